"""Exclude episodes, and set aside those whose claims are incomplete."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.engine.parameters import load_lists
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.method.gaps.months import find_incomplete_episodes
from episode_pipeline.method.history.search import condition_criteria, search_history
from episode_pipeline.method.sql import execute
from episode_pipeline.tables import results


def exclude(con: Connection, task: Task, with_records: bool = False) -> None:
    measure = task.measure
    set_parameters(con, has_sub_groups=bool(measure.settings.sub_groups), **measure.settings.exclusions.model_dump())
    load_lists(con, measure, "allowed_place")
    execute(con, "history/windows")
    execute(con, "history/enrollment")
    search_history(con, task, condition_criteria(con, measure.conditions_for("exclusion")), with_records)
    if task.kind.find_lacking_claims and not task.trust_claims:
        task.kind.find_lacking_claims(con, task)
        con.execute("INSERT INTO findings FROM lacking_claims")
    execute(con, "exclusions/exclusions", trigger_place=task.kind.trigger_place)


def set_aside_incomplete(con: Connection, task: Task) -> None:
    execute(con, "history/windows")
    find_incomplete_episodes(con, task)
    con.execute("""
        CREATE OR REPLACE VIEW new_exclusions AS
        FROM gathered UNION ALL SELECT episode_id, 'claims_incomplete' FROM incomplete_episodes""")


STAGE = Stage(
    results.EXCLUSIONS,
    "Every reason to leave an episode out. CMS: PCI 2025 section 4.4; PCI 2018 step 5; RA section 4.6. "
    "Episodes whose claims are incomplete are set aside too, which is our own device.",
    inputs=(
        *("episodes", "triggers", "attributions", "assigned_costs", "observed_costs"),
        *("beneficiaries", "enrollment", "claim_lines", "stays"),
    ),
    parts=("codes", "exclusion_conditions", "service_rules"),
    per_patient=exclude,
    across_patients=set_aside_incomplete,
    judges_claims=True,
    source="exclusions/exclusions.sql",
)
