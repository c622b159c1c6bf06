"""Which months of the claims are complete, judged by their volume. docs/method/previews.md explains the limits."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from statistics import median, median_high

from episode_pipeline.base.months import last_day, months_between, span_name

CARRIER = "carrier"
KINDS = {
    CARRIER: "Carrier lines",
    "outpatient": "Outpatient lines",
    "dme": "DME lines",
    "home_health": "Home health lines",
    "inpatient": "Inpatient stays",
    "snf": "SNF stays",
    "irf": "IRF stays",
    "ltch": "LTCH stays",
    "part_d": "Part D fills",
}
FEWEST_LINES, FEWEST_MONTHS = 300, 6  # With fewer carrier lines a month, or fewer months, chance looks like lag.
FEWEST_FOR_GAPS = 50  # With this many records a month, a month that has next to none is no accident.
COMPLETE = 0.8  # of the usual volume
COMPLETE_DURING_LAG = 0.9
LOWEST_COMPLETE = 0.73  # in a quiet season or a small population
_STRAY = 0.25  # of the usual volume; a month with less says nothing of what is usual
_RARE = 8  # records a month; a rarer kind can be absent for a year by chance
_DEVIATIONS = 5  # Hundreds of months are tested, and none should be named by chance.

Monthly = dict[str, int]


@dataclass(frozen=True)
class Shortfall:
    """Months in a row in which one kind of record is missing or thin."""

    kind: str
    months: tuple[str, ...]
    share: float  # of the usual volume
    lags: bool  # whether it reaches the last month that the carrier lines have whole

    @property
    def is_slight(self) -> bool:
        """Facilities bill later than clinicians, so some lag is ordinary."""
        return self.lags and len(self.months) * (1 - self.share) < 0.9

    def __str__(self) -> str:
        span, lags = span_name(self.months[0], self.months[-1]), " lag behind the carrier lines, and" * self.lags
        state = "missing" if self.share < 0.05 else f"thin ({self.share:.0%} of the usual volume)"
        return f"{KINDS[self.kind]}{lags} are {state} in {span}."


class Series:
    """One kind of record, month by month, against its usual volume."""

    def __init__(self, records: Monthly, enrolled: Monthly, months: list[str]) -> None:
        self._rates = {month: records.get(month, 0) / last_day(month).day for month in months}
        self._enrolled = enrolled
        # Records a day. Each year has its own, because an ACO's population changes in January.
        self._levels: dict[str, float] = {}
        level = _typical(records) / 30
        for year, in_year in groupby(months, lambda month: month[:4]):
            level = self._levels[year] = self._level(list(in_year), level)

    def _level(self, months: list[str], earlier: float) -> float:
        december = f"{int(months[0][:4]) - 1}-12"
        if (before := self._enrolled.get(december)) and (now := self._enrolled.get(months[0], 0)) > before / 10:
            earlier *= now / before if december[:4] in self._levels else 1
        rates = sorted(rate for month in months if (rate := self._rates[month]) >= _STRAY * earlier)
        high = rates[len(rates) * 3 // 4] if rates else 0
        # Lag falls off from month to month. A new population stays at its level.
        if len(rates) > 3 or sum(rate >= 0.85 * high for rate in rates) > 1:
            return median_high(rate for rate in rates if rate >= 0.7 * high)
        return max(earlier, high)

    def usual(self, month: str) -> float:
        return self._levels[month[:4]] * last_day(month).day

    def share(self, month: str) -> float:
        return self._rates[month] / level if (level := self._levels[month[:4]]) else 1

    def season(self, month: str) -> float:
        """The share that this month had in other years, if that is below 1."""
        others = [self.share(other) for other in self._rates if other != month and other[5:] == month[5:]]
        return min(median([share for share in others if share > 0.6] or [1]), 1)

    @cached_property
    def _spread(self) -> float:
        shares = [share for month in self._rates if (share := self.share(month)) > 0]
        return 1.48 * median(abs(share - 1) for share in shares) if shares else 0

    def noise(self, month: str) -> float:
        """The standard deviation of a share. Records come in clusters, so it is more than a Poisson count's."""
        return max(self._spread, float(1.5 / max(self.usual(month), 0.01)) ** 0.5)


def _typical(records: Monthly) -> int:
    """The volume of the month that the middle record is in, which stray months do not move."""
    left = sum(records.values()) / 2
    for count in sorted(records.values()):
        if (left := left - count) <= 0:
            return count
    return 0


class Completeness:
    def __init__(self, records: dict[str, Monthly], enrolled: Monthly) -> None:
        carrier = records.get(CARRIER, {})
        usual = _typical(carrier)
        busy = sorted(month for month, count in carrier.items() if count >= usual / 10)
        self.can_tell = usual >= FEWEST_LINES and len(busy) >= FEWEST_MONTHS
        self.months = months_between(busy[0], f"{busy[-1][:4]}-12") if self.can_tell else []
        self.last_busy = busy[-1] if self.can_tell else None
        common = [kind for kind in KINDS if sum(records.get(kind, {}).values()) > _RARE * len(self.months)]
        self.series = {kind: Series(records[kind], enrolled, self.months) for kind in common}
        self.through = self._last_complete()
        self._records, self._busy = records, busy

    def shows_gaps(self, kind: str) -> bool:
        return _typical(self._records.get(kind, {})) >= FEWEST_FOR_GAPS

    def _empty_months(self, first: str, last: str) -> list[Shortfall]:
        """Claims that are too few to show lag can still show a hole."""
        months = months_between(max(first, self._busy[0]), min(last or "9999", self._busy[-1]))
        runs = groupby(months, self._busy.__contains__)
        return [Shortfall(CARRIER, tuple(run), 0, lags=False) for is_busy, run in runs if not is_busy]

    def _last_complete(self) -> str | None:
        whole = [month for month in self.months if not self._is_low(CARRIER, month)]
        if len(whole) < 2 or whole[-1] == self.months[-1]:
            return max(whole, default=None)
        # A part of a month after it shows that claims are still arriving, so the last one must be fuller than most.
        last, lines = whole[-1], self.series[CARRIER]
        is_arriving = lines.share(self.months[self.months.index(last) + 1]) >= 0.1
        enough = min(COMPLETE_DURING_LAG * lines.season(last), 1 - 3 * lines.noise(last))
        return whole[-2] if is_arriving and lines.share(last) < enough else last

    def _is_low(self, kind: str, month: str) -> bool:
        series = self.series[kind]
        enough = min(COMPLETE * series.season(month), 1 - _DEVIATIONS * series.noise(month))
        return series.share(month) < max(enough, LOWEST_COMPLETE)

    def shortfalls(self, first: str = "", last: str = "") -> list[Shortfall]:
        """Those beyond chance, from `first` to `last`. By default: up to the last complete month."""
        if not self.can_tell:
            return self._empty_months(first, last) if self.shows_gaps(CARRIER) else []
        last, found = last or self.through or "", []
        # The claims' first month may be a part of one.
        months = [month for month in self.months[1:] if first <= month <= last]
        for kind, series in self.series.items():
            low = {month: self._is_low(kind, month) for month in months}
            for run in (tuple(run) for is_low, run in groupby(months, low.get) if is_low):
                share = sum(map(series.share, run)) / len(run)
                by_chance = _DEVIATIONS * series.noise(run[0]) / len(run) ** 0.5
                if share < 1 - (min(by_chance, 0.3) if kind == CARRIER else by_chance):
                    lags = kind != CARRIER and run[-1] == last and not self._is_low(CARRIER, last)
                    found.append(Shortfall(kind, run, share, lags))
        return found

    def findings(self) -> list[str]:
        """All that is short, whatever the year, in sentences."""
        said = list(map(str, self.shortfalls()))
        later = [month for month in self.months if self.through and month > self.through]
        if thin := [month for month in later if self.series[CARRIER].share(month) >= 0.1]:
            shares = ", ".join(f"{self.series[CARRIER].share(month):.0%}" for month in thin)
            span = span_name(thin[0], thin[-1])
            said.append(f"Carrier lines are incomplete in {span}, as claims lag leaves them: {shares} of the usual.")
        return said
