"""The native format: a file, or a folder of files, for each table."""

import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from episode_pipeline.base.atomic import make_private_and_sync
from episode_pipeline.base.engine import read_parquet, scalar
from episode_pipeline.claims.about import FILE_NAME, About, Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.parquet.batches import ExtraChecks
from episode_pipeline.claims.load.parquet.copy_parquet import as_stored, census_if_clean, copy_files, digest_of
from episode_pipeline.claims.load.parquet.hash_sets import HashSet
from episode_pipeline.claims.load.parquet.repeats import Hashes, any_repeats
from episode_pipeline.claims.load.parquet.text_hashing import hashed
from episode_pipeline.claims.sources import unread
from episode_pipeline.claims.stored import OTHER_IDS, Stored
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells, problems
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.text import column_name
from episode_pipeline.files.typed import Field, TypedFile, rows_of
from episode_pipeline.tables.claims import AMOUNT_BASIS, CLAIM_LINES, CLAIMS_TABLES, OPTIONAL_TABLES, WITH_PRICE_COLUMNS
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
_HEADINGS = {"quantity", *(name for table in WITH_PRICE_COLUMNS.values() for name in table.names)}
_BACKWARDS = ("end_date < start_date", "end_date", "before start_date. Correct one of the two dates.")
# By table: what no row may be, the column to name, and the complaint.
_FAULTS = {
    "enrollment": [_BACKWARDS],
    "ltc_stays": [_BACKWARDS],
    "stays": [
        ("discharge_date < admission_date", "discharge_date", "before admission_date. Correct one of the two dates."),
        (
            "discharge_date - admission_date > 3650 AND year(discharge_date) < 2100",
            "admission_date",
            "over ten years before discharge_date, as a placeholder would be. Write the stay's first day.",
        ),
    ],
}


def recognizes(job: Conversion) -> bool:
    return _holds(job, CLAIM_LINES)


def has_any_table(job: Conversion) -> bool:
    return any(_holds(job, table) for table in CLAIMS_TABLES.values())


def _holds(job: Conversion, table: Table) -> bool:
    """By name and header, since the files of other formats may have any name."""
    named = (path for path in job.contents.tables if job.contents.name_of(path).lower().startswith(table.name))
    return any(_share(table, columns) > 0.5 for columns in _headers(job, named))


def _share(table: Table, columns: tuple[str, ...]) -> float:
    return len(set(table.names) & set(columns)) / len(table.names)


def _headers(job: Conversion, paths: Iterable[Path]) -> Iterator[tuple[str, ...]]:
    for path in paths:
        with suppress(InputError):  # Whichever reader follows reports it.
            yield job.contents.open(path, _HEADINGS).columns


def _sort(job: Conversion) -> dict[str, list[Path]]:
    """The files of each table: by the name of the file or of its folder, or else by its header."""
    found: dict[str, list[Path]] = {name: [] for name in CLAIMS_TABLES}
    tops: dict[str, dict[str, None]] = {name: {} for name in CLAIMS_TABLES}
    for path in job.contents.tables:
        top = job.contents.name_of(path).partition("/")[0]
        if (name := top.lower().partition(".")[0]) in found:
            found[name].append(path)
            tops[name][re.sub(r"[._-](\d+|a[a-z])$", "", top)] = None  # `split` numbers its parts so.
            continue
        for columns in _headers(job, [path]):
            # Its three columns are those of many a table, so only its name can mark `ltc_stays`.
            tables = [t for t in CLAIMS_TABLES.values() if t.name != "ltc_stays" or t.name in top.lower()]
            best = max(tables, key=lambda table: (_share(table, columns), len(table.names)))
            found[best.name] += [path] * (_share(best, columns) > 0.75)
    for name, entries in tops.items():
        if len(entries) > 1:
            job.problems.append(f"{job.folder}: {' and '.join(entries)} both hold the table {name}. Keep one of them.")
    job.stop_at_problems()
    if (job.folder / OTHER_IDS).is_file():
        job.keep_earlier_ids(f"SELECT other_id, bene_id FROM {read_parquet(job.folder / OTHER_IDS)}")
    taken = {job.folder / FILE_NAME, job.folder / OTHER_IDS, *chain(*found.values())}
    unread.account_for(job, [path for path in job.contents.files if path not in taken])
    return found


def read(job: Conversion) -> None:
    earlier = About()
    if (job.folder / FILE_NAME).is_file():
        with job.collecting():
            earlier = About.load(job.folder)
    job.about.joined_earlier = earlier.has_joined_stays
    job.about.rebated = earlier.rebated
    paths = _sort(job)
    if any(AMOUNT_BASIS.name in columns for columns in _headers(job, paths["claim_lines"] + paths["stays"])):
        job.about.add_price_columns()
    priced: dict[str, list[TypedFile]] = {}
    for table in job.about.tables.values():
        with job.collecting():
            files = _read_table(job, table, paths[table.name], was_absent=table.name in earlier.absent)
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


def _read_table(job: Conversion, table: Table, paths: list[Path], was_absent: bool) -> list[TypedFile]:
    if not paths and (name := table.name) not in OPTIONAL_TABLES:
        raise InputError(
            f"{job.folder}: the table {name} is missing. "
            f"Add {name}.csv, {name}.csv.gz, {name}.parquet or a folder {name}/ of such files."
        )
    declared, opened = [_field(table, column) for column in table.columns], []
    for path in paths:
        with job.collecting():
            opened.append(job.contents.open(path, _HEADINGS))
    files = [TypedFile(file, _fields_in(job, file, declared), job.scratch_file()) for file in opened]
    stored = as_stored(table, opened, files[0].fields) if files else None
    if stored and _take_if_clean(job, stored, files[0].fields, len(opened[0].columns) > len(table.columns)):
        read = job.known.censuses[table.name].tally
    else:
        files = [typed for file in files for typed in job.parse([file.file], file.fields)]
        if table.key:
            job.require_unique(files, table.key)
        for condition, column, complaint in _FAULTS.get(table.name, ()):
            job.forbid(files, condition, [column], complaint)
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
    key, faults = ", ".join(stored.table.key), [condition for condition, *_ in _FAULTS.get(stored.table.name, ())]
    if any(scalar(job.con, f"SELECT count(*) FROM {stored.rows()} WHERE {condition}") for condition in faults):
        return True
    if keys:
        return keys.any_repeats()
    return bool(key) and any_repeats(job.con, f"SELECT hash({key}) FROM {stored.rows()}", job.scratch)
