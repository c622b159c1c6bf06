"""Where the marks of the chart of a score over the years go. It is drawn in the template, as a page needs one each."""

from dataclasses import dataclass
from math import ceil

from episode_pipeline.base.engine import Row

WIDTH, HEIGHT = 460, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 10, 14, 42


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    ends: tuple[float, float] | None  # of its 95% interval
    row: Row
    is_cut: bool  # whether the interval goes on beyond the top of the chart


@dataclass(frozen=True)
class Trend:
    points: list[Point]
    grid: list[tuple[float, float]]  # each line's place, and its difference from the typical score
    left, width, height = _LEFT, WIDTH, HEIGHT


def trend(years: list[Row], with_intervals: bool) -> Trend:
    def values(row: Row) -> list[float]:
        names = ("score", "score_low", "score_high") if with_intervals and row["score_low"] else ("score",)
        return [row[name] / row["typical_score"] - 1 for name in names]

    # Few episodes give very long intervals, so the axis stops at double the typical score, unless a score is higher.
    reach = max(max(abs(values(row)[0]), min(max(map(abs, values(row))), 1)) for row in years)
    reach = max(ceil(reach * 10), 1) / 10

    def y(value: float) -> float:
        return round(_TOP + (HEIGHT - _TOP - _BOTTOM) * (1 - min(value / reach, 1)) / 2, 1)

    points = []
    for place, row in enumerate(years):
        score, *ends = map(y, values(row))
        x = round(_LEFT + (WIDTH - _LEFT - _RIGHT) * (place + 0.5) / len(years), 1)
        points.append(Point(x, score, (ends[0], ends[1]) if ends else None, row, max(values(row)) > reach))
    return Trend(points, [(y(reach * step / 2), reach * step / 2) for step in range(-2, 3) if reach * step >= -2])
