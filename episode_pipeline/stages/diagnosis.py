"""Why claims give no episodes, or no attributed ones. It runs the stages' own tests, and reports counts only."""

from episode_pipeline.engine import Connection, scalar
from episode_pipeline.stages.chronic.steps import define_qualifying
from episode_pipeline.stages.procedural.steps import find_trigger_lines
from episode_pipeline.stages.stage import Task

FILL_THE_GAPS = "Supply them with --providers FILE, or use --assume-eligible."

# Each test in turn, and what to say when no line is left after it.
_PROCEDURAL = (
    ("paid", "None of the {count:,} carrier lines with a trigger code has an amount above zero."),
    ("NOT facility", "All {count:,} paid trigger lines are a facility's, not a clinician's."),
    ("specialty IS NOT NULL", "The {count:,} paid trigger lines have no specialty. " + FILL_THE_GAPS),
    ("eligible_specialty", "None of the {count:,} paid trigger lines has a specialty that is eligible for MIPS."),
    ("NOT postop_modifier", "All {count:,} otherwise eligible trigger lines have a post-operative modifier."),
    ("trigger_place", "None of the {count:,} otherwise eligible trigger lines has a place of service that triggers."),
)
_CHRONIC = (
    (
        "trigger_diagnosis",
        "None of the {count:,} carrier lines with a trigger or confirming code has a trigger diagnosis.",
    ),
    ("paid", "None of the {count:,} lines with a trigger or confirming code and diagnosis has an amount above zero."),
    ("tin IS NOT NULL", "The {count:,} qualifying lines have no TIN. " + FILL_THE_GAPS),
    ("is_trigger", "The {count:,} qualifying lines have confirming codes only, and no trigger code."),
)


def _candidates(con: Connection, task: Task) -> str:
    (define_qualifying if task.measure.chronic else find_trigger_lines)(con, task)
    return "qualifying_candidates" if task.measure.chronic else "trigger_candidates"


def why_no_episodes(con: Connection, task: Task) -> str:
    chronic, source = task.measure.chronic, _candidates(con, task)
    count = scalar(con, f"SELECT count(*) FROM {source}")
    if not count:
        carrier = scalar(con, "SELECT count(*) FROM claim_lines WHERE claim_type = 'carrier'")
        what = "a trigger or confirming code" if chronic else "a trigger code"
        return f"None of the {carrier:,} carrier lines has {what} on a day that could give an episode of {task.year}."
    passed = []
    for test, reason in _CHRONIC if chronic else _PROCEDURAL:
        passed.append(test)
        before, count = count, scalar(con, f"SELECT count(*) FROM {source} WHERE {' AND '.join(passed)}")
        if not count:
            return reason.format(count=before)
    if not chronic:
        return f"On their days, a line that is not eligible cost more than each of the {count:,} eligible ones."
    if windows := scalar(con, "SELECT count(*) FROM total_attribution_windows"):
        return f"None of the {windows:,} total attribution windows has 365 days by the end of {task.year}."
    return f"None of the {count:,} trigger lines is confirmed in time and opens a window that reaches {task.year}."


def missing_clinicians(con: Connection, task: Task) -> str:
    """Empty where the trigger lines say who billed them."""
    kept = "paid AND trigger_diagnosis" if task.measure.chronic else "paid AND NOT facility"
    unnamed = "tin IS NULL OR npi IS NULL OR specialty IS NULL"
    count = scalar(con, f"SELECT count(*) FROM {_candidates(con, task)} WHERE {kept} AND ({unnamed})")
    return f"{count:,} trigger lines lack a TIN, an NPI or a specialty. {FILL_THE_GAPS}" if count else ""
