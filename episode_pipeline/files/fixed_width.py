"""Text whose columns are told by their positions, as something that SQL can select from."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.base.engine import file_list
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.table_file import TableFile, duckdb_reads, read_csv


@dataclass(frozen=True)
class Position:
    name: str
    start: int  # counted from 1
    width: int

    @property
    def end(self) -> int:
        return self.start + self.width - 1


@dataclass(frozen=True)
class FixedWidthFile(TableFile):
    positions: tuple[Position, ...] = ()

    def direct(self) -> str | None:
        assert self.layout
        if not duckdb_reads(self.layout):
            return None
        # No record holds this delimiter, so each line is one cell.
        lines = (
            f"read_csv({file_list([self.path])}, columns = {{line: 'VARCHAR'}}, delim = '\x1f', quote = '', "
            f"escape = '', header = false, auto_detect = false, strict_mode = true, hive_partitioning = false, "
            f"compression = '{self.layout.compression or 'none'}')"
        )
        return f"(SELECT {self._cells()} FROM {lines} WHERE trim(line) <> '')"

    def numbered(self, scratch: Path, found: list[str]) -> str:
        with scratch.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["_row", "line"])
            writer.writerows((number, line.rstrip("\n")) for number, line in self._records())
        return f"(SELECT _row, {self._cells()} FROM {read_csv(scratch, ['_row', 'line'], ',')})"

    def misfits(self) -> list[str]:
        """Warnings of records that do not fit the layout. A file that ends within a record is refused."""
        assert self.layout
        text.check_archive(self.layout)
        width = max(position.end for position in self.positions)
        total = long = short = 0
        padded, line = False, ""
        for _, line in self._records():
            record = line.rstrip("\n")
            total += 1
            long += bool(record[width:].strip())
            short += len(record) < width
            padded = padded or record.endswith(" ")
        if total > 1 and short == 1 and len(line) < width and not line.endswith("\n"):
            raise InputError(f"{self.path}: it ends in the middle of a record. Copy it again.")
        # Some programs trim the blanks at the end of every record, which loses nothing.
        counts = {"longer": long, "shorter": short if padded else 0}
        return [
            f"{self.path.name}: {count:,} of {total:,} records are {how} than the {width:,} characters of its layout, "
            "so their columns may be misread. Check that the layout is this file's."
            for how, count in counts.items()
            if count
        ]

    def _records(self) -> Iterator[tuple[int, str]]:
        assert self.layout
        with text.readable(self.path):
            for number, line in enumerate(text.lines_of(self.layout), 1):
                if line.strip(" \t\n\x1a"):
                    yield number, line

    def _cells(self) -> str:
        cells = (f"nullif(trim(substr(line, {p.start}, {p.width})), '')" for p in self.positions)
        return ", ".join(f"{cell} AS c{i}" for i, cell in enumerate(cells))


def open_fixed_width(path: Path, positions: Sequence[Position]) -> FixedWidthFile:
    columns = tuple(text.column_name(position.name) for position in positions)
    return FixedWidthFile(path, columns, ("VARCHAR",) * len(columns), text.detect(path, ()), positions=tuple(positions))
