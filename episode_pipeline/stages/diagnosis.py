"""Why claims give no episodes, or no attributed ones. It runs the stages' own tests, and reports counts only."""

from collections.abc import Callable
from dataclasses import dataclass

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.base.months import month_name
from episode_pipeline.stages.stage import Step, Task

FILL_THE_GAPS = "Supply them with --providers FILE, or use --assume-eligible."


@dataclass(frozen=True)
class Funnel:
    """The tests that stand between a claim line and an episode, in one kind of measure."""

    prepare: Step  # leaves the view that `candidates` names
    candidates: str
    codes: str  # what makes a line a candidate, in words
    tests: tuple[tuple[str, str], ...]  # each in turn, and what to say when no line is left after it
    why_none_pass: Callable[[Connection, Task, int], str]  # given the number of lines that passed every test
    billed_by_clinician: str  # the test for the lines that must say who billed them
    why_unattributed: str


def why_no_episodes(con: Connection, task: Task) -> str:
    if task.through and not task.period.has_begun:
        return f"The claims are complete only through {month_name(task.through)}."
    funnel = task.kind.funnel
    funnel.prepare(con, task)
    count = scalar(con, f"SELECT count(*) FROM {funnel.candidates}")
    if not count:
        carrier = scalar(con, "SELECT count(*) FROM claim_lines WHERE claim_type = 'carrier'")
        day = f"a day that could give an episode of {task.period.name}"
        return f"None of the {carrier:,} carrier lines has {funnel.codes} on {day}."
    passed = []
    for test, reason in funnel.tests:
        passed.append(test)
        before, count = count, scalar(con, f"SELECT count(*) FROM {funnel.candidates} WHERE {' AND '.join(passed)}")
        if not count:
            return reason.format(count=before)
    return funnel.why_none_pass(con, task, count)


def missing_clinicians(con: Connection, task: Task) -> str:
    """Empty where the trigger lines say who billed them."""
    funnel, unnamed = task.kind.funnel, "tin IS NULL OR npi IS NULL OR specialty IS NULL"
    funnel.prepare(con, task)
    count = scalar(con, f"SELECT count(*) FROM {funnel.candidates} WHERE {funnel.billed_by_clinician} AND ({unnamed})")
    return f"{count:,} trigger lines lack a TIN, an NPI or a specialty. {FILL_THE_GAPS}" if count else ""
