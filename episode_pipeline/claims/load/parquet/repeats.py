"""Whether any of very many hashes repeats, in bounded memory.

They are dealt into buckets that fit the processor's cache, because one table of them all is several times slower.
"""

import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock

import numpy as np

from episode_pipeline.base.engine import Connection
from episode_pipeline.claims.load.parquet.hash_sets import has_repeat

HELD_ROWS = 2**26  # 512 MiB; more go to disk
_FEW_ROWS = 1_000_000  # not worth starting threads for
_BUCKETS = 256  # one for each value of a hash's top byte


class Hashes:
    """Any thread may add some. What it spills goes when `scratch` does."""

    def __init__(self, scratch: Path) -> None:
        self._stem = scratch / uuid.uuid4().hex
        self._held: list[list[np.ndarray]] = [[] for _ in range(_BUCKETS)]
        self._rows, self._lock = 0, Lock()

    def add(self, hashes: np.ndarray) -> None:
        buckets = (hashes >> np.uint64(56)).astype(np.uint8)
        order = buckets.argsort(kind="stable")  # For bytes, that is a radix sort.
        dealt, ends = hashes.take(order), np.bincount(buckets, minlength=_BUCKETS).cumsum().tolist()
        with self._lock:
            for pieces, start, end in zip(self._held, [0, *ends[:-1]], ends, strict=True):
                pieces.append(dealt[start:end])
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
            return bool(self._rows) and has_repeat(np.concatenate([piece for held in self._held for piece in held]))
        with ThreadPoolExecutor(2) as pool:
            return any(list(pool.map(self._repeats_in, range(_BUCKETS))))

    def _repeats_in(self, number: int) -> bool:
        path = self._spilled(number)
        spilled = np.fromfile(path, np.uint64) if path.exists() else np.empty(0, np.uint64)
        path.unlink(missing_ok=True)
        return has_repeat(np.concatenate([spilled, *self._held[number]]))


def any_repeats(con: Connection, query: str, scratch: Path) -> bool:
    """`query` gives one column of 64-bit hashes."""
    # Not an Arrow stream, which would turn DuckDB's errors, and the values that they quote, into OSErrors.
    hashes, result = Hashes(scratch), con.execute(query)
    while len(chunk := result.fetch_df_chunk(128)):
        hashes.add(chunk.iloc[:, 0].to_numpy(np.uint64))
    return hashes.any_repeats()
