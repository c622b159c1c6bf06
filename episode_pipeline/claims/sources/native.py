"""The native format: a file, or a folder of files, for each table."""

import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from episode_pipeline.base.atomic import make_private_and_sync
from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.about import FILE_NAME, About, Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.parquet.batches import ExtraChecks
from episode_pipeline.claims.load.parquet.copy_parquet import as_stored, census_if_clean, copy_files, digest_of
from episode_pipeline.claims.load.parquet.hash_sets import HashSet
from episode_pipeline.claims.load.parquet.repeats import Hashes, any_repeats
from episode_pipeline.claims.load.parquet.text_hashing import hashed
from episode_pipeline.claims.stored import Stored
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells, problems
from episode_pipeline.files.table_file import TableFile, open_table, table_name
from episode_pipeline.files.text import column_name
from episode_pipeline.files.typed import Field, TypedFile, rows_of
from episode_pipeline.tables.claims import AMOUNT_BASIS, CLAIM_LINES, CLAIMS_TABLES, OPTIONAL_TABLES
from episode_pipeline.tables.schema import Column, Table

_BY_KIND = {"text": cells.ID, "date": cells.DATE, "money": cells.AMOUNT, "integer": cells.INTEGER, "flag": cells.FLAG}
_BY_NAME = {
    "birth_date": cells.BIRTH_DATE,
    "sex": cells.choice({"m": "M", "f": "F", "male": "M", "female": "F"}),
    "hcpcs": cells.HCPCS,
    "modifiers": cells.MODIFIERS,
    "revenue_center": cells.code(4),
    "place_of_service": cells.code(2),
    "diagnoses": cells.DIAGNOSES,
    "procedures": cells.PROCEDURES,
    "tin": cells.code(9),
    "npi": cells.NPI,
    "prescriber_npi": cells.NPI,
    "specialty": cells.SPECIALTY,
    "drg": cells.code(3),
    "ric": cells.code(2),
    "ndc": cells.NDC,
    "facility": cells.code(6, "[0-9A-Z]{6}|[0-9]{10}"),
    "provider_state": cells.code(2, "[A-Z]{2}"),
    "units": cells.UNITS,
    "apc": cells.code(4),
}
_SPANS = {
    "enrollment": ("start_date", "end_date"),
    "ltc_stays": ("start_date", "end_date"),
    "stays": ("admission_date", "discharge_date"),
}


def recognizes(job: Conversion) -> bool:
    return _holds(job, CLAIM_LINES)


def has_any_table(job: Conversion) -> bool:
    return any(_holds(job, table) for table in CLAIMS_TABLES.values())


def _holds(job: Conversion, table: Table) -> bool:
    """By name and header, since the files of other formats may have any name."""
    return any(len(set(table.names) & set(columns)) > len(table.names) / 2 for columns in _headers(job, table.name))


def _headers(job: Conversion, name: str) -> Iterator[tuple[str, ...]]:
    for path in filter(table_name, chain(*_entries(job, name).values())):
        with suppress(InputError):  # whichever reader follows reports it
            yield open_table(job.con, path, CLAIMS_TABLES[name].names).columns


def read(job: Conversion) -> None:
    earlier = About()
    if (job.folder / FILE_NAME).is_file():
        with job.collecting():
            earlier = About.load(job.folder)
    job.about.joined_earlier = earlier.has_joined_stays
    if any(AMOUNT_BASIS.name in columns for name in ("claim_lines", "stays") for columns in _headers(job, name)):
        job.about.add_price_columns()
    priced: dict[str, list[TypedFile]] = {}
    for table in job.about.tables.values():
        with job.collecting():
            files = _read_table(job, table, was_absent=table.name in earlier.absent)
            if "amount" in table.names:
                priced[table.name] = files
    if job.source.amount_column:
        _note_standardized(job, job.source.amount_column, priced)
    job.stop_at_problems()
    if job.source.drug_prices:
        _keep_quantities(job, priced["drug_fills"])


def _keep_quantities(job: Conversion, fills: list[TypedFile]) -> None:
    """Drug prices need a column that the table itself does not have."""
    having = [typed.file for typed in fills if "quantity" in typed.file.columns]
    if len(having) < len(fills):
        job.about.warnings.append(
            "drug_fills: a file lacks the column quantity, so --drug-prices cannot price its fills."
        )
    fields = [Field("fill_id", cells.ID, ("fill_id",)), Field("quantity", cells.QUANTITY, ("quantity",))]
    job.con.execute(f"CREATE OR REPLACE TABLE fill_quantities AS FROM {rows_of(job.parse(having, fields), fields)}")


def _note_standardized(job: Conversion, heading: str, priced: dict[str, list[TypedFile]]) -> None:
    has = {name: [column_name(heading) in typed.file.columns for typed in files] for name, files in priced.items()}
    lacking = [
        f"some files of {name}" if any(found) else name
        for name, found in has.items()
        if not all(found) and name not in job.about.absent
    ]
    if not any(map(any, has.values())):
        job.problems.append(
            f"{job.folder}: none of {', '.join(has) or 'the tables'} has the column {heading}. "
            "Correct --amount-column, or leave it out."
        )
    elif lacking:
        job.about.caveats["other_amounts"] = (
            f"For lack of the column {heading}, `amount` is used in {', '.join(lacking)}."
        )
    else:
        job.about.caveats.pop("not_standardized", None)


def _field(table: Table, column: Column) -> Field:
    if column.name in _BY_NAME:
        cell = _BY_NAME[column.name]
    else:
        cell = cells.choice({value: value for value in column.values}) if column.values else _BY_KIND[column.kind]
    required = column.required and column.kind != "flag"
    return Field(column.name, cell, (column.name,), required, optional=column not in CLAIMS_TABLES[table.name].columns)


def _entries(job: Conversion, name: str) -> dict[str, list[Path]]:
    """The files of a table, by the file or folder at the top that holds them."""
    entries: dict[str, list[Path]] = {}
    for path in job.files:
        top, *below = path.relative_to(job.folder).parts
        if (top.lower() if below else table_name(path)) == name and not any(part.startswith("_") for part in below):
            entries.setdefault(top, []).append(path)
    return entries


def _paths(job: Conversion, name: str) -> list[Path]:
    entries = _entries(job, name)
    if len(entries) > 1:
        raise InputError(f"{job.folder}: {' and '.join(entries)} both hold the table {name}. Keep one of them.")
    paths = [path for paths in entries.values() for path in paths]
    tables = [path for path in paths if table_name(path) is not None]
    if len(tables) < len(paths):
        job.about.warnings.append(
            f"{name}/: {len(paths) - len(tables):,} files are not CSV or Parquet, and were not read."
        )
    if not tables and name not in OPTIONAL_TABLES:
        raise InputError(
            f"{job.folder}: the table {name} is missing. "
            f"Add {name}.csv, {name}.csv.gz, {name}.parquet or a folder {name}/ of such files."
        )
    return tables


def _fields_in(job: Conversion, file: TableFile, fields: list[Field]) -> list[Field]:
    """With the user's column of amounts, if the file has it. A missing column does not hide the others' problems."""
    standardized = column_name(job.source.amount_column or "")
    if standardized and standardized in file.columns:
        # The file's `amount_basis` is that of its other amounts, so it is not read.
        headings = {"amount": (standardized,), AMOUNT_BASIS.name: ("no column",)}
        fields = [replace(f, headings=headings.get(f.name, f.headings)) for f in fields]
    needed = [f for f in fields if not f.optional]
    missing = [f.name for f in needed if f.headings[0] not in file.columns]
    if 0 < len(missing) < len(needed):
        job.problems += problems.in_header(file.path, file.columns, missing, ())
        fields = [replace(f, optional=True, required=False) if f.name in missing else f for f in fields]
    return fields


def _read_table(job: Conversion, table: Table, was_absent: bool) -> list[TypedFile]:
    declared, opened = [_field(table, column) for column in table.columns], []
    for path in _paths(job, table.name):
        with job.collecting():
            opened.append(open_table(job.con, path, table.names))
    files = [TypedFile(file, _fields_in(job, file, declared), job.scratch_file()) for file in opened]
    stored = as_stored(table, opened, files[0].fields) if files else None
    if stored and _take_if_clean(job, stored, files[0].fields, len(opened[0].columns) > len(table.columns)):
        read = job.known.censuses[table.name].tally
    else:
        files = [typed for file in files for typed in job.parse([file.file], file.fields)]
        if table.key:
            job.require_unique(files, table.key)
        if table.name in _SPANS:
            start, end = _SPANS[table.name]
            job.forbid(files, f"{end} < {start}", [end], f"before {start}. Correct one of the two dates.")
        if job.problems:
            return files
        read = job.tally(rows_of(files), "amount" if "amount" in table.names else "0") if files else Tally()
        if len(files) == 1:
            files[0].path.rename(job.path_of(table.name))
        else:
            job.write(table.name, *[f"FROM {rows_of(files)}"] * bool(files))
    if not files or (was_absent and not read.rows and table.name in OPTIONAL_TABLES):
        job.about.absent.append(table.name)
    else:
        account = Account(name=table.name, table=table.name, read=read, kept=read, written=read.rows)
        job.about.reconciliation.append(account)
    return files


def _take_if_clean(job: Conversion, stored: Stored, fields: Sequence[Field], has_further_columns: bool) -> bool:
    """Whether the files are sound, and the table is written. If they are not, parsing them will say what is wrong."""
    table, scratch = stored.table, job.scratch / f"copied-{stored.table.name}"
    # Further columns may hold names or Social Security numbers, so only files without any are copied whole.
    is_copied = (job.may_keep_files and not has_further_columns) or not stored.given
    stored = copy_files(stored, scratch) if is_copied else stored
    asked = _asked(job, stored)
    with ThreadPoolExecutor(1) as pool:
        copied = pool.submit(lambda: _settled_digest(stored) if is_copied else "")
        census = census_if_clean(job.con, stored, fields, asked)
        is_sound = census is not None and not _has_faults(job, stored, asked.keys)
    if census is None or not is_sound:
        shutil.rmtree(scratch, ignore_errors=True)
        return False
    if digest := copied.result():
        for path in scratch.iterdir():
            path.rename(job.target / path.name)
        job.known.digests[table.name] = digest
    else:
        job.write(table.name, f"FROM {stored.rows()}")
    job.known.censuses[table.name] = census
    return True


def _settled_digest(copy: Stored) -> str:
    """Gets the copy onto the disk now, while the processors have other work."""
    for path in copy.files:
        make_private_and_sync(path)
    return digest_of(copy)


def _asked(job: Conversion, stored: Stored) -> ExtraChecks:
    table = stored.table
    if job.known.people is None and table.name != "beneficiaries" and not job.problems:  # They are written first.
        ids = job.con.sql(f"SELECT bene_id FROM {job.written('beneficiaries')}").to_arrow_table()
        job.known.people = HashSet(hashed(ids["bene_id"].combine_chunks()))
    has_text_key = any(c.name in table.key[:1] and stored.column(c).sql_type == "VARCHAR" for c in table.columns)
    return ExtraChecks(Hashes(job.scratch) if has_text_key else None, job.known.people)


def _has_faults(job: Conversion, stored: Stored, keys: Hashes | None) -> bool:
    key, span = ", ".join(stored.table.key), _SPANS.get(stored.table.name)
    if span and scalar(job.con, f"SELECT count(*) FROM {stored.rows()} WHERE {span[1]} < {span[0]}"):
        return True
    if keys:
        return keys.any_repeats()
    return bool(key) and any_repeats(job.con, f"SELECT hash({key}) FROM {stored.rows()}", job.scratch)
