"""Pair each episode with its patient's claim lines, on the days that matter to it."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.engine.extracts import Extract
from episode_pipeline.engine.parameters import load_lists
from episode_pipeline.engine.stage import Task
from episode_pipeline.method.sql import execute

_OF_HISTORY = ("episode", "day", "claim_type", "hcpcs", "diagnoses")
_OF_RECORDS = ("claim_id", "line_number")
_OF_COSTS = (*_OF_RECORDS, "amount", "at_local_price", "in_window", "revenue_center")


def _nearby(task: Task, *more: str) -> Extract:
    columns = (*_OF_HISTORY, *task.measure.searched_columns, *task.kind.nearby_columns, *more)
    return Extract("nearby_lines", tuple(dict.fromkeys(columns)))


def _pair(con: Connection, task: Task) -> None:
    set_parameters(con, reach_from=task.measure.reach[0], reach_to=task.measure.reach[1])
    execute(con, "history/episode_lines")


def make_episode_lines(con: Connection, task: Task) -> None:
    """Make `windows`, and the table `episode_lines` with all that cost assignment and the search of history need."""
    load_lists(con, task.measure, "emergency_em")
    execute(con, "history/windows")
    _pair(con, task)
    execute(
        con, "history/needed_lines", columns=", ".join(_nearby(task, *_OF_COSTS, *task.kind.trigger_columns).columns)
    )


def drop_episode_lines(con: Connection, task: Task) -> None:
    """Free its memory, which sorting the assigned costs will need. Later stages get the lines around day 0."""
    _nearby(task).hand_on(con, "near_day_0(episode_lines)")
    con.execute("DROP TABLE episode_lines")


def open_nearby_lines(con: Connection, task: Task, with_records: bool = False) -> bool:
    """Show `nearby_lines`, for at least the episodes in `windows`. Tells whether it is a copy, and so quick to read."""
    _pair(con, task)
    return _nearby(task, *_OF_RECORDS * with_records).open(con, "near_day_0(lines_of_history)")
