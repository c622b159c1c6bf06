"""Exclude episodes."""

from episode_pipeline.engine import Connection
from episode_pipeline.stages.history import condition_criteria, search_history
from episode_pipeline.stages.sql import execute, load_lists, set_variables
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.tables import results


def exclude(con: Connection, task: Task) -> None:
    measure = task.measure
    set_variables(con, **measure.settings.exclusions.model_dump())
    load_lists(con, measure, "allowed_place")
    place = "NULL::VARCHAR" if measure.chronic else "place_of_service"
    con.execute(f"""CREATE OR REPLACE VIEW trigger_places AS
                    SELECT bene_id, trigger_date AS day_0, {place} AS place_of_service FROM triggers""")
    execute(con, "windows")
    execute(con, "enrollment")
    search_history(con, condition_criteria(con, measure.conditions_for("exclusion")))
    execute(con, "exclusions")


STAGE = Stage(
    results.EXCLUSIONS,
    "Every reason to leave an episode out. CMS: PCI 2025 section 4.4; PCI 2018 step 5; RA section 4.6.",
    inputs=(
        *("episodes", "triggers", "attributions", "observed_costs"),
        *("beneficiaries", "enrollment", "claim_lines", "stays"),
    ),
    parts=("codes", "exclusion_conditions"),
    per_patient=exclude,
)
