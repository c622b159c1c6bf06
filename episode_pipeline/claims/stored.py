"""A claims table on disk: one Parquet file in the native types, or copies of the user's files, cast as they are read.

Writing a large table again would take several times as long as checking it, and a cast costs next to nothing.
"""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from episode_pipeline.base.engine import identifier, read_parquet
from episode_pipeline.tables.claims import AMOUNT_BASIS, WITH_PRICE_COLUMNS
from episode_pipeline.tables.schema import Column, Table

COLUMNS_FILE = "columns.json"
OTHER_IDS = "other_ids.parquet"  # `other_id, bene_id`, where the source says that a patient has or had another id
_WHOLE = r"U?(TINYINT|SMALLINT|INTEGER|BIGINT)"
# The codes that lose their leading zeros as numbers.
_WIDTHS = {
    "hcpcs": 5,
    "revenue_center": 4,
    "place_of_service": 2,
    "tin": 9,
    "specialty": 2,
    "drg": 3,
    "ric": 2,
    "ndc": 11,
    "facility": 6,
    "apc": 4,
}


class SourceColumn(NamedTuple):
    """A column as the user's files have it."""

    heading: str
    sql_type: str
    has_blanks: bool = False  # empty text that stands for NULL


def cast(column: Column, given: SourceColumn) -> str | None:
    """SQL for the native value, which fails on one that it cannot take. None where only parsing will do."""
    x, have, wanted = identifier(given.heading), given.sql_type, column.sql_type
    if have == wanted:
        return f"nullif({x}, '')" if given.has_blanks else x
    if column.kind == "codes" and have == "VARCHAR[]":
        return f"nullif(concat_ws(' ', {x}), '')"
    if column.kind == "money" and have == "DOUBLE":
        # A double such as 1.005 lies just below its half cent, and must round as it is written.
        return f"if(abs({x} * 100 - round({x} * 100)) < 0.49, {x}::{wanted}, {x}::VARCHAR::{wanted})"
    if column.kind in ("money", "integer", "number") and re.fullmatch(_WHOLE, have):
        return f"{x}::{wanted}"
    if column.kind == "money" and have.startswith("DECIMAL"):
        return f"{x}::{wanted}"
    if column.kind == "date" and have == "TIMESTAMP_NS":  # A cast would round a day's last nanosecond up.
        nanoseconds = f"epoch_ns({x})"
        return f"make_timestamp({nanoseconds} // 1000 - ({nanoseconds} % 1000 < 0)::INTEGER)::DATE"
    if column.kind == "date" and re.fullmatch("TIMESTAMP(_S|_MS)?", have):
        return f"{x}::DATE"
    if column.kind == "date" and have == "TIMESTAMP WITH TIME ZONE":
        return f"make_timestamp(epoch_us({x}))::DATE"
    if have == "DOUBLE" and column.kind in ("text", "integer"):  # pandas makes one of whole numbers that have a gap
        whole = f"WHEN {x} = trunc({x}) AND abs({x}) < 2 ^ 53 THEN {x}::BIGINT ELSE error('no whole number')"
        x, have = f"CASE WHEN isnan({x}) OR {x} IS NULL THEN NULL {whole} END", "BIGINT"
    if column.kind == "integer" and have == "BIGINT":
        return f"({x})::INTEGER"
    if column.kind == "text" and re.fullmatch(_WHOLE, have):
        return f"printf('%0{_WIDTHS[column.name]}d', {x})" if column.name in _WIDTHS else f"({x})::VARCHAR"
    return None


@dataclass(frozen=True)
class Stored:
    table: Table
    files: tuple[Path, ...]
    given: dict[str, SourceColumn] = field(default_factory=dict)  # by native name; empty where the files are native

    @classmethod
    def find(cls, folder: Path, table: Table) -> "Stored":
        listing = folder / table.name / COLUMNS_FILE
        if not listing.is_file():
            return cls(table, (folder / f"{table.name}.parquet",))
        parts, columns = json.loads(listing.read_bytes())
        files = tuple(listing.with_name(part_name(number)) for number in range(parts))
        table = WITH_PRICE_COLUMNS[table.name] if AMOUNT_BASIS.name in columns else table
        return cls(table, files, {name: SourceColumn(*given) for name, given in columns.items()})

    def save_listing(self) -> None:
        self.files[0].with_name(COLUMNS_FILE).write_text(json.dumps([len(self.files), self.given]), encoding="utf-8")

    def column(self, column: Column) -> SourceColumn:
        return self.given.get(column.name) or SourceColumn(column.name, column.sql_type)

    @property
    def raw(self) -> str:
        return read_parquet(*self.files)

    @property
    def _native(self) -> str:
        return ", ".join(f"{cast(column, self.column(column))} AS {column.name}" for column in self.table.columns)

    def rows(self, where: str = "true") -> str:
        """A table expression in the native columns. `where` is about the files' own."""
        return f"(SELECT {self._native if self.given else '*'} FROM {self.raw} WHERE {where})"


def part_name(number: int) -> str:
    return f"part-{number}.parquet"
