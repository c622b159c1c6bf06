"""What the written tables mostly lack, though the measures need it. A moved or renamed column looks like this."""

from episode_pipeline.base.engine import rows
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.tables.claims import LINE_TYPES

MOST_EMPTY = 0.5
_STRAY = 0.01  # A year with less than this share of the lines is no year of claims.
_FILL_THE_GAPS = "no episode can be attributed from them. Use --providers FILE or --assume-eligible"
# By table: the column that tells its kinds of row apart, and for each kind the columns and what their lack does.
_NEEDED = {
    "claim_lines": (
        "claim_type",
        {
            "carrier": {
                "hcpcs": "they trigger nothing",
                "diagnoses": "chronic episodes, conditions and HCCs are missed",
                "place_of_service": "their procedures are excluded for the setting",
                **dict.fromkeys(("tin", "npi", "specialty"), _FILL_THE_GAPS),
            },
            "outpatient": {"hcpcs": "few rules can assign them", "diagnoses": "few rules can assign them"},
            "dme": {"hcpcs": "few rules can assign them"},
            "home_health": dict.fromkeys(("revenue_center", "diagnoses"), "few rules can assign them"),
        },
    ),
    "stays": ("stay_type", {"inpatient": dict.fromkeys(("drg", "diagnoses"), "few rules can assign them")}),
    "drug_fills": (
        "'Part D'",
        {
            "Part D": {
                "ndc": "their drugs are never assigned",
                "prescriber_npi": "chronic episodes go unattributed, for lack of prescribers",
            }
        },
    ),
    "beneficiaries": (
        "'beneficiary'",
        {"beneficiary": {"birth_date": "their episodes are excluded", "sex": "risk adjustment is poorer"}},
    ),
}


def warn_of_gaps(job: Conversion) -> None:
    for table in _NEEDED:
        _empty_columns(job, table)
    _years_without_enrollment(job)


def _empty_columns(job: Conversion, table: str) -> None:
    kind, needed = _NEEDED[table]
    census, totals = job.known.censuses.get(table), {k: sum(n.values()) for k, n in job.about.months.items()}
    # A column with few empty cells in all need not be read again, to count them by kind.
    needed = {
        name: {
            c: effect
            for c, effect in columns.items()
            if not census or census.nulls[c] > MOST_EMPTY * totals.get(name, 0)
        }
        for name, columns in needed.items()
    }
    if not any(needed.values()):
        return
    counts = ", ".join(f"count({name}) AS {name}" for name in sorted(set().union(*needed.values())))
    query = f"SELECT {kind} AS kind, count(*) AS total, {counts} FROM {job.written(table)} GROUP BY 1 ORDER BY 1"
    for row in rows(job.con, query):
        for column, effect in needed.get(row["kind"], {}).items():
            if (empty := row["total"] - row[column]) > MOST_EMPTY * row["total"]:
                job.about.warnings.append(
                    f"{table}: {column} is empty in {empty:,} of {row['total']:,} {row['kind']} rows, so {effect}. "
                    "Check that the files have the column, and in its usual place."
                )


def _years_without_enrollment(job: Conversion) -> None:
    months = [item for kind in LINE_TYPES for item in job.about.months.get(kind, {}).items()]
    query = f"""
        WITH years AS (
            SELECT left(month, 4)::INTEGER AS year, sum(records)::BIGINT AS lines
            FROM (SELECT unnest(?::VARCHAR[]) AS month, unnest(?::BIGINT[]) AS records) GROUP BY 1
            QUALIFY lines >= {_STRAY} * sum(lines) OVER ()
        ), enrolled AS (
            SELECT DISTINCT year(start_date) AS first, coalesce(year(end_date), 9999) AS last
            FROM {job.written("enrollment")} WHERE part_a OR part_b
        )
        FROM years ANTI JOIN enrolled ON year BETWEEN first AND last ORDER BY year"""
    job.about.warnings += [
        f"There are {lines:,} claim lines of {year}, but nobody is enrolled in Part A or B in that year. "
        "Episodes that reach into it are excluded. Add that year's enrollment."
        for year, lines in job.con.execute(query, [[m for m, _ in months], [n for _, n in months]]).fetchall()
    ]
