"""Arrow text, read eight bytes at a time as numbers. Those are several times quicker to count and compare than text."""

import numpy as np
import pyarrow as pa

from episode_pipeline.claims.load.parquet.hash_sets import ODD

_SPACE = ord(" ")
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)  # masks, by how many bytes they keep
_ODD = np.uint64(ODD)


def letters_of(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of all the texts, end to end; and where each text starts, with the end of the last."""
    texts = texts.cast(pa.large_string())
    _, offsets, data = texts.buffers()
    starts = np.frombuffer(offsets, np.int64, len(texts) + 1, texts.offset * 8)
    return np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]], starts - starts[0]


def _words(letters: np.ndarray) -> np.ndarray:
    """For each place in `letters`, the eight bytes that start there."""
    padded = np.concatenate([letters, np.zeros(8, np.uint8)])
    return np.ndarray(len(letters) + 1, "<u8", padded.data, strides=(1,))


def mixed(hashes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """New hashes that also depend on `numbers`."""
    result = hashes ^ numbers.view(np.uint64)
    result *= _ODD
    result ^= result >> np.uint64(32)
    result *= _ODD
    return result


def hashed(texts: pa.Array) -> np.ndarray:
    """64 bits for each text. Neither Arrow nor NumPy has a function for it, and DuckDB would read the file again."""
    if pa.types.is_dictionary(texts.type):
        texts = texts.dictionary_decode()
    letters, starts = letters_of(texts)
    words, lengths = _words(letters), np.diff(starts)
    hashes, longest = lengths.view(np.uint64) * _ODD, lengths.max(initial=0)
    is_even = lengths.min(initial=longest) == longest
    for done in range(0, longest, 8):
        if is_even:  # as ids mostly are
            hashes = mixed(hashes, words[done : len(letters) : longest] & _FIRST_BYTES[min(longest - done, 8)])
        else:
            rows = np.flatnonzero(lengths > done)
            word = words[starts[rows] + done] & _FIRST_BYTES[np.minimum(lengths[rows] - done, 8)]
            hashes[rows] = mixed(hashes[rows], word)
    return hashes


def short_codes(lists: pa.Array) -> tuple[pa.Array, np.ndarray] | None:
    """The codes in space-separated lists, and how often each occurs. A code may be named twice.

    Empty lists are passed over. None if a code is too long or not printable ASCII, or a list ends in a space.
    """
    letters, starts = letters_of(lists)
    if not len(letters) or letters.min() < _SPACE or letters.max() > ord("~"):
        return None
    is_start = np.empty(len(letters) + 1, bool)
    np.equal(letters, _SPACE, out=is_start[1:])
    is_start[0] = False
    if is_start[starts].any():
        return None
    is_start[starts] = True
    places = np.flatnonzero(is_start)
    lengths = np.diff(places)  # with the space that follows, if any
    if lengths.max() > 8:
        return None
    # NumPy picks out text twice as fast as it does numbers that start at odd places.
    picked = _words(letters).view("S8")[places[:-1]].view("<u8")
    words, counts = pa.array(picked & _FIRST_BYTES.take(lengths)).value_counts().flatten()
    return pa.array(np.strings.rstrip(words.to_numpy().astype("<u8").view("S8"))).cast(pa.string()), counts.to_numpy()
