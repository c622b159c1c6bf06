"""Why an episode is excluded, in plain words."""

from episode_pipeline.explain.document import money
from episode_pipeline.measures.measure import Measure

STANDARD = {
    "other_payer": "Another insurer paid before Medicare at some time in the window or the {lookback}.",
    "not_enrolled": "The patient lacked Part A or B, or had Medicare Advantage, in the window or the {lookback}.",
    "beneficiary_not_found": "The patient is not in the beneficiary file.",
    "missing_birth_date": "The patient's date of birth is missing.",
    "died": "The patient died before the episode's last day.",
    "no_main_clinician": "No main clinician is attributed.",
    "not_attributed": "No group or clinician is attributed.",
    "wrong_setting": "The triggering line's place of service is not one that the measure allows.",
    "short_window": "The window is shorter than 365 days.",
    "low_cost": "The observed cost is under {low}, too low to be real care.",
    "outside_us": "The patient lived outside the United States and its territories during the window.",
}


def in_words(measure: Measure, reason: str) -> str:
    settings = measure.settings
    spans = {(c.first_day, c.last_day) for c in measure.conditions_for("exclusion") if c.name == reason}
    if not spans:
        low = money(settings.exclusions.low_cost_below or 0)
        return STANDARD[reason].format(lookback=f"{settings.lookback_days} days before day 0", low=low)
    days = " or ".join(f"from day {first} to day {last}" for first, last in sorted(spans))
    return f"The claims {days} show a condition that the measure excludes: {reason.replace('_', ' ')}."
