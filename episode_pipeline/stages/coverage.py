"""The span of claims that a performance year needs, and how much of it the claims lack."""

from datetime import date, timedelta

from episode_pipeline.engine import Connection
from episode_pipeline.measures.settings import ProceduralSettings
from episode_pipeline.stages.stage import Task
from episode_pipeline.years import FIRST_YEAR, LAST_YEAR

THIN_MONTH = 0.1  # of a typical month's records: stray claims do not make history
_FULL_MONTHS = f"""
    WITH months AS (
        SELECT field, min(day) AS first_day, max(day) AS last_day, sum(records) AS records
        FROM (SELECT *, try_cast(code AS DATE) AS day FROM claim_codes WHERE field LIKE '%_date')
        GROUP BY field, date_trunc('month', day)
    ), full_months AS (
        FROM months QUALIFY records >= {THIN_MONTH} * quantile_cont(records, 0.75) OVER (PARTITION BY field)
    )"""


def years_with_claims(con: Connection) -> list[int]:
    """The performance years that have more than stray claim lines."""
    query = f"{_FULL_MONTHS} SELECT DISTINCT year(first_day) FROM full_months WHERE field = 'service_date' ORDER BY 1"
    return [year for (year,) in con.execute(query).fetchall() if FIRST_YEAR <= year <= LAST_YEAR]


def first_day_needed(task: Task) -> date:
    settings = task.measure.settings
    if not isinstance(settings, ProceduralSettings):
        return date(task.year - 2, 1, 1)
    reach = [settings.lookback_days, settings.episode.days_before, *(-c.first_day for c in task.measure.conditions)]
    return date(task.year, 1, 1) - timedelta(settings.episode.days_after + max(reach))


def coverage_query(task: Task) -> str:
    """For each kind of record, how many days it lacks at either end of what the year needs."""
    needs = [("claims", "service_date", first_day_needed(task))]
    if task.measure.chronic:
        needs.append(("Part D fills", "fill_date", date(task.year - 1, 1, 1)))
    values = ", ".join(f"('{kind}', '{field}', DATE '{day}')" for kind, field, day in needs)
    return f"""{_FULL_MONTHS}
        SELECT kind, needed::VARCHAR AS needed_from, getvariable('year_end') - needed + 1 AS days_needed,
            least(coalesce(min(first_day) - needed, days_needed), days_needed) AS days_lacking_at_start,
            least(coalesce(getvariable('year_end') - max(last_day), days_needed), days_needed) AS days_lacking_at_end
        FROM (VALUES {values}) n(kind, field, needed)
        LEFT JOIN full_months USING (field)
        GROUP BY kind, needed"""
