"""What a procedural measure supplies to the stages that all kinds share."""

from datetime import date, timedelta

from episode_pipeline.engine.stage import Kind, Task, Wording
from episode_pipeline.method.kinds.procedural import steps, wording
from episode_pipeline.method.kinds.procedural.checks import CHECKS
from episode_pipeline.method.kinds.procedural.funnel import FUNNEL
from episode_pipeline.method.kinds.procedural.settings import ProceduralSettings


def _window_days(task: Task) -> tuple[int, int]:
    settings = task.measure.settings
    assert isinstance(settings, ProceduralSettings)
    days = settings.episode.days_before + settings.episode.days_after + 1
    return days, days


def _first_day_needed(task: Task) -> date:
    settings = task.measure.settings
    assert isinstance(settings, ProceduralSettings)
    before_day_0 = max(settings.episode.days_before, -task.measure.reach[0])
    return task.period.start - timedelta(settings.episode.days_after + before_day_0)


PROCEDURAL = Kind(
    settings=ProceduralSettings,
    checks=CHECKS,
    wording=Wording(wording.origins, wording.attribute, wording.attribution),
    stages=steps.STAGES,
    window_days=_window_days,
    first_day_needed=_first_day_needed,
    scaled_to_days=None,
    averages_over_attributions=True,
    needs_fills=False,
    find_trigger_claims=steps.find_trigger_claims,
    trigger_columns=(),
    nearby_columns=("claim_id", "line_number", "amount"),
    rules_theme_triggers=False,
    trigger_place="place_of_service",
    settled="episodes",
    funnel=FUNNEL,
    find_lacking_claims=steps.find_unpaid_facilities,
    history_days=0,
)
