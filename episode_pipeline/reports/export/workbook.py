"""A formatted workbook, written row by row. Each cell is written by its declared type, so nothing is guessed."""

import math
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from episode_pipeline.errors import InputError
from episode_pipeline.tables.schema import Column, Table

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CHARACTERS = 32_767
DICTIONARY = ("table", "column", "type", "meaning")

_DOLLARS = {"amount", "uncapped_amount", "score", "score_low", "score_high", "national_average"}
_DOLLARS |= {"observed_cap", "fitted_floor", "residual_low", "residual_high"}
_FORMATS = {"date": "yyyy-mm-dd", "integer": "#,##0", "number": "#,##0.0000", "flag": "General"}
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1f6fb2"}
_WIDEST = 60


def write_workbook(
    path: Path,
    notes: Sequence[str],
    dictionary: Sequence[Sequence[str]],
    tables: Sequence[Table],
    read: Callable[[Table], pa.RecordBatchReader],
) -> None:
    """The first of `notes` is the title."""
    # The rows wait in temporary files, which must not land in the system's shared folder.
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            _about(book, notes, dictionary)
            for table in tables:
                _sheet(book, table, read(table))
        finally:
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from None  # the OSError, which says that the disk is full


def _about(book: Workbook, notes: Sequence[str], dictionary: Sequence[Sequence[str]]) -> None:
    sheet = book.add_worksheet("About")
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for place, width in enumerate((26, 24, 10, 90)):
        sheet.set_column(place, place, width)
    title, header = book.add_format({"bold": True, "font_size": 14}), book.add_format(_HEADER)
    plain = book.add_format({"text_wrap": True, "valign": "top"})
    for row, note in enumerate(notes):
        style = plain if row else title
        sheet.set_row(row, 6 + 15 * math.ceil(len(note) / 140))  # Excel does not fit merged cells itself
        sheet.merge_range(row, 0, row, len(DICTIONARY) - 1, "", style)
        _write_text(sheet, row, 0, note, style)
    for row, cells in enumerate((DICTIONARY, *dictionary), len(notes) + 1):
        for place, text in enumerate(cells):
            _write_text(sheet, row, place, text, header if cells is DICTIONARY else plain)


def _sheet(book: Workbook, table: Table, rows: pa.RecordBatchReader) -> None:
    sheet, header = book.add_worksheet(table.name), book.add_format(_HEADER)
    styles = [book.add_format({"num_format": _number_format(column)}) for column in table.columns]
    widths = [max(len(name) + 4, 13) for name in table.names]  # with room for the filter's button
    typed = {"date": sheet.write_datetime, "flag": sheet.write_boolean}
    for place, name in enumerate(table.names):
        sheet.write_string(0, place, name, header)
    row = 0
    for batch in rows:
        for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            row += 1
            for place, value in enumerate(values):
                if isinstance(value, str):
                    widths[place] = max(widths[place], len(value) + 3)
                    _write_text(sheet, row, place, value, styles[place])
                elif isinstance(value, float) and not math.isfinite(value):
                    sheet.write_string(row, place, str(value))
                elif value is not None:
                    typed.get(table.columns[place].kind, sheet.write_number)(row, place, value, styles[place])
    for place, width in enumerate(widths):
        sheet.set_column(place, place, min(width, _WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, row, len(widths) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})  # or Excel offers to drop the leading zeros


def _number_format(column: Column) -> str:
    if column.name in _DOLLARS or column.name.endswith("_cost") or column.name.startswith(("theme_", "cost_")):
        return "$#,##0.00"
    return _FORMATS.get(column.kind, "@")


def _write_text(sheet: Any, row: int, place: int, text: str, style: object) -> None:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"Sheet {sheet.name}, row {row + 1}: a text is too long for Excel. Use --format csv.")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as markup. In pieces, it is escaped.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)
