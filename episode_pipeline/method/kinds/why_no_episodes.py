"""Why claims give no episodes, or no attributed ones. It runs the stages' own tests, and reports counts only."""

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.engine.stage import Task

FILL_THE_GAPS = "Supply them with --providers FILE, or use --assume-eligible."


def why_no_episodes(con: Connection, task: Task) -> str:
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
