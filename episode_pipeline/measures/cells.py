"""The cells of a measure folder's tables. Mistakes are collected, so that one pass reports them all."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from episode_pipeline.errors import InputError
from episode_pipeline.files.rows import Row, read_rows
from episode_pipeline.measures.patterns import CodeSystem, Patterns, parse_patterns

T = TypeVar("T")
# How R, pandas and databases write an empty cell. A spreadsheet's #N/A is a failed lookup, and is refused.
_EMPTY = ("NULL", "NA", "N/A", "NAN", "<NA>", "\\N")


@lru_cache(maxsize=256)  # most cells of a list of 29,000 drugs repeat the row above
def cleaned(text: str) -> str:
    # A spreadsheet keeps ="007" and '007 as text.
    cell = re.sub(r"""^="([^"]*)"$|^'(?=\d)""", r"\1", text.strip("\u200b\ufeff"))
    return "" if cell.upper() in _EMPTY else unicodedata.normalize("NFC", cell)


def keyword(cell: str) -> str:
    """`Condition Drug` is `condition_drug`."""
    return re.sub(r"[\s\-]+", "_", cell.lower())


@dataclass
class Cells:
    path: Path
    row: Row
    problems: list[str]

    def __getitem__(self, column: str) -> str:
        return cleaned(self.row.cells[column])

    def refuse(self, column: str, problem_and_cure: str) -> None:
        self.problems.append(f"{self.path}, row {self.row.number}, column {column}: {problem_and_cure}.")

    def parsed(self, column: str, parse: Callable[[str], T], otherwise: T) -> T:
        try:
            return parse(self[column])
        except ValueError as error:
            self.refuse(column, str(error))
            return otherwise

    def filled(self, column: str) -> str:
        if not self[column]:
            self.refuse(column, "it is empty. Fill it in, or remove the row")
        return self[column]

    def patterns(self, column: str, system: CodeSystem) -> Patterns:
        return self.parsed(column, lambda cell: parse_patterns(cell, system), ())

    def choice(self, column: str, allowed: Sequence[str]) -> str:
        value = self[column] if self[column] in allowed else keyword(self[column])
        if value not in allowed:
            self.refuse(column, f"{self[column]!r} is unknown. Use one of {', '.join(allowed)}")
        return value

    def days(self, first_default: int | None = None, last_default: int | None = None) -> tuple[int | None, int | None]:
        first, last = (self.parsed(column, _day, None) for column in ("first_day", "last_day"))
        first, last = (first_default if first is None else first), (last_default if last is None else last)
        if first is not None and last is not None and first > last:
            self.refuse("first_day", f"day {first} is after the last day, {last}. Days before day 0 are negative")
        return first, last


def _day(cell: str) -> int | None:
    if not cell:
        return None
    text = re.sub(r"^\((.*)\)$", r"-\1", cell.replace("\u2212", "-"))
    if not re.fullmatch(r"[-+]?\d{1,4}(\.0{1,2})?", text):
        raise ValueError(f"{cell!r} is no day. Write a whole number of days from day 0, such as -30")
    return int(float(text))


def read_cells(path: Path, required: Sequence[str], optional: Sequence[str], problems: list[str]) -> Iterator[Cells]:
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Add it, with the columns {', '.join(required)}.")
        rows = read_rows(path, required, optional)
    except InputError as error:
        problems.extend(error.problems)
        return
    for row in rows:
        yield Cells(path, row, problems)
