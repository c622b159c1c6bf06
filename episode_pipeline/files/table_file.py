"""Any table file, text or Parquet, as something that SQL can select from."""

import csv
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from episode_pipeline.base.decoding import UTF_8
from episode_pipeline.base.engine import Connection, file_list, identifier, literal, read_parquet
from episode_pipeline.files import problems, text

SUFFIXES = (".parquet", *(s + z for s in (".csv", ".tsv", ".psv", ".txt", ".dat") for z in ("", ".gz")))


def table_name(path: Path) -> str | None:
    """The file's name without its suffixes; None if it is no table file."""
    name = path.name.lower()
    return next((name.removesuffix(suffix) for suffix in SUFFIXES if name.endswith(suffix)), None)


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

    def direct(self) -> str | None:
        """The rows, read at full speed; None if DuckDB cannot. Reading fails if the text is untidy."""
        if self.layout is None:
            return f"(SELECT {self._renamed()} FROM {read_parquet(self.path)})"
        if self.layout.encoding != UTF_8 or self.layout.skip:
            return None
        return read_csv(self.path, self._names(), self.layout.delimiter, self.layout.gzipped)

    def numbered(self, scratch: Path, found: list[str]) -> str:
        """The rows with their numbers in `_row`. Text is first tidied into `scratch`; ragged rows go to `found`."""
        if self.layout is None:
            return f"(SELECT row_number() OVER () AS _row, {self._renamed()} FROM {read_parquet(self.path)})"
        width, count, first = len(self.columns), 0, []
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
        return read_csv(scratch, ["_row", *self._names()], ",", gzipped=False)

    def _names(self) -> list[str]:
        return [f"c{i}" for i in range(len(self.columns))]

    def _renamed(self) -> str:
        return ", ".join(f"{identifier(heading)} AS c{i}" for i, heading in enumerate(self.headings))


def open_table(con: Connection, path: Path, expected: Collection[str]) -> TableFile:
    """Look at a file's header. In text, `expected` names tell the header from a title above it."""
    if not path.name.lower().endswith(".parquet"):
        layout = text.detect(path, expected)
        return TableFile(path, layout.columns, ("VARCHAR",) * len(layout.columns), layout)
    if not (described := rows_or_none(con, f"DESCRIBE SELECT * FROM {read_parquet(path)}")):
        raise text.damaged(path)
    headings, types, *_ = zip(*described, strict=True)
    return TableFile(path, tuple(map(text.column_name, headings)), types, headings=headings)


def read_csv(path: Path, names: list[str], delimiter: str, gzipped: bool) -> str:
    columns = ", ".join(f"{name}: '{'BIGINT' if name == '_row' else 'VARCHAR'}'" for name in names)
    return (
        f"read_csv({file_list([path])}, columns = {{{columns}}}, delim = {literal(delimiter)}, header = true, "
        f"auto_detect = false, quote = '\"', escape = '\"', nullstr = ['', ' '], strict_mode = true, "
        f"hive_partitioning = false, max_line_size = {text.MAX_LINE * 2}, buffer_size = {2**23}, "
        f"compression = '{'gzip' if gzipped else 'none'}')"
    )
