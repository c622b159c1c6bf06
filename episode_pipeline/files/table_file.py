"""Any table file, text or Parquet, as something that SQL can select from."""

import csv
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb

from episode_pipeline.base.decoding import UTF_8
from episode_pipeline.base.engine import Connection, file_list, identifier, literal, read_parquet
from episode_pipeline.files import problems, text
from episode_pipeline.files.compression import first_bytes

SUFFIXES = (".parquet", *(s + z for s in (".csv", ".tsv", ".psv", ".txt", ".dat") for z in ("", ".gz", ".zst")))


def table_name(path: Path) -> str | None:
    """The file's name without its suffixes; None if it is no table file."""
    name = path.name.lower()
    return next((name.removesuffix(suffix) for suffix in SUFFIXES if name.endswith(suffix)), None)


def is_parquet(path: Path) -> bool:
    """One that is only named so is damaged, and is reported as that."""
    with text.readable(path):
        return path.suffix.lower() == ".parquet" or first_bytes(path, 4) == b"PAR1"


def duckdb_reads(layout: text.Layout) -> bool:
    return layout.encoding == UTF_8 and layout.compression in (None, "gzip", "zstd")


def succeeds(con: Connection, statement: str) -> bool:
    return rows_or_none(con, statement) is not None


def rows_or_none(con: Connection, statement: str) -> list[tuple[Any, ...]] | None:
    """None if the data do not let the statement run. DuckDB's complaint quotes values, so it is discarded."""
    try:
        return con.execute(statement).fetchall()
    except duckdb.Error as error:
        ours = (duckdb.OutOfMemoryException, duckdb.InterruptException, duckdb.ParserException, duckdb.BinderException)
        if isinstance(error, ours) or str(error).startswith("IO Error: Could not write"):
            raise
        return None


@dataclass(frozen=True)
class TableFile:
    path: Path
    columns: tuple[str, ...]  # lower case; in SQL they are c0, c1 and so on
    types: tuple[str, ...]
    layout: text.Layout | None = None  # None for Parquet
    headings: tuple[str, ...] = ()  # Parquet: the names as written
    copy: Path | None = None  # Parquet that holds the rows, where `path` only names them for the user
    constants: tuple[str | None, ...] = ()  # the values of the last columns, which are only in folders' names

    @property
    def data(self) -> Path:
        return self.copy or self.path

    def with_constants(self, values: Mapping[str, str | None]) -> "TableFile":
        added = {name: value for name, value in values.items() if name not in self.columns}
        columns, types = (*self.columns, *added), (*self.types, *["VARCHAR"] * len(added))
        return replace(self, columns=columns, types=types, constants=tuple(added.values()))

    def direct(self) -> str | None:
        """The rows, read at full speed; None if DuckDB cannot. Reading fails if the text is untidy."""
        if self.layout is None:
            return self._whole(f"(SELECT {self._renamed()} FROM {read_parquet(self.data)})")
        if not duckdb_reads(self.layout) or self.layout.skip:
            return None
        layout, names = self.layout, self._names()
        rows = read_csv(self.path, names, layout.delimiter, layout.compression, layout.has_header)
        # In a table that has only text, a repeated header or a rule would pass for a row.
        place, name = next(((place, name) for place, name in enumerate(layout.columns) if name), (0, ""))
        heading = "[ _-]+".join(map(re.escape, name.split("_")))
        no_data = f"regexp_full_match(c{place}, {literal(f'(?i)[^a-z0-9]*{heading}[^a-z0-9]*|{text.NO_DATA}')})"
        return self._whole(f"(FROM {rows} WHERE if({no_data}, error('no data'), true))")

    def numbered(self, scratch: Path, found: list[str]) -> str:
        """The rows with their numbers in `_row`. Text is first tidied into `scratch`; ragged rows go to `found`."""
        if self.layout is None:
            numbered = f"SELECT row_number() OVER () AS _row, {self._renamed()} FROM {read_parquet(self.data)}"
            return self._whole(f"({numbered})")
        width, count, first = len(self.layout.columns), 0, []
        with scratch.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["_row", *self._names()])
            for number, cells in text.records(self.layout):
                if len(cells) >= width and not "".join(cells[width:]).strip():
                    writer.writerow([number, *cells[:width]])
                elif (count := count + 1) <= problems.FIRST_ROWS:
                    first.append(number)
        if count:
            found.append(problems.ragged(self.path, width, count, first))
        return self._whole(read_csv(scratch, ["_row", *self._names()], ","))

    def _whole(self, rows: str) -> str:
        values = enumerate(self.constants, len(self._names()))
        added = "".join(f", {'NULL' if value is None else literal(value)}::VARCHAR AS c{i}" for i, value in values)
        return f"(SELECT *{added} FROM {rows})" if added else rows

    def _names(self) -> list[str]:
        return [f"c{i}" for i in range(len(self.columns) - len(self.constants))]

    def _renamed(self) -> str:
        return ", ".join(f"{identifier(heading)} AS c{i}" for i, heading in enumerate(self.headings))


def open_table(con: Connection, path: Path, expected: Collection[str]) -> TableFile:
    """Look at a file's header. In text, `expected` names tell the header from a title above it."""
    if not is_parquet(path):
        layout = text.detect(path, expected)
        return TableFile(path, layout.columns, ("VARCHAR",) * len(layout.columns), layout)
    if not (described := rows_or_none(con, f"DESCRIBE SELECT * FROM {read_parquet(path)}")):
        raise text.damaged(path)
    headings, types, *_ = zip(*described, strict=True)
    return TableFile(path, tuple(map(text.column_name, headings)), types, headings=headings)


def open_copy(con: Connection, path: Path, copy: Path) -> TableFile:
    """Rows that were copied to Parquet from a SAS file, a Delta table or a database."""
    return replace(open_table(con, copy, ()), path=path, copy=copy)


def read_csv(path: Path, names: list[str], delimiter: str, compression: str | None = None, header: bool = True) -> str:
    columns = ", ".join(f"{name}: '{'BIGINT' if name == '_row' else 'VARCHAR'}'" for name in names)
    return (
        f"read_csv({file_list([path])}, columns = {{{columns}}}, delim = {literal(delimiter)}, header = {header}, "
        f"auto_detect = false, quote = '\"', escape = '\"', nullstr = ['', ' '], strict_mode = true, "
        f"hive_partitioning = false, max_line_size = {text.MAX_LINE * 2}, buffer_size = {2**23}, "
        f"compression = '{compression or 'none'}')"
    )
