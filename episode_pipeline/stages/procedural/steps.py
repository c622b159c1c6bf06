"""Trigger, define and attribute a procedural episode."""

from episode_pipeline.engine import Connection
from episode_pipeline.stages.extracts import extract, lines_with
from episode_pipeline.stages.sql import execute, load_lists, set_variables
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.tables import results


def find_trigger_lines(con: Connection, task: Task) -> None:
    modifiers = ("postop_modifier", "assistant_modifier", "exclusion_modifier")
    load_lists(con, task.measure, "trigger", "facility_specialty", "eligible_specialty", "trigger_place", *modifiers)
    set_variables(con, any_place=not task.measure.codes["trigger_place"])
    execute(con, "procedural/trigger_candidates")
    extract(con, "trigger_candidates", "FROM trigger_candidates_in_claims", lines_with(con, "hcpcs", "trigger_list"))
    execute(con, "procedural/trigger_lines")


def trigger(con: Connection, task: Task) -> None:
    find_trigger_lines(con, task)
    execute(con, "procedural/triggers")


def define_episodes(con: Connection, task: Task) -> None:
    execute(con, "procedural/episodes")


def attribute(con: Connection, task: Task) -> None:
    find_trigger_lines(con, task)
    execute(con, "procedural/attributions")


STAGES = (
    Stage(
        results.PROCEDURAL_TRIGGERS,
        "The costliest eligible trigger-code line of each patient and day. CMS: PCI 2025 section 4.1; PCI 2018 step 1.",
        inputs=("claim_lines",),
        parts=("codes",),
        per_patient=trigger,
    ),
    Stage(
        results.EPISODES,
        "The episode window around each trigger date. CMS: PCI 2025 section 4.1; PCI 2018 step 1.",
        inputs=("triggers",),
        per_patient=define_episodes,
    ),
    Stage(
        results.ATTRIBUTIONS,
        "Main clinicians, assistants and their groups. CMS: PCI 2025 section 4.2; PCI 2018 step 2.",
        inputs=("episodes", "claim_lines"),
        parts=("codes",),
        per_patient=attribute,
    ),
)
