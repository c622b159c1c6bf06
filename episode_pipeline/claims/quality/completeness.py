"""Which months of the claims are complete, judged by their volume. docs/method/previews.md explains the limits."""

from dataclasses import dataclass
from itertools import combinations, groupby
from statistics import fmean

from episode_pipeline.base.months import months_between, span_name
from episode_pipeline.claims.quality.population import is_known, population
from episode_pipeline.claims.quality.series import Monthly, Series, typical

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
LOWEST_COMPLETE = 0.73  # in a small population
_RARE = 8  # records a month; a rarer kind can be absent for a year by chance
_STEADY = (CARRIER, "part_d")  # A few long claims can make up a month of the other kinds.
_DEVIATIONS = 5  # Hundreds of months are tested, and none should be named by chance.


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


class Completeness:
    def __init__(self, records: dict[str, Monthly], enrolled: Monthly) -> None:
        carrier = records.get(CARRIER, {})
        usual = typical(carrier)
        busy = sorted(month for month, count in carrier.items() if count >= usual / 10)
        self.can_tell = usual >= FEWEST_LINES and len(busy) >= FEWEST_MONTHS
        self._records = records
        self.last_busy = busy[-1] if self.shows_gaps(CARRIER) else None
        self.months = []
        if self.last_busy:
            self.months = months_between(busy[0], f"{self.last_busy[:4]}-12" if self.can_tell else self.last_busy)
        self.series = self._series(busy, enrolled) if self.months else {}
        self.through = self._last_complete() if self.can_tell else None

    def _series(self, busy: list[str], enrolled: Monthly) -> dict[str, Series]:
        """From year to year, carrier lines should keep pace with enrollment, and the other kinds with them."""
        people = population(self.months, enrolled, {month: self._records[CARRIER][month] for month in busy})
        years = {month[:4]: 1.0 for month in self.months}
        lines = Series(CARRIER, self._records[CARRIER], people, years if is_known(enrolled, busy) else None)
        common = [kind for kind in KINDS if sum(self._records.get(kind, {}).values()) > _RARE * len(self.months)]
        others = {kind: Series(kind, self._records[kind], people, lines.levels) for kind in common if kind != CARRIER}
        return {CARRIER: lines, **others}

    def shows_gaps(self, kind: str) -> bool:
        return typical(self._records.get(kind, {})) >= FEWEST_FOR_GAPS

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
        enough = max(min(COMPLETE, 1 - _DEVIATIONS * series.noise(month)), LOWEST_COMPLETE)
        return series.share(month) < enough * series.season(month)

    def _is_beyond_chance(self, kind: str, months: tuple[str, ...]) -> bool:
        series = self.series[kind]
        noise, share = series.noise(months[0]), fmean(map(series.share, months))
        # One patient's records go on for months, so a long run of months does not average all chance away.
        by_chance = max(_DEVIATIONS * noise / len(months) ** 0.5, min(2 * noise, 0.75))
        if kind == CARRIER and self.can_tell:
            by_chance = min(by_chance, 0.3)
        is_hole = share < 0.1 and kind in _STEADY and self.shows_gaps(kind)
        return is_hole or share < fmean(map(series.season, months)) - by_chance

    def shortfalls(self, first: str = "", last: str = "") -> list[Shortfall]:
        """Those beyond chance, from `first` to `last`. By default: up to the last complete month, if that is known."""
        last, found = last or self.through or self.last_busy or "", []
        # The claims' first month may be a part of one.
        months = [month for month in self.months[1:] if first <= month <= last]
        for kind, series in self.series.items():
            low = {month: self._is_low(kind, month) for month in months}
            for run in (tuple(run) for is_low, run in groupby(months, low.get) if is_low):
                # A month that is low by chance must not hide the gap beside it.
                parts = (run[start:end] for start, end in combinations(range(len(run) + 1), 2))
                if any(self._is_beyond_chance(kind, part) for part in parts):
                    lags = kind != CARRIER and run[-1] == last and not self._is_low(CARRIER, last)
                    found.append(Shortfall(kind, run, fmean(map(series.share, run)), lags))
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
