"""What can keep a trigger-code line from opening an episode."""

from episode_pipeline.stages.diagnosis import FILL_THE_GAPS, Funnel
from episode_pipeline.stages.procedural.steps import find_trigger_lines

_TESTS = (
    ("paid", "None of the {count:,} carrier lines with a trigger code has an amount above zero."),
    ("NOT facility", "All {count:,} paid trigger lines are a facility's, not a clinician's."),
    ("specialty IS NOT NULL", "The {count:,} paid trigger lines have no specialty. " + FILL_THE_GAPS),
    ("eligible_specialty", "None of the {count:,} paid trigger lines has a specialty that is eligible for MIPS."),
    ("NOT postop_modifier", "All {count:,} otherwise eligible trigger lines have a post-operative modifier."),
    ("trigger_place", "None of the {count:,} otherwise eligible trigger lines has a place of service that triggers."),
)

FUNNEL = Funnel(
    prepare=find_trigger_lines,
    candidates="trigger_candidates",
    codes="a trigger code",
    tests=_TESTS,
    why_none_pass=lambda con, task, count: (
        f"On their days, a line that is not eligible cost more than each of the {count:,} eligible ones."
    ),
    billed_by_clinician="paid AND NOT facility",
    why_unattributed="No episode has a main clinician or an assistant.",
)
