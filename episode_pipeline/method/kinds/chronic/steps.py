"""Trigger, define and attribute a chronic condition episode."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.engine.parameters import load_lists
from episode_pipeline.engine.stage import LastingExtract, Stage, Task
from episode_pipeline.method.sql import execute
from episode_pipeline.tables import results


def define_qualifying(con: Connection, task: Task) -> None:
    load_lists(con, task.measure, "trigger", "confirming", "trigger_diagnosis")
    for name in ("qualifying_lines", "qualifying_days", "qualifying_candidates"):
        execute(con, f"kinds/chronic/{name}")


_DAYS = LastingExtract(
    "days_of_all_years",
    ("bene_id", "tin", "npi", "specialty", "is_trigger", "days"),
    "qualifying_days",
    "The days on which each clinician billed a qualifying line, in all years at once. CMS: RA section 4.1.",
    define_qualifying,
    source="days_in_claims",
)


def find_qualifying_days(con: Connection, task: Task) -> None:
    define_qualifying(con, task)
    _DAYS.make(con, _DAYS.source)


def find_trigger_claims(con: Connection, task: Task) -> None:
    define_qualifying(con, task)
    execute(con, "kinds/chronic/trigger_claims")


def trigger(con: Connection, task: Task) -> None:
    find_qualifying_days(con, task)
    execute(con, "kinds/chronic/triggers")


def open_windows(con: Connection, task: Task) -> None:
    execute(con, "kinds/chronic/total_attribution_windows")


def define_episodes(con: Connection, task: Task) -> None:
    execute(con, "kinds/chronic/episodes")


def find_prescribers(con: Connection, task: Task) -> None:
    load_lists(con, task.measure, "condition_drug", "eligible_specialty")
    execute(con, "kinds/chronic/prescribers")


def attribute(con: Connection, task: Task) -> None:
    find_qualifying_days(con, task)
    load_lists(con, task.measure, "eligible_specialty")
    execute(con, "kinds/chronic/attributions")


STAGES = (
    Stage(
        results.CHRONIC_TRIGGERS,
        "A trigger claim and a confirming claim from the same clinician group. CMS: RA section 4.1.",
        inputs=("claim_lines",),
        parts=("codes",),
        per_patient=trigger,
        lasting_extract=_DAYS,
        source="kinds/chronic/triggers.sql",
    ),
    Stage(
        results.TOTAL_ATTRIBUTION_WINDOWS,
        "The total length of care between a patient and a clinician group. CMS: RA section 4.2.",
        inputs=("triggers",),
        per_patient=open_windows,
        source="kinds/chronic/total_attribution_windows.sql",
    ),
    Stage(
        results.EPISODES,
        "The segments of total attribution windows that end in the year. CMS: RA section 4.3 and Appendix A.",
        inputs=("total_attribution_windows",),
        per_patient=define_episodes,
        source="kinds/chronic/episodes.sql",
    ),
    Stage(
        results.PRESCRIBERS,
        "Clinicians who prescribed the condition's drugs to 2 patients on 2 days. CMS: RA section 4.4.",
        inputs=("drug_fills", "claim_lines"),
        parts=("codes",),
        across_patients=find_prescribers,
        source="kinds/chronic/prescribers.sql",
    ),
    Stage(
        results.ATTRIBUTIONS,
        "The clinician group, and the clinicians with a substantial role. CMS: RA section 4.4 and Appendix B.",
        inputs=("episodes", "prescribers", "claim_lines"),
        parts=("codes",),
        per_patient=attribute,
        lasting_extract=_DAYS,
        source="kinds/chronic/attributions.sql",
    ),
)
