"""Eligibility, written as people, enrollment and long-term care."""

from collections.abc import Sequence

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.about import Account
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.tuva import versions
from episode_pipeline.files.typed import TypedFile, rows_of

INSURERS = "'aetna|anthem|bcbs|blue ?(cross|shield)|cigna|humana|kaiser|molina|uhc|united ?health|wellcare'"
_SPAN = ("bene_id", "data_source", "payer", "plan", "payer_type", "start_date")
_STATUSES = ("buy_in", "dual_status_code", "medicare_status_code", "long_term_institutional_flag")
_FACTS = ("birth_date", "death_date", "gender", "entitlement")
_DOUBTS = {
    "coverage = 'other'": "have a payer_type, payer or plan other than Medicare, and enrol nobody",
    "coverage = 'unknown'": "have an unknown or blank payer_type, and enrol nobody",
    "coverage = 'medicare' AND NOT names_medicare AND payer <> ''": "have a payer that we do not know, and count as "
    "fee-for-service. If they are Medicare Advantage, say so in plan",
    "NOT regexp_full_match(buy_in, '[0-3ABC]')": "have an unknown medicare_entitlement_buyin_indicator, and count as "
    "Parts A and B",
    "NOT regexp_full_match(entitlement, '[0-3]')": "have an unknown original_reason_entitlement_code",
    "NOT regexp_full_match(dual_status_code, '0[0-9]|10|99')": "have an unknown dual_status_code, and are not dual",
    "NOT regexp_full_match(medicare_status_code, '[0-4]0|[1-3]1')": "have an unknown medicare_status_code, and are "
    "not ESRD",
}
_DOUBTS_OF_PEOPLE = {
    "count(gender) = 0 AND bool_or(given_gender NOT IN ('unknown', 'u', '0'))": "have an unknown gender or sex",
    "min(birth_date) <> max(birth_date)": "have more than one birth_date, and keep the latest row's. If two sources "
    "use one id for different people, give each their own",
}
_sql = steps.sql_beside(__file__).table


def spans(job: Conversion, files: Sequence[TypedFile]) -> str:
    """The spans that no later delivery replaces, each with its coverage."""
    key = ", ".join(_SPAN)
    dated = f"(SELECT *, {versions.stamp(versions.DELIVERY, key)} AS stamp FROM {rows_of(files)})"
    filled = ", ".join(
        f"coalesce({name}, arg_max({name}, (stamp, {name})) FILTER (stamp < newest) OVER span) AS {name}"
        for name in ("end_date", *_STATUSES)
    )
    current = job.materialize(f"""
        SELECT * REPLACE ({filled})
        FROM (SELECT *, max(stamp) OVER (PARTITION BY {key}) AS newest FROM {dated})
        WINDOW span AS (PARTITION BY {key}) QUALIFY stamp = newest""")
    versions.refuse_ties(job, files, current, (*_SPAN, "end_date"), _STATUSES)
    values = ", ".join(f"max({name}) AS {name}" for name in (*_STATUSES, "entitlement"))
    merged = f"(SELECT {key}, end_date, {values} FROM {current} GROUP BY ALL)"
    return job.materialize(_sql("coverage", rows=merged, insurers=INSURERS))


def write(job: Conversion, files: Sequence[TypedFile], spans: str) -> None:
    order = ("file_date", "date_trunc('day', ingest_datetime)", "start_date", "coalesce(end_date, DATE '9999-12-31')")
    rows = job.materialize(f"""
        SELECT *
            REPLACE (CASE WHEN gender IN ('male', 'm', '1', '1.0') THEN 'M'
                          WHEN gender IN ('female', 'f', '2', '2.0') THEN 'F' END AS gender),
            gender AS given_gender,
            {versions.stamp((*order, "ingest_datetime"), "bene_id")} AS stamp
        FROM {rows_of(files)}""")
    versions.refuse_ties(job, files, rows, ["bene_id"], _FACTS)
    job.stop_at_problems()
    persons = job.materialize(_sql("beneficiaries", rows=rows, last_services=steps.last_services(job)))
    job.write("beneficiaries", f"FROM {persons}")
    if undated := job.tally(f"{persons} WHERE is_undated", "0").rows:
        job.about.warnings.append(
            f"{undated:,} people have a death_flag and no death_date. They count as having died on the day of their "
            "last service, so episodes that end later are excluded. Fill in death_date."
        )
    job.write("enrollment", _sql("enrollment", rows=spans, fills=job.written("drug_fills")))
    job.write("ltc_stays", f"FROM {spans} WHERE long_term_institutional_flag")

    about, read, kept = job.about, job.tally(rows, "0"), job.tally(spans, "0")
    replaced = read.model_copy(update={"rows": read.rows - kept.rows})
    dropped = {versions.REPLACED: replaced} if replaced.rows else {}
    about.reconciliation.append(
        Account(name="eligibility", table="enrollment", read=read, kept=kept, dropped=dropped, written=kept.rows)
    )
    for test, doubt in _DOUBTS.items():
        if count := job.tally(f"{spans} WHERE {test}", "0").rows:
            about.warnings.append(f"{count:,} eligibility spans {doubt}.")

    def people(test: str) -> int:
        return scalar(job.con, f"SELECT count(*) FROM (SELECT 1 FROM {rows} GROUP BY bene_id HAVING {test})")

    about.warnings += [f"{n:,} people {doubt}." for test, doubt in _DOUBTS_OF_PEOPLE.items() if (n := people(test))]
    if count := people("count(entitlement) = 0"):
        about.caveats["entitlement_from_status"] = (
            f"For {count:,} people the original entitlement is taken from their first Medicare status, which misses "
            "those who were disabled before 65 and are older now."
        )
