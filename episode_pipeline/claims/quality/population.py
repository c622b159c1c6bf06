"""How the number of people changes from month to month, as far as enrollment can be believed."""

from itertools import pairwise
from statistics import median

from episode_pipeline.base.months import last_day
from episode_pipeline.claims.quality.series import Monthly

_DRIFT = 0.05  # A smaller change from one month to the next needs no confirming.
_ABSENT = 0.1  # With under this share of the people, it is the month's enrollment that is missing.
_AROUND = 3  # months on either side of a change


def is_known(enrolled: Monthly, months: list[str]) -> bool:
    return all(enrolled.get(month, 0) > _ABSENT * max(enrolled.values(), default=0) for month in months)


def population(months: list[str], enrolled: Monthly, lines: Monthly) -> dict[str, float]:
    """Each month's people, relative to the first's. `lines` has the carrier lines of the months that are not empty."""
    counted: list[str] = []
    for month in months:
        if month in lines and enrolled.get(month, 0) > _ABSENT * (enrolled[counted[-1]] if counted else 0):
            counted.append(month)
    steps = {month: enrolled[month] / enrolled[before] for before, month in pairwise(counted)}
    # Enrollment that is derived from the deliveries falls off with them, so a fall counts only once it has ended.
    # A single one in January is an ACO's new population.
    for month in reversed(list(steps)):
        if steps[month] >= 1 - _DRIFT or (month == counted[-1] and month.endswith("-01")):
            break
        del steps[month]
    people, size = {}, 1.0
    for month in months:
        size = people[month] = size * _confirmed(steps.get(month, 1), month, lines)
    return people


def _confirmed(step: float, month: str, lines: Monthly) -> float:
    """As much of a change as the carrier lines follow: enrollment files can have gaps of their own."""
    if abs(step - 1) <= _DRIFT:
        return step
    rates = {other: count / last_day(other).day for other, count in sorted(lines.items())}
    before = [rate for other, rate in rates.items() if other < month][-_AROUND:]
    after = [rate for other, rate in rates.items() if other >= month]
    if len(after) <= _AROUND:  # The last months may lag.
        return step
    return median([1, step, median(after[:_AROUND]) / median(before)])
