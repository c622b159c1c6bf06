"""All that sets one kind of measure apart from another. From attribution on, the kinds share their stages."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

from episode_pipeline.measures.measure_toml import ProceduralSettings
from episode_pipeline.stages.chronic import diagnosis as chronic_diagnosis
from episode_pipeline.stages.chronic import steps as chronic
from episode_pipeline.stages.diagnosis import Funnel
from episode_pipeline.stages.procedural import diagnosis as procedural_diagnosis
from episode_pipeline.stages.procedural import steps as procedural
from episode_pipeline.stages.stage import Stage, Step, Task


@dataclass(frozen=True)
class Kind:
    stages: tuple[Stage, ...]  # from the trigger to attribution
    window_days: Callable[[Task], tuple[int, int]]  # of the shortest and the longest episode
    first_day_needed: Callable[[Task], date]  # how far back a year's claims must reach
    scaled_to_days: int | None  # the days that every episode's cost is scaled to
    averages_over_attributions: bool  # or else the national average counts each episode once
    needs_fills: bool
    find_trigger_claims: Step  # leaves `marked_lines` and `trigger_claims`, for cost assignment
    trigger_columns: tuple[str, ...]  # of `episode_lines`, which that step reads beyond what the rules do
    nearby_columns: tuple[str, ...]  # of `nearby_lines`, which later steps read beyond the codes of history
    rules_theme_triggers: bool  # whether a trigger line that a rule also assigns goes under the rule's theme
    trigger_place: str  # the place of service of a row of `triggers`, as SQL
    settled: str  # the episodes of a preview that have ended for good, as SQL
    funnel: Funnel
    find_lacking_claims: Step | None  # leaves `lacking_claims`: the episodes that lack a claim which each must have
    history_days: int  # before an episode, in which claims decide when it starts


def _procedural_days(task: Task) -> tuple[int, int]:
    settings = task.measure.settings
    assert isinstance(settings, ProceduralSettings)
    days = settings.episode.days_before + settings.episode.days_after + 1
    return days, days


def _procedural_first_day(task: Task) -> date:
    settings = task.measure.settings
    assert isinstance(settings, ProceduralSettings)
    before_day_0 = max(settings.episode.days_before, -task.measure.reach[0])
    return task.period.start - timedelta(settings.episode.days_after + before_day_0)


KINDS = {
    "procedural": Kind(
        stages=procedural.STAGES,
        window_days=_procedural_days,
        first_day_needed=_procedural_first_day,
        scaled_to_days=None,
        averages_over_attributions=True,
        needs_fills=False,
        find_trigger_claims=procedural.find_trigger_claims,
        trigger_columns=(),
        nearby_columns=("claim_id", "line_number", "amount"),
        rules_theme_triggers=False,
        trigger_place="place_of_service",
        settled="episodes",
        funnel=procedural_diagnosis.FUNNEL,
        find_lacking_claims=procedural.find_unpaid_facilities,
        history_days=0,
    ),
    "chronic": Kind(
        stages=chronic.STAGES,
        window_days=lambda task: (365, 729),
        first_day_needed=lambda task: task.period.start.replace(year=task.period.start.year - 2),
        scaled_to_days=365,
        averages_over_attributions=False,
        needs_fills=True,
        find_trigger_claims=chronic.find_trigger_claims,
        trigger_columns=("of_group",),
        nearby_columns=(),
        rules_theme_triggers=True,
        trigger_place="NULL::VARCHAR",
        settled="episodes SEMI JOIN total_attribution_windows USING (bene_id, tin, end_date)",
        funnel=chronic_diagnosis.FUNNEL,
        find_lacking_claims=None,
        # A year could matter, but nearly every patient in care is seen within half of one.
        history_days=183,
    ),
}
