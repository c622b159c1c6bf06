"""Pair each episode with its patient's claim lines, on the days that matter to it."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.stages.extracts import Extract
from episode_pipeline.stages.parameters import execute, load_lists
from episode_pipeline.stages.stage import Task

_COLUMNS = (
    *("episode", "day", "in_window", "claim_id", "line_number", "claim_type", "service_date"),
    *("amount", "hcpcs", "revenue_center", "diagnoses"),
)


def _extract(task: Task) -> Extract:
    return Extract("episode_lines", (*_COLUMNS, *task.kind.trigger_columns, *task.measure.searched_columns))


def _pair(con: Connection, task: Task) -> None:
    set_parameters(con, reach_from=task.measure.reach[0], reach_to=task.measure.reach[1])
    execute(con, "episode_lines")


def make_episode_lines(con: Connection, task: Task) -> None:
    """Make `windows`, and `episode_lines` with all that cost assignment and the search of history need."""
    load_lists(con, task.measure, "emergency_em")
    execute(con, "windows")
    _pair(con, task)
    execute(con, "needed_lines")
    _extract(task).make(con, "needed_lines")


def open_episode_lines(con: Connection, task: Task) -> bool:
    """Show at least those lines, for the episodes in `windows`. Tells whether they are a copy, and so quick to read."""
    _pair(con, task)
    return _extract(task).open(con, "with_episodes(true)")
