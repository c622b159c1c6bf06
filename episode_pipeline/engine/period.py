"""The months that a performance year covers."""

from dataclasses import dataclass
from datetime import date

from episode_pipeline.base.months import last_day, month_of, span_name


@dataclass(frozen=True)
class Period:
    """The twelve months in which a performance year's episodes end."""

    start: date
    end: date  # Chronic episodes are cut here.
    claims_end: date  # No later claim triggers, confirms or reaffirms an episode.

    @classmethod
    def of(cls, year: int, through: str | None = None) -> "Period":
        """`through` is the last complete month of the claims. In the middle of `year`, it makes that a preview."""
        first, last = date(year, 1, 1), date(year, 12, 31)
        claims_end = min(last, last_day(through)) if through else last
        if first <= claims_end < last:
            return cls(date(year - 1, claims_end.month + 1, 1), claims_end, claims_end)
        return cls(first, last, claims_end)

    @property
    def is_preview(self) -> bool:
        return self.start.month != 1

    @property
    def has_begun(self) -> bool:
        return self.start <= self.claims_end

    @property
    def name(self) -> str:
        return span_name(month_of(self.start), month_of(self.end)) if self.is_preview else str(self.end.year)

    @property
    def title(self) -> str:
        """The performance year, as every output names it."""
        return f"{self.end.year} preview ({self.name})" if self.is_preview else self.name
