"""Why an episode is excluded, in plain words."""

from episode_pipeline.engine.explanation.document import money
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.labels import exclusion_text

# What one episode's explanation adds to the words of the reports.
_DETAILS = {
    "other_payer": " at some time in the window or the {lookback}",
    "not_enrolled": ", in the window or the {lookback}",
    "wrong_setting": ", going by the triggering line's place of service",
    "short_window": " (365 days)",
    "low_cost": ": under {low}, too low to be real care",
    "outside_us": " and its territories during the window",
}


def in_words(measure: Measure, reason: str) -> str:
    settings = measure.settings
    spans = {(c.first_day, c.last_day) for c in measure.conditions_for("exclusion") if c.name == reason}
    if not spans:
        low = money(settings.exclusions.low_cost_below or 0)
        detail = _DETAILS.get(reason, "").format(lookback=f"{settings.lookback_days} days before day 0", low=low)
        words = exclusion_text(reason)
        return f"{words[0].upper()}{words[1:]}{detail}."
    days = " or ".join(f"from day {first} to day {last}" for first, last in sorted(spans))
    return f"The claims {days} show a condition that the measure excludes: {exclusion_text(reason)}."
