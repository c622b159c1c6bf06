"""SAS data sets and transport files, copied to Parquet a chunk at a time."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from episode_pipeline.base.engine import Connection
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.table_file import TableFile, open_copy
from episode_pipeline.files.text import damaged

SUFFIXES = (".sas7bdat", ".xpt")
CHUNK_CELLS = 3_000_000

# A SAS date is a number of days or seconds since 1960, and only its format says which.
_DAYS = re.compile(r"(DATE|(YYMMDD|MMDDYY|DDMMYY)[BCDNPS]?|(B|E|IS)8601DA|(WEEK|WORD)DAT[EX]|JULIAN|NLDATE)[\d.]*")
_SECONDS = re.compile(r"(DATETIME|DATEAMPM|DTDATE|MDYAMPM|(B|E|IS)8601D[TN]|NLDATM)[\d.]*")
_DAYS_TO_1970 = 3653
_MOST_DAYS = 2_936_549  # 31 December 9999
_TRANSPORT_RECORD = 80


def is_sas(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def header(path: Path) -> TableFile:
    """The file's columns alone. `load` makes its rows readable."""
    headings = tuple(_read(path, metadataonly=True)[1].column_names)
    return TableFile(path, tuple(map(text.column_name, headings)), ("VARCHAR",) * len(headings), headings=headings)


def load(con: Connection, path: Path, wanted: Collection[str], scratch: Path) -> TableFile:
    """The `wanted` columns (in lower case), by way of the Parquet file `scratch`."""
    meta = _read(path, metadataonly=True)[1]
    if path.suffix.lower() == ".xpt" and path.stat().st_size % _TRANSPORT_RECORD:
        raise damaged(path)
    names = [name for name in meta.column_names if text.column_name(name) in wanted]

    def table(chunk: dict[str, Any]) -> pa.Table:
        kinds, formats = meta.readstat_variable_types, meta.original_variable_types
        return pa.table({name: _column(chunk[name], kinds[name], formats.get(name) or "") for name in names})

    rows = 0
    with pq.ParquetWriter(scratch, table({name: [] for name in names}).schema) as writer:
        for chunk in _chunks(path, names):
            writer.write_table(table(chunk))
            rows += len(chunk[names[0]])
    if meta.number_rows and rows != meta.number_rows:
        raise InputError(
            f"{path}: it declares {meta.number_rows:,} rows, but {rows:,} can be read. Export it from SAS again."
        )
    return open_copy(con, path, scratch)


def _chunks(path: Path, names: list[str]) -> Iterator[dict[str, Any]]:
    size, offset = max(CHUNK_CELLS // len(names), 1), 0
    while True:
        chunk = _read(path, usecols=names, row_offset=offset, row_limit=size)[0]
        if rows := len(chunk.get(names[0], ())):
            yield chunk
        if rows < size:
            return
        offset += size


def _column(values: Any, kind: str, sas_format: str) -> pa.Array:
    if kind == "string":
        strings = pa.array(values, pa.string(), from_pandas=True)
        return pc.if_else(pc.equal(strings, ""), None, strings)
    numbers = pa.array(values, pa.float64(), from_pandas=True)
    if _SECONDS.fullmatch(sas_format.upper()):
        numbers = pc.divide(numbers, 86_400)
    elif not _DAYS.fullmatch(sas_format.upper()):
        return numbers
    # A number that is no day becomes one so early that it is refused with its row.
    days = pc.if_else(pc.greater(pc.abs(numbers), _MOST_DAYS), -500_000, pc.floor(numbers))
    return pc.subtract(days, _DAYS_TO_1970).cast(pa.int32()).cast(pa.date32())


def _read(path: Path, **options: Any) -> tuple[Any, Any]:
    import pyreadstat  # slow to import, and seldom needed

    read: Any = pyreadstat.read_xport if path.suffix.lower() == ".xpt" else pyreadstat.read_sas7bdat
    try:
        # Ids and codes are ASCII, and in Latin-1 no other text can fail.
        return read(str(path), output_format="dict", disable_datetime_conversion=True, encoding="LATIN1", **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OSError):
        pass  # its message may quote a value
    raise InputError(f"{path}: not a SAS file that can be read, or cut short. Copy it again, or export it as CSV.")
