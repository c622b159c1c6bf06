"""Exclude episodes."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.stages.history import condition_criteria, search_history
from episode_pipeline.stages.parameters import execute, load_lists
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.tables import results


def exclude(con: Connection, task: Task, with_records: bool = False) -> None:
    measure = task.measure
    set_parameters(con, has_sub_groups=bool(measure.settings.sub_groups), **measure.settings.exclusions.model_dump())
    load_lists(con, measure, "allowed_place")
    execute(con, "windows")
    execute(con, "enrollment")
    search_history(con, task, condition_criteria(con, measure.conditions_for("exclusion")), with_records)
    execute(con, "exclusions", trigger_place=task.kind.trigger_place)


STAGE = Stage(
    results.EXCLUSIONS,
    "Every reason to leave an episode out. CMS: PCI 2025 section 4.4; PCI 2018 step 5; RA section 4.6.",
    inputs=(
        *("episodes", "triggers", "attributions", "observed_costs"),
        *("beneficiaries", "enrollment", "claim_lines", "stays"),
    ),
    parts=("codes", "exclusion_conditions"),
    per_patient=exclude,
    source="exclusions.sql",
)
