"""CSV that a spreadsheet opens without running or converting any text."""

import codecs
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.csv import CSVWriter

_CONVERTED = "|".join(
    (
        r"^[^a-z]",  # formulas, numbers, dates, and the apostrophe itself, so that removing one is always right
        r"^(true|false|nan|inf|infinity)\s*$",
        r"^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[^a-z]*\d",
        r"://|@|^www\.|^mailto:|\.[a-z]{2,}(/|$)",
    )
)
HOW_TO_READ = (
    "In the CSV files, text that a spreadsheet could take for a formula, number, date or link starts with one added "
    "apostrophe. To get the original, read the file as UTF-8 with a byte-order mark, and remove one leading "
    "apostrophe from each cell that has one. Numbers, negative or not, and dates never have it."
)


def write_csv(path: Path, rows: pa.RecordBatchReader) -> None:
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)  # without it, Excel guesses the encoding
        with CSVWriter(file, rows.schema) as writer:
            for batch in rows:
                writer.write_batch(pa.record_batch([_guarded(c) for c in batch.columns], schema=rows.schema))


def _guarded(column: pa.Array) -> pa.Array:
    if not pa.types.is_string(column.type):
        return column
    at_risk = pc.match_substring_regex(column, _CONVERTED, ignore_case=True)
    return pc.if_else(at_risk, pc.binary_join_element_wise("'", column, ""), column)
