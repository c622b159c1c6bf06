"""Events on a row of days."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Mark:
    lane: str
    first_day: date
    last_day: date
    kind: str  # window, trigger, assigned or unassigned
    label: str


@dataclass(frozen=True)
class Timeline:
    first_day: date
    last_day: date
    marks: list[Mark]

    @classmethod
    def around(cls, marks: list[Mark]) -> "Timeline | None":
        return cls(min(m.first_day for m in marks), max(m.last_day for m in marks), marks) if marks else None

    @property
    def lanes(self) -> dict[str, list[Mark]]:
        lanes: dict[str, list[Mark]] = {}
        for mark in self.marks:
            lanes.setdefault(mark.lane, []).append(mark)
        return lanes

    def position(self, day: date) -> float:
        """In percent of the width."""
        return round(100 * (day - self.first_day).days / max((self.last_day - self.first_day).days, 1), 2)
