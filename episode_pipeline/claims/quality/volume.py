"""Count the written tables by month, and look for amounts that no claim could have."""

from episode_pipeline.claims.about import About
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.quality.monthly_totals import RECORDS, by_day, by_month
from episode_pipeline.claims.sources.caveats import missing_claim_types

_MEAN_CARRIER_LINE = (5, 2_500)  # dollars; Medicare's is near 100
_FEWEST_FOR_MEAN = 1_000
# Beside this many carrier lines, chance does not leave a Medicare population with no record of the kind.
_EXPECTED_FROM = {"outpatient": 2_000, **dict.fromkeys(("inpatient", "dme", "home_health", "snf"), 20_000)}


def count_volume(job: Conversion) -> None:
    about = job.about
    for table, (_, _, most) in RECORDS.items():
        census = job.known.censuses.get(table)  # There is none of a table that a side file changed.
        found = census.months if census else by_month(by_day(job.con, table, job.written(table)))
        for row in found:
            about.months.setdefault(row["kind"], {})[row["month"]] = row["records"]
        if absurd := sum(row["absurd"] for row in found):
            about.implausible[table] = (
                f"{table}: {absurd:,} rows have an amount beyond ${most:,}. "
                "Check them for a misplaced decimal point or a placeholder."
            )
        carrier = [row for row in found if row["kind"] == "carrier"]
        if (lines := sum(row["records"] for row in carrier)) >= _FEWEST_FOR_MEAN:
            mean = sum(row["dollars"] for row in carrier) / lines
            if not _MEAN_CARRIER_LINE[0] <= mean <= _MEAN_CARRIER_LINE[1]:
                about.has_absurd_mean = True
                text = f"A carrier line costs ${mean:,.2f} on average. Check that the amounts are in dollars."
                about.implausible[table] = f"{about.implausible.get(table, '')} {text}".strip()
    about.enrolled = _enrolled(job)
    _note_missing_kinds(about)


def _note_missing_kinds(about: About) -> None:
    """For sources whose files do not show by their names that a kind of claim was left out."""
    lines = sum(about.months.get("carrier", {}).values())
    known = {*about.months, *(("inpatient", "snf") if "stays" in about.absent else ())}  # that has its own caveat
    if missing := [kind for kind, fewest in _EXPECTED_FROM.items() if lines >= fewest and kind not in known]:
        about.caveats.setdefault("missing_claim_types", missing_claim_types(missing))


def _enrolled(job: Conversion) -> dict[str, int]:
    """People in fee-for-service Part B, in the middle of each month that has carrier lines."""
    query = f"""
        WITH spans AS (
            SELECT start_date, coalesce(end_date, 'infinity') AS until, count(*) AS people
            FROM {job.written("enrollment")} WHERE part_b AND part_c IS NOT true GROUP BY ALL
        )
        SELECT month, sum(people)::BIGINT FROM unnest(?::VARCHAR[]) months(month)
        JOIN spans ON try_cast(month || '-15' AS DATE) BETWEEN start_date AND until GROUP BY 1 ORDER BY 1"""
    return dict(job.con.execute(query, [list(job.about.months.get("carrier", ()))]).fetchall())
