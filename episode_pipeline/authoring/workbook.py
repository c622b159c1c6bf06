"""Read a workbook's cells, within limits."""

import re
import unicodedata
import warnings
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.parsers import expat

import openpyxl
from openpyxl.utils.cell import range_boundaries

from episode_pipeline.errors import InputError

MAX_BYTES = 200 * 2**20  # unpacked
MAX_ROWS = 300_000  # in a tab; CMS's longest has about 30,000
MAX_CELLS = 10_000_000
MAX_COLUMNS = 16_384  # Excel has no more.


class Number(str):
    """Excel stored it as a number, so it may have lost zeros."""


class Damaged(str):
    """Excel stored something that cannot be turned back into what was typed. The text says what."""


class Dated(Damaged):
    """In a list of codes, a date is a code that Excel has changed."""

    day: str


Tab = dict[int, list[str]]  # the rows that are not blank, by number


class HiddenTab(Tab):
    """CMS's contractor leaves earlier drafts in its workbooks."""


def read_workbook(path: Path) -> dict[str, Tab]:
    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file, warnings.catch_warnings():
            # zipfile never unpacks more than a member's declared size.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise _too_large(path, f"{MAX_BYTES // 2**20} MB unpacked")
            _limit_rows(path, archive)
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, keep_links=False)
            return _tabs(path, book, archive)
    except (InputError, MemoryError):
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except Exception:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{path}: this cannot be read as a workbook. Save it as .xlsx, with no password.") from None


def _limit_rows(path: Path, archive: zipfile.ZipFile) -> None:
    """openpyxl holds a whole row in memory before it hands it over, so a row's size is counted first."""
    parts = 0

    def count(name: str, attributes: object) -> None:
        nonlocal parts
        tag = name.rpartition(":")[2]
        parts = 0 if tag in ("row", "si") else parts + (tag in ("c", "v", "f", "is", "r", "t"))
        if parts > 4 * MAX_COLUMNS:
            raise _too_large(path, f"{MAX_COLUMNS:,} cells in a row")

    for member in (name for name in archive.namelist() if name.endswith(".xml") and "calcChain" not in name):
        parser = expat.ParserCreate()
        parser.StartElementHandler = count
        with archive.open(member) as file:
            parser.ParseFile(file)


def _tabs(path: Path, book: Any, archive: zipfile.ZipFile) -> dict[str, Tab]:
    tabs, cells_left = {}, MAX_CELLS
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # a wrong stated size would hide rows
        tab: Tab = {} if sheet.sheet_state == "visible" else HiddenTab()
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells_left -= len(row)
            if number > MAX_ROWS or cells_left < 0:
                raise _too_large(path, f"{MAX_ROWS:,} rows in a tab or {MAX_CELLS:,} cells")
            if any(cells := [_text(cell) for cell in row]):
                tab[number] = cells
        # Read-only mode shows a cell merged over several rows in the first only, and an empty cell matches anything.
        for span in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', archive.read(sheet._worksheet_path)):
            column, top, _, bottom = range_boundaries(span.decode())
            cells_left -= (bottom - top) * column
            if cells_left < 0:
                raise _too_large(path, f"{MAX_CELLS:,} cells")
            for number in range(top + 1, bottom + 1) if len(tab.get(top, ())) >= column else ():
                if cells := tab.get(number, []):
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = tab[top][column - 1]
        tabs[sheet.title] = tab
    return tabs


def _too_large(path: Path, limit: str) -> InputError:
    return InputError(f"{path}: it has more than {limit}, far more than a codes list. Remove what does not belong.")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type in ("f", "e"):
        return Damaged("a formula" if cell.data_type == "f" else "an error")
    if isinstance(value, str | bool):
        return _plain(str(value))
    if isinstance(value, int | float):
        return Number(int(value) if value == int(value) else value)
    dated = Dated("a date")
    dated.day = str(value)
    return dated


@lru_cache(maxsize=256)  # Most cells repeat the row above.
def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).replace("_x000D_", " ")
    plain = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u200b-\u200f\u2060\ufeff\xad]", "", plain))
    return " ".join(plain.split())
