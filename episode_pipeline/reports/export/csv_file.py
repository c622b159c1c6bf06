"""CSV that programs can join on, and in which a spreadsheet finds no formula to run."""

import codecs
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.csv import CSVWriter

# What a spreadsheet would run, also after white space or in full-width signs. The apostrophe itself is here so that
# removing one is always right.
_FORMULA = r"^(\s*[=+\-@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}]|[\t\r'])"
_NEGATIVE_ID = r"^-\d+$"  # which is a number to a spreadsheet, and common in CMS's synthetic files
HOW_TO_READ = (
    "In the CSV files, text that a spreadsheet would run as a formula, or that begins with an apostrophe, starts with "
    "one added apostrophe. To get the original, read the file as UTF-8 with a byte-order mark, and remove one leading "
    "apostrophe from each cell that has one. Read ids and codes as text, or they lose their leading zeros. For a "
    "spreadsheet, use the workbook."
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
    at_risk = pc.and_not(pc.match_substring_regex(column, _FORMULA), pc.match_substring_regex(column, _NEGATIVE_ID))
    return pc.if_else(at_risk, pc.binary_join_element_wise("'", column, ""), column)
