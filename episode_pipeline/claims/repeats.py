"""Whether any of very many hashes repeats, in bounded memory.

They are dealt into buckets that fit the processor's cache, and each is sorted. One hash table is several times slower.
"""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from episode_pipeline.base.engine import Connection

HELD_ROWS = 2**26  # 512 MiB; more go to disk
_BUCKETS = 256  # by the lowest byte


def any_repeats(con: Connection, query: str, scratch: Path) -> bool:
    """`query` gives one column of 64-bit hashes."""
    held: list[list[np.ndarray]] = [[] for _ in range(_BUCKETS)]
    rows = 0
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        paths = [Path(folder, str(number)) for number in range(_BUCKETS)]
        for hashes in _chunks(con, query):
            numbers = hashes.astype(np.uint8)
            ends = np.bincount(numbers, minlength=_BUCKETS).cumsum()
            for pieces, piece in zip(held, np.split(hashes[numbers.argsort(kind="stable")], ends[:-1]), strict=True):
                pieces.append(piece)
            if (rows := rows + len(hashes)) >= HELD_ROWS:
                for path, pieces in zip(paths, held, strict=True):
                    with path.open("ab") as file:
                        file.write(np.concatenate(pieces).data)
                    pieces.clear()
                rows = 0

        def repeats_in(path: Path, pieces: list[np.ndarray]) -> bool:
            spilled = np.fromfile(path, np.uint64) if path.exists() else np.empty(0, np.uint64)
            return _has_repeat(np.concatenate([spilled, *pieces]))

        with ThreadPoolExecutor(2) as pool:
            return any(pool.map(repeats_in, paths, held))


def _chunks(con: Connection, query: str) -> Iterator[np.ndarray]:
    # Not an Arrow stream, which would turn DuckDB's errors, and the values that they quote, into OSErrors.
    result = con.execute(query)
    while len(chunk := result.fetch_df_chunk(128)):
        yield chunk.iloc[:, 0].to_numpy(np.uint64)


def _has_repeat(hashes: np.ndarray) -> bool:
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())
