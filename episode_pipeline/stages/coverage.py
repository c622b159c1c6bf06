"""The span of claims that a performance year needs, and how much of it the claims lack."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.months import month_of
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.base.years import FIRST_YEAR, LAST_YEAR
from episode_pipeline.claims.about import About
from episode_pipeline.claims.completeness import Shortfall
from episode_pipeline.stages.parameters import execute
from episode_pipeline.stages.stage import Task


def years_with_claims(con: Connection) -> list[int]:
    """The performance years that have more than stray claim lines."""
    execute(con, "full_months")
    query = "SELECT DISTINCT year(first_day) FROM full_months WHERE field = 'service_date' ORDER BY 1"
    return [year for (year,) in con.execute(query).fetchall() if FIRST_YEAR <= year <= LAST_YEAR]


def find_coverage(con: Connection, task: Task) -> None:
    """Leaves the view `coverage`."""
    set_parameters(con, claims_needed_from=task.kind.first_day_needed(task), needs_fills=task.kind.needs_fills)
    execute(con, "full_months")
    execute(con, "coverage")


def shortfalls(about: About, task: Task) -> list[Shortfall]:
    """The missing and thin months that the period's episodes may reach."""
    period = task.period
    first = max(task.kind.first_day_needed(task), period.start.replace(year=period.start.year - 1))
    found = about.completeness.shortfalls(month_of(first), month_of(period.claims_end)) if period.has_begun else []
    return [gap for gap in found if gap.kind != "part_d" or task.measure.drugs]
