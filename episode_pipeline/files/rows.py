"""Small tables, such as those of a measure folder, read whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files import problems, text


@dataclass(frozen=True)
class Row:
    number: int  # as a spreadsheet shows it
    cells: dict[str, str]  # trimmed, by lower-case column name


def read_rows(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows that are not blank. An optional column that the file lacks is empty, as is the end of a short row."""
    names = (*required, *optional)
    layout = text.detect(path, names)
    missing = [name for name in required if name not in layout.columns]
    if found := problems.in_header(path, layout.columns, missing, names):
        raise InputError(*found)
    text.check_archive(layout)
    width = len(layout.columns)
    rows, too_wide, empty = [], [], dict.fromkeys(names, "")
    for number, cells in text.records(layout):
        if any(cell.strip() for cell in cells[width:]):
            too_wide.append(number)
        named = zip(layout.columns, cells, strict=False)
        rows.append(
            Row(number, empty | {name: cell.replace("\0", "").strip() for name, cell in named if name in empty})
        )
    if too_wide:
        raise InputError(problems.ragged(path, width, len(too_wide), too_wide))
    return rows
