"""From scores to MIPS points (42 CFR 414.1380(b)(2)). A lower cost earns more."""

import re
import statistics
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files.rows import read_rows
from episode_pipeline.risk.percentiles import percentile

FEWEST_IN_BENCHMARK = 20  # groups and clinicians that meet the case minimum
FIRST_YEAR_OF_DEVIATIONS = 2024  # deciles before
DEVIATIONS = (2.75, 2.5, 2.25, 2, 1.5, 1, 0.5, -0.5, -1, -1.5)  # from the median, where points 1 to 10 start
PUBLISHED = Path(__file__).parent.parent / "measures" / "reference" / "cms_cutoffs.csv"
_POINTS = tuple(f"points_{n}" for n in range(1, 11))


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


def outside_benchmark(family: str, year: int, file: Path | None = None) -> Benchmark | None:
    """CMS's published cut-offs for a family of measures and a year, or those of the user's file."""
    path, found = file or PUBLISHED, {}
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Name a file of cut-offs.")
    for row in read_rows(path, ("family", "year", *_POINTS)):
        place, key = f"{path}, row {row.number}", (row.cells["family"].lower(), row.cells["year"].removesuffix(".0"))
        if not re.fullmatch(r"\d{4}", key[1]) or key in found:
            raise InputError(f"{place}: the year is unreadable or repeated. Give one row for each family and year.")
        if not all(re.fullmatch(r"\$? ?(\d+|\d{1,3}(,\d{3})+)(\.\d\d?|\.\d{4,})?", row.cells[n]) for n in _POINTS):
            raise InputError(f"{place}: a cut-off is no amount. Write dollars as 12905.20.")
        found[key] = tuple(float(re.sub(r"[$, ]", "", row.cells[name])) for name in _POINTS)
        if any(start <= end for start, end in pairwise(found[key])):
            raise InputError(f"{place}: the cut-offs must fall from points_1 to points_10. Put the highest cost first.")
    cutoffs = found.get((family.lower(), str(year)))
    return Benchmark(file.name if file else f"CMS's {year} cut-offs", cutoffs) if cutoffs else None
