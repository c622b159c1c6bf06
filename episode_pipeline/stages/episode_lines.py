"""Pair each episode with its patient's claim lines, on the days that matter to it."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.stages.extracts import Extract
from episode_pipeline.stages.parameters import execute, load_lists
from episode_pipeline.stages.stage import Task

_COLUMNS = ("episode", "day", "claim_id", "line_number", "claim_type", "amount", "hcpcs", "diagnoses")


def _nearby(task: Task) -> Extract:
    return Extract("nearby_lines", (*_COLUMNS, *task.measure.searched_columns))


def _pair(con: Connection, task: Task) -> None:
    set_parameters(con, reach_from=task.measure.reach[0], reach_to=task.measure.reach[1])
    execute(con, "episode_lines")


def make_episode_lines(con: Connection, task: Task) -> None:
    """Make `windows`, and the table `episode_lines` with all that cost assignment and the search of history need."""
    load_lists(con, task.measure, "emergency_em")
    execute(con, "windows")
    _pair(con, task)
    columns = (*_nearby(task).columns, "in_window", "revenue_center", *task.kind.trigger_columns)
    execute(con, "needed_lines", columns=", ".join(columns))


def drop_episode_lines(con: Connection, task: Task) -> None:
    """Free its memory, which sorting the assigned costs will need. Later stages get the lines around day 0."""
    _nearby(task).hand_on(con, "near_day_0(episode_lines)")
    con.execute("DROP TABLE episode_lines")


def open_nearby_lines(con: Connection, task: Task) -> bool:
    """Show `nearby_lines`, for at least the episodes in `windows`. Tells whether it is a copy, and so quick to read."""
    _pair(con, task)
    return _nearby(task).open(con, "near_day_0(lines_of_history)")
