"""Delimited text as people save it: its compression, encoding, delimiter and header."""

import csv
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from pathlib import Path

from episode_pipeline.base.decoding import encoding_of, start_of
from episode_pipeline.errors import InputError
from episode_pipeline.files.compression import compression_of, unpacked

MAX_LINE = 100_000  # characters; the widest RIF line has about 3,000
MAX_EXPANSION = 500  # claims shrink 5 to 60 times
ALWAYS_EXPANDS_TO = 64 * 2**20
HEADER_WITHIN = 50  # lines
DELIMITERS = ",|\t;~^\x01"

_CHUNK = 2**20
NO_DATA = (
    r"[-+ \t]*--[-+ \t]*|(Completion time|Elapsed|Time): .*|SQL> .*"
    r"|\s*\(?\d+ ([Rr]ow|record)(s|\(s\))?( affected| selected| (produced|in set).*)?\)?\.?\s*"
)
NUMBER_OR_DATE = re.compile(r"[-+$]?\d[\d.,/:\- ]*|\d\d?-?[A-Za-z]{3}-?\d{2,4}")
_NO_DATA = re.compile(rf"[ \t\xa0\x1a]*|{NO_DATA}")


@dataclass(frozen=True)
class Layout:
    path: Path
    compression: str | None
    encoding: str  # as far as the start of the file shows
    delimiter: str
    skip: int  # lines above the table
    columns: tuple[str, ...]  # see `column_name`
    has_header: bool = True  # False if rows come first, as in a later part of a table


@lru_cache(maxsize=4096)  # Each header is tried with several delimiters, and by several readers.
def column_name(heading: str) -> str:
    """`Bene ID ` is `bene_id`."""
    return re.sub(r"[\s\-]+", "_", heading.strip().strip("\ufeff\u200b\"' ").lower())


def detect(path: Path, expected: Collection[str]) -> Layout:
    """The header is the line, split by the delimiter, that has the most of the `expected` names."""
    with readable(path):
        compression = compression_of(path)
        with unpacked(path) as file:
            head = file.read(_CHUNK)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or a zip archive, not text. Save the table as CSV.")
    encoding = encoding_of(head if len(head) < _CHUNK else start_of(head))
    lines = list(islice(io.StringIO(head.decode(encoding, errors="replace"), newline=None), HEADER_WITHIN))
    best, most = Layout(path, compression, encoding, ",", 0, ()), 0
    for skip, line in enumerate(lines):
        if len(line) > MAX_LINE:
            raise _too_long(path, skip + 1)
        for delimiter in DELIMITERS:
            columns = tuple(map(column_name, _cells(line, delimiter)))
            if (found := len(set(columns).intersection(expected))) > most:
                best, most = Layout(path, compression, encoding, delimiter, skip, columns), found
    # Parts that were joined in the wrong order have rows above the header, which are no title.
    for skip, line in enumerate(lines[: best.skip]):
        if _is_row(_cells(line, best.delimiter), len(best.columns)):
            return replace(best, skip=skip, has_header=False)
    return best


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _is_row(cells: list[str], width: int) -> bool:
    """A spreadsheet pads a title to the table's width, but a title fills few cells, and few with numbers."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    numbers = [cell for cell in filled if NUMBER_OR_DATE.fullmatch(cell)]
    is_ruler = filled == [str(place + 1) for place in range(width)]
    return len(cells) == width and len(filled) >= min(5, 0.6 * width) and len(numbers) >= 2 and not is_ruler


def records(layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The rows under the header that hold data, numbered as a spreadsheet shows them."""
    number = layout.skip
    with readable(layout.path):
        lines = islice(lines_of(layout), layout.skip, None)
        try:
            for cells in csv.reader(_closed(lines), delimiter=layout.delimiter, skipinitialspace=True):
                number += 1
                if cells and cells[-1].endswith(_END):
                    if cells != [_END]:
                        raise csv.Error
                elif number > layout.skip + layout.has_header and _is_data(layout, number, cells):
                    yield number, cells
        except csv.Error:
            raise InputError(
                f"{layout.path}: row {number}: a quotation mark near this row is never closed. "
                "Close it, or export the file again if it was cut short."
            ) from None


def _is_data(layout: Layout, number: int, cells: list[str]) -> bool:
    """Besides blank rows, a database's tools add rules, counts of rows, and the header again for each part."""
    if _NO_DATA.fullmatch("".join(cells)):
        return False
    if not any(column_name(cell) in layout.columns for cell in cells[:2] if cell and not cell.isdigit()):
        return True
    names = tuple(map(column_name, cells))
    if names != layout.columns and len(set(names) & set(layout.columns) - {""}) > max(len(names) / 2, 1):
        raise InputError(f"{layout.path}: row {number} is a header with other columns. Save each part as its own file.")
    return names != layout.columns


def check_archive(layout: Layout) -> None:
    """Refuse a compressed file that is cut short or expands without bound. DuckDB would read either without a word."""
    room = max(ALWAYS_EXPANDS_TO, MAX_EXPANSION * layout.path.stat().st_size)
    with readable(layout.path), unpacked(layout.path) as file:
        while layout.compression and (chunk := file.read(_CHUNK)):
            if (room := room - len(chunk)) < 0:
                raise InputError(
                    f"{layout.path}: it expands to more than {MAX_EXPANSION} times its size. "
                    "If it is a real table, unpack it first."
                )


# A last line of our own: a quoted cell that never ends swallows it, which `csv` would not report.
_END = "\ufdd0"


def _closed(lines: Iterator[str]) -> Iterator[str]:
    yield from lines
    yield _END


def lines_of(layout: Layout) -> Iterator[str]:
    with unpacked(layout.path) as file:
        # A stray byte after the start is in a name or a label. UTF-16 that cannot be decoded was cut short.
        errors = "strict" if layout.encoding.startswith("utf_") else "replace"
        text = io.TextIOWrapper(file, layout.encoding, errors, newline=None)
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
            if len(line) > MAX_LINE:
                raise _too_long(layout.path, number)
            yield line


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: the file is damaged or cut short. Copy or export it again.")


def _too_long(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}: line {line} is longer than {MAX_LINE:,} characters. Save the table with one row a line."
    )


@contextmanager
def readable(path: Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, UnicodeError):
        raise damaged(path) from None
    except OSError as error:
        if not error.strerror:  # It comes from a decompressor, and not from the system.
            raise damaged(path) from None
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
