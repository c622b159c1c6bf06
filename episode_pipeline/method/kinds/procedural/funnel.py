"""What can keep a trigger-code line from opening an episode."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.engine.stage import Funnel, Task
from episode_pipeline.method.kinds.procedural.steps import find_trigger_lines
from episode_pipeline.method.kinds.why_no_episodes import FILL_THE_GAPS

_TESTS = (
    ("paid", "None of the {count:,} carrier lines with a trigger code has an amount above zero."),
    ("NOT facility", "All {count:,} paid trigger lines are a facility's, not a clinician's."),
    ("specialty IS NOT NULL", "The {count:,} paid trigger lines have no specialty. " + FILL_THE_GAPS),
    ("eligible_specialty", "None of the {count:,} paid trigger lines has a specialty that is eligible for MIPS."),
    ("NOT postop_modifier", "All {count:,} otherwise eligible trigger lines have a post-operative modifier."),
    ("trigger_place", "None of the {count:,} otherwise eligible trigger lines has a place of service that triggers."),
)


def _why_none_pass(con: Connection, task: Task, count: int) -> str:
    return f"On their days, a line that is not eligible cost more than each of the {count:,} eligible ones."


FUNNEL = Funnel(
    prepare=find_trigger_lines,
    candidates="trigger_candidates",
    codes="a trigger code",
    tests=_TESTS,
    why_none_pass=_why_none_pass,
    billed_by_clinician="paid AND NOT facility",
    why_unattributed="No episode has a main clinician or an assistant.",
)
