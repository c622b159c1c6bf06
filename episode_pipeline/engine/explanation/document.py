"""An explanation, ready for the terminal or a page."""

from dataclasses import dataclass, field
from functools import lru_cache

from episode_pipeline.base.numbers import dollars
from episode_pipeline.engine.explanation.timeline import Timeline

Row = dict[str, str]  # cells by heading


@dataclass(frozen=True)
class Section:
    heading: str
    notes: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    figures: tuple[str, ...] = ()  # the columns that hold numbers
    folded: bool = False  # a page shows the rows on request
    groups: list[tuple[str, str]] = field(default_factory=list)  # of each row, on a page: an anchor and a heading


@dataclass(frozen=True)
class Explanation:
    """Of one episode, or of the claims that made none."""

    title: str
    answer: list[str]
    sections: list[Section]
    tiles: dict[str, str] = field(default_factory=dict)
    timeline: Timeline | None = None


@lru_cache(maxsize=50_000)
def money(value: float, signed: bool = False) -> str:
    return dollars(float(value), cents=True, signed=signed)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
