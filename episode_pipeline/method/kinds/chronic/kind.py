"""What a chronic measure supplies to the stages that all kinds share."""

from datetime import date

from episode_pipeline.engine.stage import Kind, Task, Wording
from episode_pipeline.method.kinds.chronic import steps, wording
from episode_pipeline.method.kinds.chronic.checks import CHECKS
from episode_pipeline.method.kinds.chronic.funnel import FUNNEL
from episode_pipeline.method.kinds.chronic.settings import ChronicSettings


def _window_days(task: Task) -> tuple[int, int]:
    return 365, 729


def _first_day_needed(task: Task) -> date:
    return task.period.start.replace(year=task.period.start.year - 2)


CHRONIC = Kind(
    settings=ChronicSettings,
    checks=CHECKS,
    wording=Wording(wording.origins, wording.attribute, wording.attribution),
    stages=steps.STAGES,
    window_days=_window_days,
    first_day_needed=_first_day_needed,
    scaled_to_days=365,
    averages_over_attributions=False,
    needs_fills=True,
    find_trigger_claims=steps.find_trigger_claims,
    trigger_columns=("of_group",),
    nearby_columns=(),
    rules_theme_triggers=True,
    trigger_place="NULL::VARCHAR",
    settled="episodes SEMI JOIN total_attribution_windows USING (bene_id, tin, end_date)",
    funnel=FUNNEL,
    find_lacking_claims=None,
    # A year could matter, but nearly every patient in care is seen within half of one.
    history_days=183,
)
