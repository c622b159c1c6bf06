"""Find 64-bit hashes among others, a whole array at a time.

Each hash is put at a place that follows from it, and those that lose their place to another try again in a smaller
table. Arrow's and pandas' tables take several times as long, and so does NumPy's sort on some AMD processors.
"""

from itertools import count

import numpy as np

ODD = 0x9E3779B97F4A7C15


def _size_for(hashes: np.ndarray) -> int:
    return 2 ** (2 * len(hashes)).bit_length()


def _places(hashes: np.ndarray, size: int, attempt: int) -> np.ndarray:
    """Two hashes that meet in one attempt are unlikely to meet in the next."""
    places = hashes * np.uint64(pow(ODD, attempt, 2**64))
    places >>= np.uint64(65 - size.bit_length())
    return places.view(np.int64)


def has_repeat(hashes: np.ndarray) -> bool:
    attempts = count(1)
    while len(hashes):
        rows, table = np.arange(len(hashes), dtype=np.int32), np.empty(_size_for(hashes), np.int32)
        places = _places(hashes, len(table), next(attempts))
        table[places] = rows
        holders = table.take(places)
        losers = np.flatnonzero(holders != rows)
        # Equal hashes share a place, so either one of them holds it, or all of them try again.
        hashes, winners = hashes.take(losers), hashes.take(holders.take(losers))
        if (hashes == winners).any():
            return True
    return False


class HashSet:
    def __init__(self, hashes: np.ndarray) -> None:
        self._tables: list[np.ndarray] = []
        while len(hashes):
            table = np.full(_size_for(hashes), hashes[0])  # A free place must not hold a value that is no member.
            self._tables.append(table)
            places = _places(hashes, len(table), len(self._tables))
            table[places] = hashes
            hashes = hashes.compress(table.take(places) != hashes)

    def count_others(self, hashes: np.ndarray) -> int:
        for attempt, table in enumerate(self._tables, 1):
            hashes = hashes.compress(table.take(_places(hashes, len(table), attempt)) != hashes)
        return len(hashes)
