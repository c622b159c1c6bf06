"""Small tables, such as those of a measure folder, read whole."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.errors import InputError


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet shows it
    cells: dict[str, str]  # trimmed, by lower-case column name


def read_rows(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows that are not blank. An optional column that the file lacks is empty."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file)
        if missing := [name for name in required if name not in (reader.fieldnames or ())]:
            raise InputError(f"{path}: the header lacks {', '.join(missing)}. Add the column.")
        return [
            Row(reader.line_num, {name: (row.get(name) or "").strip() for name in (*required, *optional)})
            for row in reader
        ]
