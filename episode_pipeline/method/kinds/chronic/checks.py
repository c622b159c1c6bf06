"""The checks that only a chronic measure has."""

from episode_pipeline.engine.check import Check, between, equal, share_of_episodes, warning
from episode_pipeline.engine.stage import Checks, Task
from episode_pipeline.method.kinds.chronic.settings import ChronicSettings

MOST_WITHOUT_PRESCRIBER = 0.2


def trigger_events(task: Task) -> list[Check]:
    settings = task.measure.settings
    assert isinstance(settings, ChronicSettings)
    return [
        Check(
            "confirmed_in_time",
            "A confirming claim follows its trigger claim on a later day, within the trigger window.",
            "SELECT *, confirming_date - trigger_date AS days_between FROM triggers",
            (between("days_between", 1, settings.episode.confirm_within_days),),
            "{rows} trigger events are confirmed too early or too late.",
        )
    ]


def total_attribution_windows(task: Task) -> list[Check]:
    return [
        Check(
            "window_lengths",
            "A window has at least 365 days, and starts after the one before it has ended.",
            """SELECT *, days_in(start_date, end_date) AS days,
                   coalesce(start_date > lag(end_date) OVER (PARTITION BY bene_id, tin ORDER BY start_date), true)
                       AS apart
               FROM total_attribution_windows""",
            (between("days", 365), equal("apart", True)),
            "{rows} windows are too short, or overlap another of the same patient and TIN.",
        )
    ]


def chronic_episodes(task: Task) -> list[Check]:
    return [
        Check(
            "no_day_assigned_twice",
            "An episode's assigned days lie in its total attribution window, and follow on those assigned before.",
            # Each 31 December takes all open days once a window has 365, so earlier years need not be at hand.
            """SELECT e.*, e.end_date - e.assigned_days - coalesce(
                   lag(e.end_date) OVER (PARTITION BY e.bene_id, e.tin, w.start_date ORDER BY e.end_date),
                   if(w.start_date + 364 < p().period_start, p().period_start, w.start_date) - 1
               ) AS days_skipped
               FROM episodes e
               LEFT JOIN total_attribution_windows w ON w.bene_id = e.bene_id AND w.tin = e.tin
                   AND e.start_date >= w.start_date AND e.end_date <= w.end_date""",
            (equal("days_skipped", 0),),
            "{rows} episodes count a day twice, skip one, or lie outside their total attribution window.",
        ),
    ]


def groups_have_prescribers(task: Task) -> list[Check]:
    return [
        warning(
            "groups_have_prescribers",
            f"The prescriber rule leaves at most {MOST_WITHOUT_PRESCRIBER:.0%} of episodes unattributed.",
            share_of_episodes("episode_id NOT IN (SELECT episode_id FROM attributions)"),
            (between("share", high=MOST_WITHOUT_PRESCRIBER),),
            "{found:,} of {episodes:,} episodes ({share:.0%}) are unattributed, because their TIN has no prescriber. "
            "A sample of patients undercounts prescribers, and so does an old drug list: CMS would attribute more.",
            ("found", "episodes"),
        )
    ]


CHECKS: Checks = {
    "triggers": (trigger_events,),
    "total_attribution_windows": (total_attribution_windows,),
    "episodes": (chronic_episodes,),
    "attributions": (groups_have_prescribers,),
}
