"""CMS's file as a grid. We have never seen one, so each cell is tried as a date and as a number."""

import csv
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import mode

import pandas as pd

from episode_pipeline.authoring.workbook import Dated, HiddenTab, read_workbook
from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table
from episode_pipeline.files import cells, text
from episode_pipeline.files.compression import first_bytes
from episode_pipeline.files.notation import infer


def read_cells(con: Connection, path: Path) -> pd.DataFrame:
    """The columns `sheet, row, place, text, day, number, hidden`, for each cell that is not blank."""
    sheets = _sheets(path)
    found = [
        (sheet, row, place, cell.day if isinstance(cell, Dated) else str(cell))
        for sheet, rows in sheets.items()
        for row, cells_of_row in rows.items()
        for place, cell in enumerate(cells_of_row)
        if cell.strip()
    ]
    create_table(con, "feedback", "sheet VARCHAR, row INTEGER, place INTEGER, text VARCHAR", found)
    notation = infer(con, "feedback", ["text"], [r"if(regexp_full_match(text, '[\d\s$().,-]+'), text, '')"])
    notation = replace(notation, order=notation.order or "mdy")  # CMS writes the month first.
    day, number = (kind.value("text", notation, "NULL", "NULL") for kind in (cells.DATE, cells.QUANTITY))
    columns = f"{cells.trimmed('text')} AS text, {day} AS day, {number}::DOUBLE AS number"
    hidden = [name for name, rows in sheets.items() if isinstance(rows, HiddenTab)]
    grid = con.sql(f"SELECT sheet, row, place, {columns} FROM feedback").df()
    return grid.assign(hidden=grid.sheet.isin(hidden))


def _sheets(path: Path) -> dict[str, dict[int, list[str]]]:
    with text.readable(path):
        if first_bytes(path, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            return read_workbook(path)
        layout = replace(text.detect(path, ()), has_header=False)
        text.check_archive(layout)
        lines = [line for line in islice(text.lines_of(layout), text.HEADER_WITHIN) if line.strip()]

    def width(delimiter: str) -> int:
        widths = [len(next(csv.reader([line], delimiter=delimiter))) for line in lines]
        return mode([count for count in widths if count > 1] or [0]) * sum(count > 1 for count in widths)

    return {"": dict(text.records(replace(layout, delimiter=max(text.DELIMITERS, key=width))))}
