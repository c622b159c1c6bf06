"""Random draws over whole arrays. A day is a count of days since 1970, and a code is bytes, empty where missing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
YEAR = 365.25


def new_year(year: int) -> int:
    return int(np.datetime64(f"{year:04d}-01-01").astype(int))


@dataclass(frozen=True)
class Period:
    """The years to be measured, and the days that have claims: those years and the two before."""

    first_year: int
    last_year: int

    @property
    def first_day(self) -> int:
        return new_year(self.first_year - 2)

    @property
    def last_day(self) -> int:
        return new_year(self.last_year + 1) - 1

    @property
    def month_starts(self) -> Array:
        """The first day of each month, and of the month after the last."""
        months = np.arange(f"{self.first_year - 2}-01", f"{self.last_year + 1}-02", dtype="datetime64[M]")
        return months.astype("datetime64[D]").astype(int)


class Dice:
    """A seeded source of the draws that care is made of."""

    def __init__(self, *seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def chance(self, probability: ArrayLike, size: int) -> Array:
        return self.rng.random(size) < np.asarray(probability)

    def some(self, probability: ArrayLike, size: int) -> Array:
        """The positions, out of `size`, at which something with this probability happens."""
        return np.flatnonzero(self.chance(probability, size))

    def between(self, low: int | Array, high: int | Array, size: int) -> Array:
        """Whole numbers, both ends included."""
        return low + (self.rng.random(size) * (high - low + 1)).astype(int)

    def weighted(self, cumulative_weights: Array, size: int) -> Array:
        return np.searchsorted(cumulative_weights, self.rng.random(size) * cumulative_weights[-1])

    def codes(self, choices: str, size: int) -> Array:
        """Codes out of a space-separated list. Repeat one to make it more likely."""
        return self.rng.choice(np.array(choices.split(), "S"), size)

    def skewed(self, spread: float, size: int) -> Array:
        """Log-normal factors with a mean of 1."""
        return self.rng.lognormal(-(spread**2) / 2, spread, size)

    def scattered(self, per_year: float | Array, start: Array, end: Array) -> tuple[Array, Array]:
        """Events on random days of each span: the span's position and the day of each."""
        span = np.repeat(np.arange(len(start)), self.rng.poisson(per_year * np.maximum(end - start + 1, 0) / YEAR))
        return span, self.between(start[span], end[span], len(span))

    def recurring(self, interval: float | Array, start: Array, end: Array) -> tuple[Array, Array]:
        """Events about `interval` days apart in each span: the span's position and the day of each."""
        step = np.broadcast_to(interval, len(start))
        first = start + self.rng.random(len(start)) * step
        span, number = series(np.maximum(np.floor((end - first) / step) + 1, 0).astype(int))
        return span, (first[span] + (number + 0.2 * self.rng.random(len(span))) * step[span]).astype(int)


def series(counts: Array) -> tuple[Array, Array]:
    """For counts of 2 and 3: the owners 0 0 1 1 1 and their numbers 0 1 0 1 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
