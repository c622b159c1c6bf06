"""Trigger, define and attribute a procedural episode."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.claims.codes import ASSUMED_SPECIALTY
from episode_pipeline.engine.extracts import Extract
from episode_pipeline.engine.parameters import load_lists
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.method.sql import execute
from episode_pipeline.tables import results

_CANDIDATES = Extract(
    "trigger_candidates",
    (
        *("bene_id", "service_date", "claim_id", "line_number", "hcpcs", "amount", "place_of_service"),
        *("tin", "npi", "specialty", "paid", "facility", "eligible_specialty", "trigger_place"),
        *("postop_modifier", "assistant_modifier", "exclusion_modifier"),
    ),
)


def find_trigger_lines(con: Connection, task: Task) -> None:
    modifiers = ("postop_modifier", "assistant_modifier", "exclusion_modifier")
    load_lists(con, task.measure, "trigger", "facility_specialty", "eligible_specialty", "trigger_place", *modifiers)
    set_parameters(con, any_place=not task.measure.codes["trigger_place"])
    execute(con, "kinds/procedural/trigger_candidates")
    _CANDIDATES.make(con, "trigger_candidates_in_claims")
    execute(con, "kinds/procedural/trigger_lines")


def find_trigger_claims(con: Connection, task: Task) -> None:
    execute(con, "kinds/procedural/trigger_claims")


def find_unpaid_facilities(con: Connection, task: Task) -> None:
    find_trigger_lines(con, task)
    set_parameters(con, assumed_specialty=ASSUMED_SPECIALTY)
    execute(con, "kinds/procedural/unpaid_facilities")


def trigger(con: Connection, task: Task) -> None:
    find_trigger_lines(con, task)
    execute(con, "kinds/procedural/triggers")


def define_episodes(con: Connection, task: Task) -> None:
    execute(con, "kinds/procedural/episodes")


def attribute(con: Connection, task: Task) -> None:
    find_trigger_lines(con, task)
    execute(con, "kinds/procedural/attributions")


STAGES = (
    Stage(
        results.PROCEDURAL_TRIGGERS,
        "The costliest eligible trigger-code line of each patient and day. CMS: PCI 2025 section 4.1; PCI 2018 step 1.",
        inputs=("claim_lines",),
        parts=("codes",),
        per_patient=trigger,
        source="kinds/procedural/triggers.sql",
    ),
    Stage(
        results.EPISODES,
        "The episode window around each trigger date. CMS: PCI 2025 section 4.1; PCI 2018 step 1.",
        inputs=("triggers",),
        per_patient=define_episodes,
        source="kinds/procedural/episodes.sql",
    ),
    Stage(
        results.ATTRIBUTIONS,
        "Main clinicians, assistants and their groups. CMS: PCI 2025 section 4.2; PCI 2018 step 2.",
        inputs=("episodes", "claim_lines"),
        parts=("codes",),
        per_patient=attribute,
        source="kinds/procedural/attributions.sql",
    ),
)
