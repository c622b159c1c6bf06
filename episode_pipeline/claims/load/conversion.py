"""What every reader works with: the files, the problems found so far, and the tables written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, read_parquet, scalar
from episode_pipeline.claims.about import About, Tally
from episode_pipeline.claims.load.folder import Folder
from episode_pipeline.claims.load.parquet.census import Census
from episode_pipeline.claims.load.parquet.hash_sets import HashSet
from episode_pipeline.claims.load.parquet.repeats import any_repeats
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.stored import OTHER_IDS, Stored
from episode_pipeline.errors import InputError
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.typed import Field, TypedFile, rows_of
from episode_pipeline.tables.claims import CLAIMS_TABLES


@dataclass
class LoadFindings:
    """What was learnt of the written tables on the way, so that nobody reads them again for it."""

    censuses: dict[str, Census] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)  # of the bytes of tables that were copied as they are
    people: HashSet | None = None  # the ids in `beneficiaries`


@dataclass
class Conversion:
    con: Connection
    source: Source
    contents: Folder
    target: Path
    scratch: Path
    about: About = field(default_factory=About)
    known: LoadFindings = field(default_factory=LoadFindings)
    may_keep_files: bool = False  # whether a table may stay in the types that the user's files have
    problems: list[str] = field(default_factory=list)
    _serial: Iterator[int] = field(default_factory=count)

    @property
    def folder(self) -> Path:
        return self.source.path

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError and go on, so that the user hears of every problem at once."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def stop_at_problems(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    def scratch_file(self) -> Path:
        return self.scratch / f"{next(self._serial)}.parquet"

    def parse(self, files: Sequence[TableFile], fields: Sequence[Field]) -> list[TypedFile]:
        """Those of the files that can be read at all."""
        parsed = []
        for file in files:
            with self.collecting():
                typed = TypedFile(file, fields, self.scratch_file())
                typed.parse(self.con, self.problems)
                parsed.append(typed)
        return parsed

    def forbid(self, files: Sequence[TypedFile], condition: str, names: Sequence[str], complaint: str) -> None:
        """It is a problem if any row meets `condition`."""
        for file in files:
            self.problems += file.locate(self.con, condition, names, complaint)

    def require_unique(self, files: Sequence[TypedFile], key: Sequence[str], among: str = "true") -> None:
        """It is a problem if rows that meet `among` share a key, within a file or across files."""
        if not files:
            return
        columns = ", ".join(key)
        among = " AND ".join([f"({among})", *(f"{name} IS NOT NULL" for name in key)])
        rows = f"{rows_of(files)} WHERE {among}"
        # Hashes take far less memory than keys, and if none repeats, no key does.
        if any_repeats(self.con, f"SELECT hash({columns}) FROM {rows}", self.scratch):
            repeated = f"{among} AND ({columns}) IN (SELECT {columns} FROM {rows} GROUP BY ALL HAVING count(*) > 1)"
            where = "" if len(files) == 1 else ", here or in another file"
            self.forbid(files, repeated, key, f"the key is repeated{where}. Keep one row for each.")

    def materialize(self, query: str) -> str:
        """Run a query once, into scratch, and return a table expression for its rows."""
        path = self.scratch_file()
        self.con.execute(f"COPY ({query}) TO {literal(path)} (FORMAT parquet)")
        return f"(FROM {read_parquet(path)})"  # Two bare readers cannot be joined, as they have one name.

    def path_of(self, table: str) -> Path:
        return self.target / f"{table}.parquet"

    def written(self, table: str) -> str:
        return Stored.find(self.target, CLAIMS_TABLES[table]).rows()

    def write(self, name: str, *queries: str) -> None:
        """Write a native table from the rows of all the queries. A column that only some have is NULL in the rest."""
        table = self.about.tables[name]
        self.known.censuses.pop(name, None)
        self.known.digests.pop(name, None)
        union = " UNION ALL BY NAME ".join(f"({query})" for query in (table.empty(), *queries))
        self.con.execute(f"COPY ({table.typed(f'({union})')}) TO {literal(self.path_of(name))} (FORMAT parquet)")

    def keep_earlier_ids(self, pairs: str) -> None:
        """`pairs` is a query for other ids of patients, such as old MBIs, each with the patient's `bene_id`."""
        rows = f"SELECT DISTINCT * FROM ({pairs}) t(other_id, bene_id) WHERE other_id <> bene_id ORDER BY ALL"
        if scalar(self.con, f"SELECT count(*) FROM ({rows})"):
            self.con.execute(f"COPY ({rows}) TO {literal(self.target / OTHER_IDS)}")

    def tally(self, rows: str, amount: str = "amount") -> Tally:
        number, dollars = self.con.execute(f"SELECT count(*), coalesce(sum({amount}), 0) FROM {rows}").fetchall()[0]
        return Tally(rows=number, dollars=dollars)
