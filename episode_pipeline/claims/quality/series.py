"""One kind of record, month by month, against its usual volume."""

from functools import cached_property
from itertools import groupby, pairwise
from statistics import median, median_high

from episode_pipeline.base.months import last_day

_STRAY = 0.25  # of the usual volume; a month with less says nothing of what is usual
_QUIETEST = 0.5  # of the usual volume; a month with less is a gap, even if it is so every year
_LOWEST_YEAR = 0.7  # of what the leanest earlier year leads one to expect
_FEWEST_IN_YEAR = 6  # months, for later years to be held against it
_CLUSTER, _HOME_HEALTH_CLUSTER = 1.5, 15  # records that come together; home health bills each visit

Monthly = dict[str, int]


def typical(records: Monthly) -> int:
    """The volume of the month that the middle record is in, which stray months do not move."""
    left = sum(records.values()) / 2
    for count in sorted(records.values()):
        if (left := left - count) <= 0:
            return count
    return 0


class Series:
    """`people` is each month's relative population, and `pace` what the years' levels should be proportional to."""

    def __init__(self, kind: str, records: Monthly, people: dict[str, float], pace: dict[str, float] | None) -> None:
        self._cluster = _HOME_HEALTH_CLUSTER if kind == "home_health" else _CLUSTER
        self._exposure = {month: size * last_day(month).day for month, size in people.items()}
        self._rates = {month: records.get(month, 0) / exposure for month, exposure in self._exposure.items()}
        # Records a day. Each year has its own, because an ACO's population changes in January.
        self.levels: dict[str, float] = {}
        middle = typical(records)
        level = next((rate for month, rate in self._rates.items() if records.get(month) == middle), middle / 30)
        earlier: list[float] = []
        for year, months in groupby(people, lambda month: month[:4]):
            rates = sorted(rate for month in months if (rate := self._rates[month]) >= _STRAY * level)
            level = _level(rates, level)
            if pace and earlier and level < _LOWEST_YEAR * min(earlier) * pace[year]:
                level = min(earlier) * pace[year]
            elif pace and len(rates) >= _FEWEST_IN_YEAR:
                earlier.append(level / pace[year])
            self.levels[year] = level

    def usual(self, month: str) -> float:
        return self.levels[month[:4]] * self._exposure[month]

    def share(self, month: str) -> float:
        return self._rates[month] / level if (level := self.levels[month[:4]]) else 1

    def season(self, month: str) -> float:
        """The share that this month had in other years, if that is below 1."""
        return self._seasons[month]

    @cached_property
    def _seasons(self) -> dict[str, float]:
        shares = {month: share for month in self._rates if (share := self.share(month)) > _QUIETEST}
        seasons = {}
        for month in self._rates:
            others = [share for other, share in shares.items() if other != month and other[5:] == month[5:]]
            seasons[month] = min(median(others or [1]), 1)
        return seasons

    @cached_property
    def _spread(self) -> float:
        shares = [share for month in self._rates if (share := self.share(month)) > 0]
        if len(shares) < 2:
            return 0
        # A long gap widens the spread about the usual volume, but not that from one month to the next.
        return 1.48 * min(median(abs(share - 1) for share in shares), median(abs(a - b) for a, b in pairwise(shares)))

    def noise(self, month: str) -> float:
        """The standard deviation of a share. Records come in clusters, so it is more than a Poisson count's."""
        return max(self._spread, float(self._cluster / max(self.usual(month), 0.01)) ** 0.5)


def _level(rates: list[float], earlier: float) -> float:
    """A year's own level, from the sorted rates of its months."""
    high = rates[len(rates) * 3 // 4] if rates else 0
    # Lag falls off from month to month. A new population stays at its level.
    if len(rates) > 3 or sum(rate >= 0.85 * high for rate in rates) > 1:
        return median_high(rate for rate in rates if rate >= 0.7 * high)
    return max(earlier, high)
