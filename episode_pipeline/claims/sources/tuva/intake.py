"""Tell Tuva's files apart by their columns, parse them, and find what is wrong with them."""

from contextlib import suppress
from dataclasses import dataclass

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import unread
from episode_pipeline.claims.sources.tuva import columns
from episode_pipeline.errors import InputError
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.typed import TypedFile

_FIELDS = {
    "medical_claim": columns.medical_claim,
    "pharmacy_claim": columns.pharmacy_claim,
    "eligibility": columns.eligibility,
}
# Any one of these marks the table, so that a file that lacks a column is refused rather than passed over.
_MARKS = {
    "medical_claim": {"claim_start_date", "bill_type_code", "revenue_center_code"},
    "pharmacy_claim": {"dispensing_date", "prescribing_provider_npi"},
    "eligibility": {"enrollment_start_date", "enrollment_end_date"},
}
_HEADINGS = {heading for fields in _FIELDS.values() for field in fields(None) for heading in field.headings}


@dataclass(frozen=True)
class Files:
    medical_claim: list[TypedFile]
    pharmacy_claim: list[TypedFile]
    eligibility: list[TypedFile]


def _table(file: TableFile) -> str | None:
    return next((table for table, marks in _MARKS.items() if marks.intersection(file.columns)), None)


def recognizes(job: Conversion) -> bool:
    for path in job.contents.tables:
        with suppress(InputError):  # `parse` reports it
            if _table(job.contents.open(path, _HEADINGS)):
                return True
    return False


def parse(job: Conversion) -> Files:
    found: dict[str, list[TableFile]] = {table: [] for table in _FIELDS}
    others = sorted(set(job.contents.files) - set(job.contents.tables))
    for path in job.contents.tables:
        with job.collecting():
            if table := _table(file := job.contents.open(path, _HEADINGS)):
                found[table].append(file)
            else:
                others.append(path)
    unread.account_for(job, others)
    for table in ("medical_claim", "eligibility"):
        if not found[table]:
            job.problems.append(f"{job.folder}: the Tuva table {table} is missing. Add it, as CSV or Parquet.")
    column = job.source.amount_column
    wanted = {table: fields(column) for table, fields in _FIELDS.items()}
    if job.source.drug_prices:
        wanted["pharmacy_claim"] += (columns.QUANTITY,)
    files = Files(**{table: job.parse(found[table], fields) for table, fields in wanted.items()})

    claims = files.medical_claim + files.pharmacy_claim
    if column and claims and not any(file.has("standardized") for file in claims):
        job.problems.append(f"{job.folder}: no claims file has the column {column}. Correct --amount-column.")
    for tables, late, early in (
        (files.eligibility, "end_date", "start_date"),
        (files.medical_claim, "end_date", "from_date"),
        (files.medical_claim, "discharge_date", "from_date"),
    ):
        for typed in tables:
            job.forbid([typed], f"{late} < {early}", [late], f"before {typed.heading(early)}. Correct one of them.")
    admitted_late = "coalesce(discharge_date, end_date, line_end_date, from_date) < admission_date"
    admitted_late += " AND year(admission_date) < 2099"  # That is a placeholder.
    job.forbid(files.medical_claim, admitted_late, ["admission_date"], "after the claim's end. Correct one of the two.")
    job.stop_at_problems()
    return files
