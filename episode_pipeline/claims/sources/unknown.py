"""What to tell the user of files in no format that we read.

A first row may be a patient's, so nothing in a file is ever quoted.
"""

import csv
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from episode_pipeline.base.engine import Connection, read_parquet
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import FORMATS
from episode_pipeline.errors import InputError
from episode_pipeline.files import sas, text
from episode_pipeline.files.table_file import is_parquet, open_table, rows_or_none, table_name

FILES_SHOWN = 20
_BY_SUFFIX = {
    suffix: look
    for look, suffixes in {
        "a workbook; save each sheet as CSV": ".xlsx .xlsm .xls .ods",
        "an archive; unpack it": ".zip .7z .tar .tgz .rar",
        "a program, perhaps an encrypted delivery that unpacks itself": ".exe",
        "a statistics program's data; export it as CSV": ".dta .sav .rds .rdata",
        "a table in a form that we do not read; unload it as Parquet or CSV": ".avro .orc .feather .arrow",
        "a database; export its tables as CSV": ".db .sqlite .mdb .accdb",
        "a layout, which needs its .dat file of the same name": ".fts",
        "a document": ".pdf .doc .docx .md .html",
    }.items()
    for suffix in suffixes.split()
}
_BY_START = {"{": "JSON", "[{": "JSON", "<": "XML or HTML", "ISA*": "X12 transactions (837 or 835)"}
_FHIR = "resourcetype"
# A schema gives its columns as values of "name", and holds no rows.
_OF_A_PATIENT = re.compile(r'(?<!"name":")(?<!"name": ")\b(bene|person|patient|member|claim|clm)_?id\b', re.IGNORECASE)
# What tools call the columns of a table that has lost its header: _COL_0, _c0, column00, V1.
_UNNAMED = re.compile(r"_?(c|f|v|x|col|column|field|var|unnamed:)?_?\d+_?")
_DATE = re.compile(r"\d{8}|\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d-?[A-Za-z]{3}-?\d{4}")
_BINARY = re.compile(r"[\x00\x02-\x08\x0e-\x19]")
_RESOURCES = "FHIR resources in a table; save them as NDJSON, one on each line"
_DELIMITERS = {",": "commas", "|": "pipes", "\t": "tabs", ";": "semicolons", "\x01": "Ctrl-A"}


class Look(NamedTuple):
    words: str  # what a file looks like, with the cure where there is one
    columns: tuple[str, ...] = ()  # of a table that has a header
    may_hold_claims: bool = False  # whatever its columns say


def refusal(job: Conversion) -> InputError:
    known = "; ".join(f"{name} ({what})" for name, what in FORMATS.items())
    cure = f"The formats that we read: {known}. If the files are in one, --format NAME says what they lack."
    if not job.source.files():
        return InputError(f"{job.folder}: there are no claims files in this folder. {cure}")
    # Tables come first, so that a heap of documents does not hide them.
    files = sorted(job.source.files(), key=lambda path: table_name(path) is None)
    listed = [f"  {path.relative_to(job.folder)}: {look(job.con, path).words}" for path in files[:FILES_SHOWN]]
    if len(files) > FILES_SHOWN:
        listed.append(f"  and {len(files) - FILES_SHOWN:,} more files")
    return InputError("\n".join([f"{job.folder}: these files are in no format that we know.", *listed, cure]))


def look(con: Connection, path: Path) -> Look:
    try:
        if words := _BY_SUFFIX.get(path.suffix.lower()):
            return Look(words, may_hold_claims=True)
        if not path.stat().st_size:
            return Look("empty")
        if sas.is_sas(path) or is_parquet(path):
            kind, table = ("SAS", sas.header(path)) if sas.is_sas(path) else ("Parquet", open_table(con, path, ()))
            if kind == "Parquet" and _has_resources(con, path):
                return Look(_RESOURCES, may_hold_claims=True)
            return _of_table(f"a {kind} table of {len(table.columns):,} columns", table.columns)
        with text.readable(path):
            lines = list(islice(text.lines_of(text.detect(path, ())), text.HEADER_WITHIN))
    except InputError as error:
        return Look(error.problems[0].removeprefix(f"{path}: ").rstrip("."), may_hold_claims=True)
    return _of_text([line.rstrip("\n") for line in lines if line.strip()])


def _has_resources(con: Connection, path: Path) -> bool:
    first = f"(FROM {read_parquet(path)} LIMIT {text.HEADER_WITHIN}) t"
    return bool(rows_or_none(con, f"SELECT 1 FROM {first} WHERE contains(lower(t::VARCHAR), '{_FHIR}')"))


def _of_table(words: str, columns: tuple[str, ...]) -> Look:
    if 2 * sum(bool(_UNNAMED.fullmatch(name)) for name in columns) > len(columns):
        words += ", whose columns have numbers for names; unload it with its header"
        return Look(words, may_hold_claims=True)
    return Look(words, columns)


def _of_text(lines: list[str]) -> Look:
    if not lines:
        return Look("empty")
    whole = "\n".join(lines)
    if _BINARY.search(whole) or 2 * sum(map(str.isascii, whole)) < len(whole):
        return Look("not text", may_hold_claims=True)
    has_resources, of_patients = f'{_FHIR}"' in whole.lower(), bool(_OF_A_PATIENT.search(whole))
    for start, found in _BY_START.items():
        if re.sub(r"\s", "", "".join(lines[:2])).startswith(start):
            return Look(found, may_hold_claims=start == "ISA*" or has_resources or of_patients)
    if has_resources:
        return Look(_RESOURCES, may_hold_claims=True)
    delimiter = max(_DELIMITERS, key=lambda mark: sum(line.count(mark) for line in lines))
    rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
    widths = [len(row) for row in rows]
    width = max(widths, key=widths.count)
    if width > 1:
        first = next(row for row in rows if len(row) == width)
        shape = f"{width:,} columns separated by {_DELIMITERS[delimiter]}"
        if any(text.NUMBER_OR_DATE.fullmatch(cell.strip()) for cell in first):
            cure = "add a first row of column names, from the layout that came with it"
            return Look(f"{shape}, with no header; {cure}", may_hold_claims=True)
        words = f"{shape}, under a header that is not of a table that we read"
        return _of_table(words, tuple(map(text.column_name, first)))
    # A note may name a column and a day, but has no line that is mostly numbers.
    if of_patients and any(_DATE.search(line) and len(re.findall(r"\d+", line)) > 6 for line in lines):
        return Look("a table with no delimiter that we know; separate its columns by commas", may_hold_claims=True)
    if all(map(_DATE.search, lines)):
        shape = f"fixed-width records of up to {max(map(len, lines)):,} characters, with no header"
        return Look(f"{shape}; RIF needs its .fts file beside it, and CCLF its name, such as ZC5", may_hold_claims=True)
    return Look("text that is not a table")
