"""A last look at the written tables, whatever their source: do they reconcile, and is anything suspicious?"""

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.codes import ASSUMED_SPECIALTY
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.parquet.census import Census
from episode_pipeline.claims.load.parquet.take_census import take_census
from episode_pipeline.claims.sources.caveats import UNKNOWN_VALUE
from episode_pipeline.claims.stored import Stored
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
    job.about.warnings += [
        f"{account.name}: {tally.rows:,} rows (${tally.dollars:,.2f}) were dropped for an {reason}. "
        "Correct that column if they should count."
        for account in job.about.reconciliation
        for reason, tally in account.dropped.items()
        if reason.startswith(UNKNOWN_VALUE)
    ]


def _suspicions(job: Conversion, name: str, census: Census) -> dict[str, int]:
    def rows(test: str) -> int:
        return scalar(job.con, f"SELECT count(*) FROM {job.written(name)} WHERE {test}")

    def starting(column: str, test: str) -> int:
        """The rows whose code, or first code, meets the test."""
        if column not in census.values:
            return rows(f"{test} AND {_ASSUMED.get(column, 'true')}") if column in census.unusual else 0
        with census.listed(job.con, column) as values:
            found = scalar(job.con, f"SELECT sum(records) FROM {values} WHERE {test}")
        if found and column in _ASSUMED:
            return rows(f"{test} AND {_ASSUMED[column]}")
        if not found or column not in _LIST_WIDTHS:
            return found
        firsts = f"SELECT split_part({column}, ' ', 1) AS {column} FROM {job.written(name)}"
        return scalar(job.con, f"SELECT count(*) FROM ({firsts}) WHERE {test}")

    other = "enrollment" if name == "beneficiaries" else "beneficiaries"
    strangers = f"SELECT count(*) FROM {job.written(name)} ANTI JOIN {job.written(other)} USING (bene_id)"
    found = {
        f"a bene_id that is not in {other}": scalar(job.con, strangers)
        if census.strangers is None
        else census.strangers,
        "an ICD-9 diagnosis first, which no measure recognizes": starting("diagnoses", "diagnoses < 'A'"),
    }
    for column, width in _WIDTHS.items():
        test = f"strlen({column}) <> {width}"
        found[f"a code in {column} that is not {width} characters long"] = starting(column, test)
    for column, width in _LIST_WIDTHS.items():
        what = f"a first code in {column} of over {width} characters, as if codes ran together"
        found[what] = starting(column, f"strlen({column}) > {width}")
    if name == "beneficiaries":
        found["a death date before the birth date"] = rows("death_date < birth_date")
    return found


def _review(job: Conversion, name: str) -> None:
    table, census = CLAIMS_TABLES[name], job.known.censuses.get(name)
    if census is None:
        census = job.known.censuses[name] = take_census(job.con, Stored.find(job.target, table), table.columns)
        written = census.tally
    elif name in job.known.digests:
        written = census.tally
    else:  # the census is of the files that the table was made from
        written = job.tally(job.written(name), "amount" if "amount" in table.names else "0")
    rows, dollars = written.rows, written.dollars
    found = _suspicions(job, name, census) if rows else {}
    job.about.rows[name] = rows
    job.about.warnings += [f"{name}: {n:,} of {rows:,} rows have {what}." for what, n in found.items() if n]

    accounts = [account for account in job.about.reconciliation if account.table == name]
    kept = (sum(a.written for a in accounts), job.about.dollars(name))
    if (accounts or dollars) and (kept != (rows, dollars) or not all(a.adds_up() for a in accounts)):
        raise PipelineError(f"{name}: the rows and dollars written do not add up to those read. Please report this.")
