"""Narrow the claim lines to the patients who have an episode, and to the days that matter."""

from episode_pipeline.engine import Connection
from episode_pipeline.stages.extracts import extract, lines_in
from episode_pipeline.stages.sql import execute, load_lists, set_variables
from episode_pipeline.stages.stage import Task


def narrow_to_cohort(con: Connection, task: Task) -> None:
    """Make `windows`, and `cohort_lines`: at least the lines that cost assignment and the search of history need."""
    measure = task.measure
    load_lists(con, measure, "emergency_em")
    set_variables(
        con,
        reach_from=min([-measure.settings.lookback_days, *(c.first_day for c in measure.conditions)]),
        reach_to=max([0, *(c.last_day for c in measure.conditions)]),
    )
    execute(con, "windows")
    execute(con, "cohort")
    lines = lines_in(con, "last_day_needed(day_0, end_date) - first_day_needed(day_0, start_date)")
    unused = "" if measure.chronic else "EXCLUDE (tin)"
    unread = "" if measure.specialty_groups else "REPLACE (NULL::VARCHAR AS specialty)"
    extract(con, "cohort_lines", f"SELECT * {unused} {unread} FROM lines_of_cohort", lines, "FROM claim_lines")
