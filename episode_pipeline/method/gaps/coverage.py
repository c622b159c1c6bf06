"""The span of claims that a performance year needs, and how much of it the claims lack."""

from datetime import timedelta

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.months import month_name, month_of
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.base.years import FIRST_YEAR, LAST_YEAR
from episode_pipeline.claims.quality.completeness import Shortfall
from episode_pipeline.engine.stage import Task
from episode_pipeline.method.sql import execute
from episode_pipeline.tables.claims import LINE_TYPES


def years_with_claims(con: Connection) -> list[int]:
    """The performance years that have more than stray claim lines."""
    execute(con, "gaps/full_months")
    query = "SELECT DISTINCT year(first_day) FROM full_months WHERE field = 'service_date' ORDER BY 1"
    return [year for (year,) in con.execute(query).fetchall() if FIRST_YEAR <= year <= LAST_YEAR]


def find_coverage(con: Connection, task: Task) -> None:
    """Leaves the view `coverage`."""
    set_parameters(con, claims_needed_from=task.kind.first_day_needed(task), needs_fills=task.kind.needs_fills)
    execute(con, "gaps/full_months")
    execute(con, "gaps/coverage")


def shortfalls(task: Task) -> list[Shortfall]:
    """The missing and thin months that the period's episodes may reach."""
    period = task.period
    first = max(task.kind.first_day_needed(task), period.start.replace(year=period.start.year - 1))
    found = task.about.completeness.shortfalls(month_of(first), month_of(period.claims_end)) if period.has_begun else []
    return [gap for gap in found if gap.kind != "part_d" or task.measure.drugs]


def why_no_claims(task: Task) -> str | None:
    """A year that the claims do not reach has no results at all, rather than empty ones."""
    if task.through and not task.period.has_begun:
        return f"The claims are complete only through {month_name(task.through)}. Run {task.year} when they reach it."
    shortest, _ = task.kind.window_days(task)
    # An episode that ends in the year may have all its claims in the year before.
    first = month_of(task.period.start - timedelta(shortest))
    months = sorted({month for kind in LINE_TYPES for month in task.about.months.get(kind, ())})
    if months and not any(first <= month <= month_of(task.period.end) for month in months):
        return f"There are no claims of {task.year}. Add them, or name a year from {months[0][:4]} to {months[-1][:4]}."
    return None
