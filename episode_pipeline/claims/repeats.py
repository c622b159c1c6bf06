"""Whether any of very many hashes repeats, in bounded memory.

They are dealt into buckets, and each is sorted. One hash table is several times slower.
"""

import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock

import numpy as np

from episode_pipeline.base.engine import Connection

HELD_ROWS = 2**26  # 512 MiB; more go to disk
_FEW_ROWS = 100_000  # not worth starting threads for
_BUCKETS = 64
_BOUNDS = np.arange(1, _BUCKETS, dtype=np.uint64) * np.uint64(2**64 // _BUCKETS)


class Hashes:
    """Any thread may add some. What it spills goes when `scratch` does."""

    def __init__(self, scratch: Path) -> None:
        self._stem = scratch / uuid.uuid4().hex
        self._held: list[list[np.ndarray]] = [[] for _ in range(_BUCKETS)]
        self._rows, self._lock = 0, Lock()

    def add(self, hashes: np.ndarray) -> None:
        ordered = np.sort(hashes)
        with self._lock:
            for pieces, piece in zip(self._held, np.split(ordered, ordered.searchsorted(_BOUNDS)), strict=True):
                pieces.append(piece)
            self._rows += len(hashes)
            if self._rows >= HELD_ROWS:
                for number, pieces in enumerate(self._held):
                    with self._spilled(number).open("ab") as file:
                        file.write(np.concatenate(pieces).data)
                    pieces.clear()
                self._rows = 0

    def _spilled(self, number: int) -> Path:
        return self._stem.with_suffix(f".{number}")

    def any_repeats(self) -> bool:
        """To be asked once, as it removes what was spilled."""
        if self._rows < _FEW_ROWS and not self._spilled(0).exists():
            return _has_repeat([piece for pieces in self._held for piece in pieces])
        with ThreadPoolExecutor(2) as pool:
            return any(list(pool.map(self._repeats_in, range(_BUCKETS))))

    def _repeats_in(self, number: int) -> bool:
        path = self._spilled(number)
        spilled = np.fromfile(path, np.uint64) if path.exists() else np.empty(0, np.uint64)
        path.unlink(missing_ok=True)
        return _has_repeat([spilled, *self._held[number]])


def _has_repeat(pieces: list[np.ndarray]) -> bool:
    hashes = np.concatenate([np.empty(0, np.uint64), *pieces])
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())


def any_repeats(con: Connection, query: str, scratch: Path) -> bool:
    """`query` gives one column of 64-bit hashes."""
    # Not an Arrow stream, which would turn DuckDB's errors, and the values that they quote, into OSErrors.
    hashes, result = Hashes(scratch), con.execute(query)
    while len(chunk := result.fetch_df_chunk(128)):
        hashes.add(chunk.iloc[:, 0].to_numpy(np.uint64))
    return hashes.any_repeats()
