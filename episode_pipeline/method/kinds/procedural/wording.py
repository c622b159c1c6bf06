"""The triggers and attributions of a procedural measure, in words."""

from datetime import date

from episode_pipeline.base.sql import set_parameters
from episode_pipeline.engine.explanation.document import Section, counted
from episode_pipeline.engine.explanation.origins import NOT_CARRIER, Origin, Origins, failing
from episode_pipeline.engine.explanation.recomputed import Recomputed, Record
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.stage import Task
from episode_pipeline.method.kinds.procedural import steps
from episode_pipeline.method.sql import SQL


def origins(case: Recomputed) -> Origins:
    con, task = case.con, case.task
    steps.trigger(con, task)
    case.confirm("triggers", "trigger_date, claim_id, line_number")
    # Over all time, to find the lines whose episode belongs to another year.
    set_parameters(con, period_start=date(1, 1, 1), claims_end=date.max)
    steps.trigger(con, task)
    lines = case.by("bene_id", SQL.text("kinds/procedural/explained_lines"))
    set_task(con, task)
    return lambda bene_id, episodes: _origins(task, episodes, lines[bene_id])


def _origins(task: Task, episodes: list[Record], lines: list[Record]) -> tuple[list[Origin], Origin]:
    for line in lines:
        line.counts = line.costliest and line.eligible
        line.in_period = task.period.start <= line.episode_end <= task.period.claims_end
        line.verdict = _verdict(line)

    found = [
        Origin(
            [f"The procedure on {e.day_0} is day 0. The window runs from {e.start_date} to {e.end_date}."],
            [line for line in lines if line.service_date == e.day_0],
        )
        for e in episodes
    ]
    rest = [line for line in lines if line.service_date not in {e.day_0 for e in episodes}]
    if episodes:
        rest = [line for line in rest if line.in_period]
    return found, Origin(_why_none(rest, task.period.name), rest)


def _verdict(line: Record) -> str:
    if not line.candidate:
        return NOT_CARRIER
    if not line.eligible:
        tests = {
            "not paid": line.paid,
            "a facility's fee, not a clinician's": not line.facility,
            f"specialty {line.specialty or '(none)'} is not eligible": line.eligible_specialty or line.facility,
            "its modifier marks post-operative care": not line.postop_modifier,
            f"place of service {line.place_of_service or '(none)'} cannot trigger": line.trigger_place,
        }
        return failing("Does not qualify", tests)
    if not line.costliest:
        winner = "was chosen" if line.day_triggers else "is not eligible, so nothing triggers"
        return f"Eligible, but only the day's costliest line can trigger, and another one {winner}."
    if not line.in_period:
        return f"Triggers an episode that ends on {line.episode_end}, and so belongs to {line.episode_end.year}."
    return "Triggered the episode."


def _why_none(lines: list[Record], period: str) -> list[str]:
    if not lines:
        return ["No claim line of this patient has one of the measure's trigger codes."]
    notes = []
    if years := sorted({line.episode_end.year for line in lines if line.counts}):
        notes.append(f"An episode belongs to the year in which it ends: {', '.join(map(str, years))}, not {period}.")
    if failed := sum(not line.counts for line in lines):
        notes.append(f"{counted(failed, 'line')} with a trigger code failed a test.")
    return notes


def attribute(case: Recomputed) -> None:
    steps.attribute(case.con, case.task)


def attribution(case: Recomputed, episode: Record) -> Section:
    rows = []
    for c in case.of_episode("clinician_tests", episode):
        tests = {
            "every line has an exclusion modifier": c.role is not None,
            "no eligible specialty": c.has_eligible_specialty,
            "no line that could itself trigger": c.has_eligible_line,
        }
        role = "the main clinician" if c.role == "main" else "an assistant"
        outcome = f"Attributed, as {role}." if c.attributed else failing("Not attributed", tests)
        rows.append({"TIN": c.tin, "NPI": c.npi, "Outcome": outcome})
    note = "Each clinician with a paid trigger-code line on day 0 is tested. A group is attributed if one of them is."
    return Section(
        "Who is attributed", [note if rows else "No paid trigger-code line has both a TIN and an NPI."], rows
    )
