"""What the claims or the code lists may lack for a procedural measure. The checks warn of it."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.stages.episode_lines import open_nearby_lines
from episode_pipeline.stages.parameters import execute, load_lists
from episode_pipeline.stages.procedural.steps import find_trigger_lines
from episode_pipeline.stages.stage import Task


def find_unlisted_triggers(con: Connection, task: Task) -> None:
    load_lists(con, task.measure, "unlisted_trigger")
    execute(con, "procedural/unlisted_triggers")


def find_unpaid_facilities(con: Connection, task: Task) -> None:
    find_trigger_lines(con, task)
    execute(con, "windows")
    open_nearby_lines(con, task)
    execute(con, "procedural/unpaid_facilities")
