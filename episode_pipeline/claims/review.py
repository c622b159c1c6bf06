"""A last look at the written tables, whatever their source: do they reconcile, and is anything suspicious?"""

from decimal import Decimal

from episode_pipeline.claims.codes import ASSUMED_SPECIALTY
from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.errors import PipelineError
from episode_pipeline.tables.claims import CLAIMS_TABLES

_WITHOUT = {
    "stays": "The claims have no stays: episodes lack inpatient and post-acute costs, and inpatient diagnoses.",
    "drug_fills": "The claims have no Part D fills: chronic measures cannot be computed.",
    "ltc_stays": "The claims have no long-term care (MDS) stays: no episode is adjusted for long-term care.",
}
_WIDTHS = {"hcpcs": 5, "revenue_center": 4, "tin": 9, "npi": 10, "specialty": 2, "drg": 3, "ndc": 11}
# What --assume-eligible wrote into claims that were converted before is no mistake.
_ASSUMED = {"tin": "tin IS DISTINCT FROM npi", "specialty": f"specialty <> '{ASSUMED_SPECIALTY}'"}
_LIST_WIDTHS = {"modifiers": 2, "diagnoses": 7, "procedures": 7}


def review(job: Conversion) -> None:
    for name in _WITHOUT:
        job.about.caveats.pop(f"no_{name}", None)
        if name in job.about.absent:
            job.about.caveats[f"no_{name}"] = _WITHOUT[name]
    for name in CLAIMS_TABLES:
        _review(job, name)


def _suspicions(job: Conversion, name: str) -> dict[str, str]:
    columns = CLAIMS_TABLES[name].names
    other = "enrollment" if name == "beneficiaries" else "beneficiaries"
    tests = {f"a bene_id that is not in {other}": f"bene_id NOT IN (SELECT bene_id FROM {job.written(other)})"}
    if "diagnoses" in columns:
        tests["an ICD-9 diagnosis first, which no measure recognizes"] = "diagnoses < 'A'"
    for column, width in _WIDTHS.items():
        if column in columns:
            tests[f"a code in {column} that is not {width} characters long"] = (
                f"strlen({column}) <> {width} AND {_ASSUMED.get(column, 'true')}"
            )
    for column, width in _LIST_WIDTHS.items():
        if column in columns:
            what = f"a first code in {column} of over {width} characters, as if codes ran together"
            tests[what] = f"strlen(split_part({column}, ' ', 1)) > {width}"
    if name == "beneficiaries":
        tests["a death date before the birth date"] = "death_date < birth_date"
    return tests


def _review(job: Conversion, name: str) -> None:
    tests = _suspicions(job, name)
    amount = "amount" if "amount" in CLAIMS_TABLES[name].names else "0"
    counts = ", ".join(f"count(CASE WHEN {test} THEN 1 END)" for test in tests.values())
    query = f"SELECT count(*), coalesce(sum({amount}), 0), {counts} FROM {job.written(name)}"
    rows, dollars, *found = job.con.execute(query).fetchall()[0]
    job.about.rows[name] = rows
    job.about.warnings += [
        f"{name}: {n:,} of {rows:,} rows have {what}." for what, n in zip(tests, found, strict=True) if n
    ]

    accounts = [account for account in job.about.reconciliation if account.table == name]
    kept = (sum(a.written for a in accounts), sum((a.kept.dollars for a in accounts), Decimal(0)))
    if (accounts or dollars) and (kept != (rows, dollars) or not all(a.adds_up() for a in accounts)):
        raise PipelineError(f"{name}: the rows and dollars written do not add up to those read. Please report this.")
