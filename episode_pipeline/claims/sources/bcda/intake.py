"""Parse each line once into a narrow row, and find what is wrong with the rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from episode_pipeline.base.engine import literal, read_parquet
from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.bcda import ndjson
from episode_pipeline.claims.sources.bcda.structure import STRUCTURE
from episode_pipeline.errors import InputError
from episode_pipeline.files.problems import FIRST_ROWS

sql = steps.sql_beside(__file__).table

RESOURCES = ("Patient", "Coverage", "ExplanationOfBenefit")
AGAIN = "Download the file again, or remove the line."

_AT_ONCE = 96 * 2**20  # bytes of JSON in memory
_BATCH_ROWS = 512
_CASTS = {
    "fhir_instant": {"updated": "meta.lastUpdated"},
    "fhir_day": {
        "birth_date": "birthDate",
        "death_date": "deceasedDateTime",
        "start_date": "period.start",
        "end_date": "period.end",
        "created": "created",
        "from_date": "billablePeriod.start",
        "thru_date": "billablePeriod.end",
        "admission_date": "Claim Active Care From Date",
        "discharge_date": "Beneficiary Discharge Date",
        "qualifying_date": "Qualified Stay Through Date",
    },
    "fhir_dollars": {
        "payment": "Payment Amount",
        "part_a_deductible": "Deductible Amount",
        "part_b_deductible": "Inpatient/Outpatient Total Deduction Amount",
        "blood_deductible": "Blood Deductible Liability Amount",
        "coinsurance": "Part A/B Coinsurance Liability Amount",
        "operating_ime": "Operating Indirect Medical Education Amount",
        "operating_dsh": "Operating Disproportionate Share Amount",
        "capital_ime": "Claim PPS Capital IME Amount",
        "capital_dsh": "Claim PPS Capital Disproportionate Share Amount",
        "uncompensated_care": "Claim Uncompensated Care Payment Amount",
        "drug_cost": "Total drug cost",
    },
}
_ITEM_CASTS = {
    "fhir_day": {"line_date": "Line Item From Date"},
    "fhir_dollars": {
        "allowed": "Line Item Allowed Charge Amount",
        "line_payment": "Claim Line Covered Paid Amount",
        "line_charge": "a line's submitted charge",
    },
}
_EXPECTED = {"fhir_instant": "a time", "fhir_day": "a date such as 2025-01-31", "fhir_dollars": "an amount"}


@dataclass(frozen=True)
class Export:
    files: Sequence[Path]
    rows: str  # a table expression with one row a resource, whose `file` is a place in `files`

    def of(self, resource: str) -> str:
        return f"(FROM {self.rows} WHERE resource = '{resource}')"

    def forbid(self, job: Conversion, rows: str, complaints: Mapping[str, str]) -> None:
        """Stop if any row meets a condition. Each row is reported for the first that it meets."""
        cases = " ".join(f"WHEN {condition} THEN {literal(text)}" for condition, text in complaints.items())
        found = job.con.execute(f"""
            SELECT file, complaint, count(*), min(line, {FIRST_ROWS})
            FROM (SELECT DISTINCT file, line, CASE {cases} END AS complaint FROM {rows} WHERE complaint IS NOT NULL)
            GROUP BY file, complaint ORDER BY file, complaint""").fetchall()
        for file, complaint, count, lines in found:
            shown = ", ".join(map(str, lines)) + (", ..." if count > FIRST_ROWS else "")
            place = f"line {shown}" if count == 1 else f"{count:,} lines (lines {shown})"
            job.problems.append(f"{self.files[file]}: {place}: {complaint}")
        job.stop_at_problems()

    def versions(self, job: Conversion, rows: str, content: str, recency: str = "updated") -> str:
        """The rows, with the reason why each that is not its resource's latest version is `stale`."""
        stale = job.materialize(sql("versions", rows=rows, content=content, recency=recency))
        complaint = (
            "the resource is here or in another file again, with the same meta.lastUpdated but other content. "
            "Give each export a folder of its own, or remove the copy that was changed."
        )
        self.forbid(job, stale, {"in_doubt": complaint})
        return f"(SELECT r.*, stale FROM {rows} r LEFT JOIN {stale} USING (file, line))"


def parse(job: Conversion) -> Export:
    files = ndjson.find(job)
    steps.sql_beside(__file__).run(job.con, "macros")
    extract = sql("extract", lines="bcda_lines", structure=literal(STRUCTURE))
    parts = []
    for lines in _portions(job, files):
        parts.append(job.scratch_file())
        job.con.register("bcda_lines", lines)
        try:
            job.con.execute(f"COPY {extract} TO {literal(parts[-1])} (FORMAT parquet)")
        finally:
            job.con.unregister("bcda_lines")
    if not parts:
        job.stop_at_problems()
        raise InputError(f"{job.folder}: found no NDJSON file with resources. Name the folder that holds the export.")
    texts = read_parquet(*parts)
    casts = ", ".join(f"{cast}({name}) AS {name}" for cast, names in _CASTS.items() for name in names)
    export = Export(files, f"(SELECT * REPLACE ({casts}) FROM {texts})")
    export.forbid(job, texts, _complaints())
    counts = dict(job.con.execute(f"SELECT resource, count(*) FROM {texts} GROUP BY resource").fetchall())
    if missing := [name for name in RESOURCES if name not in counts]:
        raise InputError(
            f"{job.folder}: found no {' and no '.join(missing)} resources. "
            "Export Patient, Coverage and ExplanationOfBenefit from BCDA v3, and add their files."
        )
    _account_for_others(job, counts)
    return export


def _portions(job: Conversion, files: Sequence[Path]) -> Iterator[pa.Table]:
    """An export has many small files, and a query for each would take longer to plan than to run."""
    held, size = [], 0
    for number, path in enumerate(files):
        with job.collecting():
            for block in ndjson.blocks(path, number):
                held.append(block)
                if (size := size + block.nbytes) >= _AT_ONCE:
                    yield _joined(held)
                    held, size = [], 0
    if held:
        yield _joined(held)


def _joined(blocks: list[pa.RecordBatch]) -> pa.Table:
    """DuckDB spends milliseconds on a batch however small it is, and gives each of its threads one at a time."""
    return pa.Table.from_batches(pa.Table.from_batches(blocks).combine_chunks().to_batches(_BATCH_ROWS))


def _complaints() -> dict[str, str]:
    complaints = {
        "resource IS NULL": f"not a FHIR resource in JSON. {AGAIN}",
        "resource = 'Bundle'": "a Bundle, not a bulk export. Save each of its resources on a line of its own.",
        "older_api": "this is from BCDA v1 or v2, which end in July 2027 and are not read. "
        "Export again from v3, into a folder without the older files: the ids of the versions do not match.",
    }
    read = f"resource IN {RESOURCES}"
    complaints[f"{read} AND id IS NULL"] = f"the resource has no id. {AGAIN}"
    complaints[f"{read} AND patient IS NULL"] = f"the resource names no patient. {AGAIN}"
    for casts, test in (
        (_CASTS, "{name} IS NOT NULL AND {cast}({name}) IS NULL"),
        (_ITEM_CASTS, "list_bool_or([i.{name} IS NOT NULL AND {cast}(i.{name}) IS NULL FOR i IN items])"),
    ):
        for cast, names in casts.items():
            for name, title in names.items():
                complaints[f"{read} AND {test.format(name=name, cast=cast)}"] = (
                    f"{title} is not {_EXPECTED[cast]}. {AGAIN}"
                )
    return complaints


def _account_for_others(job: Conversion, counts: Mapping[str, int]) -> None:
    outcomes = counts.get("OperationOutcome", 0)
    others = sum(counts.values()) - outcomes - sum(counts[name] for name in RESOURCES)
    reasons = {"an OperationOutcome": outcomes, "a resourceType that is not read": others}
    if dropped := {reason: Tally(rows=count) for reason, count in reasons.items() if count}:
        read = sum(dropped.values(), Tally())
        job.about.reconciliation.append(
            Account(name="other resources", table="no table", read=read, kept=Tally(), dropped=dropped, written=0)
        )
    if outcomes:
        job.about.warnings.append(
            f"The exports hold {outcomes:,} OperationOutcomes: BCDA's errors and notices, such as of people whose "
            "claims it could not send. They may name patients, so read them in the files."
        )
    if others:
        job.about.warnings.append(f"{others:,} resources have a resourceType that is not read, and were dropped.")
