"""The trigger events and attributions of a chronic condition measure, in words."""

from datetime import timedelta

from episode_pipeline.engine.explanation.document import Section, counted
from episode_pipeline.engine.explanation.origins import NOT_CARRIER, Origin, Origins, failing
from episode_pipeline.engine.explanation.recomputed import Recomputed, Record
from episode_pipeline.engine.period import Period
from episode_pipeline.method.kinds.chronic import steps
from episode_pipeline.method.kinds.chronic.settings import ChronicSettings
from episode_pipeline.method.sql import SQL


def _settings(case: Recomputed) -> ChronicSettings:
    settings = case.task.measure.settings
    assert isinstance(settings, ChronicSettings)
    return settings


def origins(case: Recomputed) -> Origins:
    steps.trigger(case.con, case.task)
    case.confirm("triggers", "bene_id, tin, trigger_date, confirming_date, last_reaffirming_date")
    events = case.by("bene_id", "FROM trigger_events ORDER BY trigger_date, tin")
    lines = case.by("bene_id", SQL.text("kinds/chronic/explained_lines"))
    return lambda bene_id, episodes: _origins(case, episodes, events[bene_id], lines[bene_id])


def _origins(
    case: Recomputed, episodes: list[Record], events: list[Record], every_line: list[Record]
) -> tuple[list[Origin], Origin]:
    period, within = case.task.period, _settings(case).episode.confirm_within_days
    lines = [line for line in every_line if line.service_date <= period.claims_end]
    for line in lines:
        line.counts = line.qualifies and line.trigger_date is not None
        line.verdict = _verdict(line, period, within)

    found, used = [], set()
    for episode in episodes:
        (event,) = [e for e in events if e.tin == episode.tin and e.trigger_date <= episode.start_date <= e.end_date]
        key = (event.tin, event.trigger_date)
        used.add(key)
        own = [line for line in lines if (line.tin, line.trigger_date) == key]
        found.append(Origin([_window(event, period), _segment(episode)], own))

    rest = [line for line in lines if (line.tin, line.trigger_date) not in used]
    notes = [f"{_window(e, period)} {_no_segment(e, period)}" for e in events if (e.tin, e.trigger_date) not in used]
    if unconfirmed := sum(line.qualifies and line.is_trigger and not line.counts for line in rest):
        notes.append(f"{counted(unconfirmed, 'trigger line')} had no confirming claim within {within} days.")
    if failed := sum(not line.qualifies or not (line.counts or line.is_trigger) for line in rest):
        notes.append(f"{counted(failed, 'line')} with a trigger or confirming code failed a test.")
    if not lines:
        notes.append(f"No claim line up to {period.claims_end} has one of the measure's trigger or confirming codes.")
    if later := len(every_line) - len(lines):
        notes.append(f"Claims after {period.claims_end} never count for it, which leaves out {counted(later, 'line')}.")
    return found, Origin(notes, rest)


def _verdict(line: Record, period: Period, within: int) -> str:
    if not line.candidate:
        return NOT_CARRIER
    if not line.qualifies:
        tests = {"not paid": line.paid, "no trigger diagnosis": line.trigger_diagnosis, "no TIN": bool(line.tin)}
        return failing("Does not qualify", tests)
    if line.service_date == line.trigger_date:
        return "Triggered the window." if line.is_trigger else "On the trigger day, so too early to confirm."
    if line.service_date == line.confirming_date:
        return "Confirmed the trigger."
    if line.trigger_date:
        return "Reaffirmed: extends the window to a year from this day."
    if not line.is_trigger:
        return "A confirming code, with no trigger to confirm."
    if line.next_date:
        gap = (line.next_date - line.service_date).days
        return f"Unconfirmed: the group's next qualifying claim came {gap} days later, and the limit is {within}."
    return f"Unconfirmed: the group has no later qualifying claim up to {period.claims_end}."


def _window(event: Record, period: Period) -> str:
    last = f"last reaffirmed on {event.last_reaffirming_date}" if event.last_reaffirming_date else "not reaffirmed"
    return (
        f"Care by TIN {event.tin} was triggered on {event.trigger_date}, confirmed on {event.confirming_date} "
        f"and {last}. As known on {period.claims_end}, its window runs to {event.end_date}."
    )


def _segment(episode: Record) -> str:
    days = (episode.end_date - episode.start_date).days + 1
    text = f"This episode is the {days} days of that window from {episode.start_date} to {episode.end_date}."
    if episode.assigned_days < days:
        text += f" An earlier episode counted all but {episode.assigned_days} of them, which is its weight in a score."
    return text


def _no_segment(event: Record, period: Period) -> str:
    if event.end_date < period.start:
        return f"Its last episode belongs to {event.end_date.year}."
    days = (period.claims_end - event.trigger_date).days + 1
    if not period.has_begun:
        return f"The claims end before {period.end.year} begins."
    year = (event.trigger_date + timedelta(364)).year
    return f"It has {counted(days, 'day')} so far and an episode needs 365, so it will be measured in {year}."


def attribute(case: Recomputed) -> None:
    steps.attribute(case.con, case.task)


def attribution(case: Recomputed, episode: Record) -> Section:
    share = f"{_settings(case).episode.clinician_share * 100:g}%"
    prescribed = "prescribed the condition's drugs to 2 patients and on 2 days, in this year and the last"
    (group,) = case.of_episode("group_tests", episode)
    outcome = "Attributed: one" if group.attributed else "Not attributed: none"
    rows = [{"TIN": group.tin, "NPI": "(group)", "Lines": "", "Outcome": f"{outcome} of its clinicians {prescribed}."}]
    for c in sorted(case.of_episode("clinician_tests", episode), key=lambda c: (-c.lines, c.npi)):
        tests = {
            "the group is not": group.attributed,
            f"billed under {share} of the group's lines": c.has_share,
            "has not prescribed the condition's drugs to 2 patients and on 2 days": c.is_prescriber,
            "no eligible specialty": c.has_eligible_specialty,
            "no qualifying line on the episode's first day or in the year before": c.seen_by_start,
        }
        outcome = "Attributed: passed all four tests." if c.attributed else failing("Not attributed", tests)
        rows.append({"TIN": c.tin, "NPI": c.npi, "Lines": f"{c.lines} of {c.group_lines}", "Outcome": outcome})
    note = (
        f"A clinician must bill {share} of the group's qualifying lines in the episode, prescribe the condition's "
        "drugs, have an eligible specialty, and have seen the patient by the episode's first day."
    )
    return Section("Who is attributed", [note], rows, ("Lines",))
