"""What to tell the user of files in no format that we read.

A first row may be a patient's, so nothing in a file is ever quoted.
"""

import csv
import re
from itertools import islice
from pathlib import Path

from episode_pipeline.base.engine import Connection
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import FORMATS
from episode_pipeline.errors import InputError
from episode_pipeline.files import sas, text
from episode_pipeline.files.table_file import open_table, table_name

FILES_SHOWN = 20
_BY_SUFFIX = {
    suffix: look
    for look, suffixes in {
        "a workbook; save each sheet as CSV": ".xlsx .xlsm .xls .ods",
        "an archive; unpack it": ".zip .7z .tar .tgz .rar .bz2 .xz .zst",
        "a program, perhaps an encrypted delivery that unpacks itself": ".exe",
        "a statistics program's data; export it as CSV": ".dta .sav .rds .rdata",
        "a database; export its tables as CSV": ".db .sqlite .duckdb .mdb .accdb",
        "a layout, which needs its .dat file of the same name": ".fts",
        "a document": ".pdf .doc .docx .md .html",
    }.items()
    for suffix in suffixes.split()
}
_BY_START = {"{": "JSON", "[{": "JSON", "<": "XML or HTML", "ISA*": "X12 transactions (837 or 835)"}
_DELIMITERS = {",": "commas", "|": "pipes", "\t": "tabs", ";": "semicolons"}
_NUMBER_OR_DATE = re.compile(r"[-+$]?\d[\d.,/:\- ]*|\d\d?-?[A-Za-z]{3}-?\d{2,4}")


def refusal(job: Conversion) -> InputError:
    known = "; ".join(f"{name} ({what})" for name, what in FORMATS.items())
    cure = f"The formats that we read: {known}. If the files are in one, --format NAME says what they lack."
    if not job.files:
        return InputError(f"{job.folder}: there are no claims files in this folder. {cure}")
    # Tables come first, so that a heap of documents does not hide them.
    files = sorted(job.files, key=lambda path: table_name(path) is None)
    listed = [f"  {path.relative_to(job.folder)}: {look(job.con, path)}" for path in files[:FILES_SHOWN]]
    if len(files) > FILES_SHOWN:
        listed.append(f"  and {len(files) - FILES_SHOWN:,} more files")
    return InputError("\n".join([f"{job.folder}: these files are in no format that we know.", *listed, cure]))


def look(con: Connection, path: Path) -> str:
    """What a file looks like, with the cure where there is one."""
    suffix = path.suffix.lower()
    try:
        if suffix in _BY_SUFFIX:
            return _BY_SUFFIX[suffix]
        if not path.stat().st_size:
            return "empty"
        if sas.is_sas(path):
            return f"a SAS table of {len(sas.header(path).columns):,} columns"
        if suffix == ".parquet":
            return f"a Parquet table of {len(open_table(con, path, ()).columns):,} columns"
        with text.readable(path):
            lines = list(islice(text.lines_of(text.detect(path, ())), text.HEADER_WITHIN))
    except InputError as error:
        return error.problems[0].removeprefix(f"{path}: ").rstrip(".")
    found = _of_text([line.rstrip("\n") for line in lines if line.strip()])
    if "header" in found and table_name(path) is None:
        return f"{found}; tables are read only if named .csv, .tsv, .psv, .txt or .dat"
    return found


def _of_text(lines: list[str]) -> str:
    if not lines:
        return "empty"
    if any("\0" in line for line in lines):
        return "not text"
    for start, found in _BY_START.items():
        if re.sub(r"\s", "", "".join(lines[:2])).startswith(start):
            return found
    delimiter = max(_DELIMITERS, key=lambda mark: sum(line.count(mark) for line in lines))
    rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
    widths = [len(row) for row in rows]
    width = max(widths, key=widths.count)
    if width > 1:
        first = next(row for row in rows if len(row) == width)
        shape = f"{width:,} columns separated by {_DELIMITERS[delimiter]}"
        if any(_NUMBER_OR_DATE.fullmatch(cell.strip()) for cell in first):
            return f"{shape}, with no header; add a first row of column names, from the layout that came with it"
        return f"{shape}, under a header that is not of a table that we read"
    if all(re.search(r"\d{8}|\d{4}-\d\d-\d\d", line) for line in lines):
        longest = max(map(len, lines))
        return f"fixed-width records of up to {longest:,} characters, with no header; RIF needs its .fts file beside it"
    return "text that is not a table"
