"""Run CMS's own rules on the calendar years to come, with every claim so far."""

from dataclasses import replace
from datetime import timedelta

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.stage import Kind, Stage, Task
from episode_pipeline.method.costs import steps as costs
from episode_pipeline.method.sql import execute
from episode_pipeline.tables import results, summaries

_GATHERED = ("triggers", "episodes", "attributions")


def reach_ahead(con: Connection, task: Task, keep_unassigned: bool = False) -> None:
    """Leaves the tables from `triggers` to `attributions`, and cost assignment's views, of the open episodes."""
    end, (shortest, _) = task.period.end, task.kind.window_days(task)
    # A mistyped date must not add years.
    last_claim = "SELECT least(greatest(max(service_date), ?), ?) AS day FROM claim_lines"
    con.execute(f"CREATE OR REPLACE TABLE last_claim AS {last_claim}", [end, end + timedelta(366)])
    ((last_day,),) = con.execute("FROM last_claim").fetchall()
    for year in range(task.year, (last_day + timedelta(shortest)).year + 1):
        set_task(con, later := replace(task, year=year, through=None))
        for stage in task.kind.stages:
            if stage.per_patient:
                stage.per_patient(con, later)
                con.execute(f"CREATE OR REPLACE TABLE {stage.name} AS {stage.table.typed(f'new_{stage.name}')}")
        for name in _GATHERED:
            into = f"CREATE OR REPLACE TABLE later_{name} AS" if year == task.year else f"INSERT INTO later_{name}"
            con.execute(f"{into} FROM {name}")
    set_parameters(con, preview_end=end)
    execute(con, "open_episodes/still_open")
    costs.assign(con, later, keep_unassigned)


def find_open_episodes(con: Connection, task: Task) -> None:
    if not task.period.is_preview:
        con.execute(f"CREATE TABLE new_open_episodes AS {summaries.OPEN_EPISODES.empty()}")
        return
    reach_ahead(con, task)
    execute(con, "summary/groups")
    execute(con, "open_episodes/open_episodes")


def stage_for(kind: Kind) -> Stage:
    # What is found across patients, such as who prescribes, is taken from the preview.
    # It waits for the preview's own costs, whose checks would catch a fault in the same rules.
    known = (stage.name for stage in kind.stages if not stage.per_patient)
    return Stage(
        summaries.OPEN_EPISODES,
        "In a preview, the episodes that have begun and end after its period. This is ours, not CMS's.",
        inputs=(
            *known,
            "observed_costs",
            "beneficiaries",
            "claim_lines",
            "stays",
            "drug_fills",
            results.PRICE_LEVELS.name,
        ),
        parts=("codes", "service_rules"),
        across_patients=find_open_episodes,
        source="open_episodes/stage.py",
    )
