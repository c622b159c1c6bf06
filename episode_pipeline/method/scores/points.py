"""From scores to MIPS points (42 CFR 414.1380(b)(2)). A lower cost earns more."""

import statistics
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from episode_pipeline.risk.percentiles import percentile

FEWEST_IN_BENCHMARK = 20  # groups and clinicians that meet the case minimum
FEWEST_COMPARED = 5  # groups, or clinicians, for a rank, a reliability or peers. This limit is ours.
FIRST_YEAR_OF_DEVIATIONS = 2024  # deciles before
DEVIATIONS = (2.75, 2.5, 2.25, 2, 1.5, 1, 0.5, -0.5, -1, -1.5)  # from the median, where points 1 to 10 start


@dataclass(frozen=True)
class Benchmark:
    name: str
    cutoffs: tuple[float, ...]  # the scores at which points 1 to 10 start, falling

    def points(self, score: float) -> float:
        reached = bisect_right([-cutoff for cutoff in self.cutoffs], -score)
        if reached in (0, len(self.cutoffs)):
            return float(max(reached, 1))
        start, end = self.cutoffs[reached - 1 : reached + 1]
        return reached + (start - score) / (start - end)


def own_benchmark(scores: Sequence[float], year: int) -> Benchmark | None:
    """From the scores that meet the case minimum, groups' and clinicians' together. None if they are too few."""
    if len(scores) < FEWEST_IN_BENCHMARK or min(scores) == max(scores):
        return None
    if year >= FIRST_YEAR_OF_DEVIATIONS:
        median, deviation = statistics.median(scores), statistics.stdev(scores)
        cutoffs = [median + k * deviation for k in DEVIATIONS]
    else:
        cutoffs = [max(scores), *(percentile(scores, str(percent)) for percent in range(90, 0, -10))]
    return Benchmark("these claims", tuple(cutoffs))
