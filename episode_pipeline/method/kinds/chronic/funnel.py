"""What can keep a line with a trigger or confirming code from opening an episode."""

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.engine.stage import Funnel, Task
from episode_pipeline.method.kinds.chronic.steps import define_qualifying
from episode_pipeline.method.kinds.why_no_episodes import FILL_THE_GAPS

_TESTS = (
    (
        "trigger_diagnosis",
        "None of the {count:,} carrier lines with a trigger or confirming code has a trigger diagnosis.",
    ),
    ("paid", "None of the {count:,} lines with a trigger or confirming code and diagnosis has an amount above zero."),
    ("tin IS NOT NULL", "The {count:,} qualifying lines have no TIN. " + FILL_THE_GAPS),
    ("is_trigger", "The {count:,} qualifying lines have confirming codes only, and no trigger code."),
)


def _why_none_pass(con: Connection, task: Task, count: int) -> str:
    if windows := scalar(con, "SELECT count(*) FROM total_attribution_windows"):
        return f"None of the {windows:,} total attribution windows has 365 days by the end of {task.period.name}."
    return (
        f"None of the {count:,} trigger lines is confirmed in time and opens a window that reaches {task.period.name}."
    )


FUNNEL = Funnel(
    prepare=define_qualifying,
    candidates="qualifying_candidates",
    codes="a trigger or confirming code",
    tests=_TESTS,
    why_none_pass=_why_none_pass,
    billed_by_clinician="paid AND trigger_diagnosis",
    why_unattributed="No episode's TIN has a clinician who prescribed the condition's drugs to 2 patients on 2 days.",
)
