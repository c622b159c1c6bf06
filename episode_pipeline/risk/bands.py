"""Bands of ages and of counts, each given by its lowest value."""

from collections.abc import Sequence
from itertools import pairwise

from episode_pipeline.measures.measure_toml import REFERENCE_AGE

MIN_EPISODES = 15  # fewer, and an adjustor is dropped or an age band joins its neighbour


def band_names(prefix: str, bands: Sequence[int]) -> list[str]:
    """Such as `hcc_count:1`, `hcc_count:2-3` and `hcc_count:7+`."""
    ends = [f"-{following - 1}" if following - 1 > low else "" for low, following in pairwise(bands)]
    return [f"{prefix}:{low}{end}" for low, end in zip(bands, [*ends, "+"], strict=False)]


def join_age_bands(bands: Sequence[int], counts: Sequence[int], collapse: str) -> list[int]:
    """The lowest age of each group that remains."""
    if collapse == "upward":
        starts, _ = _gather(counts)
        return [bands[i] for i in starts] or [bands[0]]
    reference = bands.index(REFERENCE_AGE)
    young, youngest_of_reference = _gather(counts[:reference])
    old, joined = _gather(counts[:reference:-1])
    # Counted from the top, a group's lowest band lies just before the next group's first.
    lowest_of_old = [len(bands) - i for i in [*old, joined][1:]]
    return sorted(bands[i] for i in (*young, youngest_of_reference, *lowest_of_old))


def _gather(counts: Sequence[int]) -> tuple[list[int], int]:
    """Where each group of enough episodes starts, and where the leftover does."""
    starts, start, total = [], 0, 0
    for i, count in enumerate(counts):
        total += count
        if total >= MIN_EPISODES:
            starts.append(start)
            start, total = i + 1, 0
    return starts, start
