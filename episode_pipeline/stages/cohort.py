"""Narrow the claim lines to the patients who have an episode, and to the days that matter."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.stages.extracts import Extract, lines_in
from episode_pipeline.stages.parameters import execute, load_lists
from episode_pipeline.stages.stage import Task

_COLUMNS = (
    *("claim_id", "line_number", "bene_id", "claim_type", "service_date"),
    *("amount", "hcpcs", "revenue_center", "diagnoses"),
)


def cohort_lines(task: Task) -> Extract:
    """At least the lines that cost assignment and the search of history need."""
    return Extract("cohort_lines", (*_COLUMNS, *task.kind.trigger_columns, *task.measure.searched_columns))


def narrow_to_cohort(con: Connection, task: Task) -> None:
    """Make `windows` and `cohort_lines`."""
    load_lists(con, task.measure, "emergency_em")
    set_parameters(con, reach_from=task.measure.reach[0], reach_to=task.measure.reach[1])
    execute(con, "windows")
    execute(con, "cohort")
    lines = lines_in(con, "last_day_needed(day_0, end_date) - first_day_needed(day_0, start_date)")
    cohort_lines(task).make(con, "lines_of_cohort", lines, otherwise="claim_lines")
