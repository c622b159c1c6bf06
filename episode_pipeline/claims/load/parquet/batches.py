"""A census of the identifiers and lists of codes, which Arrow reads a batch at a time."""

import string
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from episode_pipeline.base.memory import keep_freed_memory
from episode_pipeline.claims.load.parquet.census import Census, combined
from episode_pipeline.claims.load.parquet.hash_sets import HashSet
from episode_pipeline.claims.load.parquet.repeats import Hashes
from episode_pipeline.claims.load.parquet.text_hashing import hashed, letters_of, mixed, short_codes
from episode_pipeline.claims.stored import SourceColumn, Stored
from episode_pipeline.tables.schema import Column

_BATCH_ROWS = 125_000
_TASK_ROWS = 1_000_000
_MAX_THREADS = 8  # each holds a batch, outside DuckDB's memory limit
_ID_BYTES = (string.ascii_letters + string.digits + "_-").encode()
# Too many to list. The number of digits that each usually has; None for any length of _ID_BYTES.
IDENTIFIERS = dict.fromkeys(("bene_id", "claim_id", "stay_id", "fill_id")) | {
    "tin": 9,
    "npi": 10,
    "prescriber_npi": 10,
}


@dataclass(frozen=True)
class ExtraChecks:
    """What else to find out while the identifiers are at hand."""

    keys: Hashes | None = None  # gets a hash of each row's key, which must start with an identifier in text
    # The known patients, to count strangers by. Two ids with one hash could hide a warning, and no more.
    people: HashSet | None = None


def in_batches(stored: Stored, in_text: Sequence[Column], asked: ExtraChecks, threads: int) -> Census:
    columns = {column: stored.column(column) for column in in_text}
    key = [stored.column(c).heading for c in stored.table.columns if asked.keys and c.name in stored.table.key]
    headings = list(dict.fromkeys([*(given.heading for given in columns.values()), *key]))

    def count(task: tuple[Path, pq.FileMetaData, list[int]]) -> Census:
        path, metadata, groups = task
        repeating = _repeating(metadata.row_group(groups[0]))
        parts = []
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=repeating, buffer_size=2**23) as file:
            for group in groups:
                for batch in file.iter_batches(_BATCH_ROWS, [group], headings, use_threads=False):
                    parts.append(_of_batch(batch, columns, asked.people))
                    if asked.keys:
                        asked.keys.add(_hashed_key(*(batch[heading] for heading in key)))
                    if len(parts) > 16:
                        parts = [combined(parts)]
        return combined(parts)

    keep_freed_memory()
    whole, footers = Census(), {path: pq.read_metadata(path) for path in stored.files if columns}
    pool = ThreadPoolExecutor(min(threads, _MAX_THREADS))
    try:
        for part in pool.map(
            count, [(path, footer, task) for path, footer in footers.items() for task in _tasks(footer)]
        ):
            whole = combined([whole, part])
    finally:
        pool.shutdown(cancel_futures=True)
    for values in whole.values.values():
        values.validate(full=True)  # Arrow reads text that is not UTF-8 without complaint
    return whole


def _tasks(metadata: pq.FileMetaData) -> Iterable[list[int]]:
    tasks: dict[int, list[int]] = {}
    rows = 0
    for group in range(metadata.num_row_groups):
        tasks.setdefault(rows // _TASK_ROWS, []).append(group)
        rows += metadata.row_group(group).num_rows
    return tasks.values()


def _repeating(group: pq.RowGroupMetaData) -> list[str]:
    """The text columns, and the entries of lists, that are quicker to read as dictionaries."""
    return [
        chunk.path_in_schema
        for chunk in map(group.column, range(group.num_columns))
        if chunk.physical_type == "BYTE_ARRAY"
        and chunk.has_dictionary_page
        and chunk.total_uncompressed_size < 8 * chunk.num_values
    ]


def _hashed_key(ids: pa.Array, *numbers: pa.Array) -> np.ndarray:
    hashes = hashed(ids)
    for column in numbers:
        hashes = mixed(hashes, _numbers(column.cast(pa.int64()).fill_null(0)))
    return hashes


def _of_batch(batch: pa.RecordBatch, columns: dict[Column, SourceColumn], people: HashSet | None) -> Census:
    census = Census()
    for column, given in columns.items():
        name, cells = column.name, batch[given.heading]
        is_list = given.sql_type.endswith("[]")
        census.nulls[name] = cells.null_count
        if is_list or given.has_blanks:
            lengths = pc.list_value_length(cells) if is_list else pc.binary_length(cells.cast(pa.string()))
            census.nulls[name] += pc.sum(pc.equal(lengths, 0)).as_py() or 0
        if name == "bene_id" and people is not None:
            census.strangers = people.count_others(hashed(cells))
        if cells.null_count == len(cells):
            continue
        if name in IDENTIFIERS:
            census.unusual |= set() if _is_usual(cells, IDENTIFIERS[name]) else {name}
        else:
            census.values[name] = _count_codes(cells.flatten() if is_list else cells, given.has_blanks)
    return census


def _is_usual(cells: pa.Array, digits: int | None) -> bool:
    texts = cells.dictionary if pa.types.is_dictionary(cells.type) else cells
    letters, starts = letters_of(texts.drop_null())
    lengths = np.diff(starts)
    if not len(lengths) or not lengths.min() or (digits and (lengths != digits).any()):
        return False
    if letters.min() >= ord("0") and letters.max() <= ord("9"):
        return True
    # A short id may be the word NULL.
    return not digits and lengths.min() > 4 and not letters.tobytes().translate(None, _ID_BYTES)


def _count_codes(cells: pa.Array, may_be_blank: bool) -> pa.Table:
    if not pa.types.is_dictionary(cells.type):
        texts = cells.drop_null().cast(pa.string())
        if (may_be_blank or pc.min(pc.binary_length(texts)).as_py()) and (found := short_codes(texts)):
            return pa.table({"value": found[0], "records": found[1]})
    return _split(*_distinct(cells, may_be_blank))


def _distinct(cells: pa.Array, may_be_blank: bool) -> tuple[pa.Array, np.ndarray]:
    """The texts, and how many of the cells hold each."""
    coded = cells.dictionary_encode()
    texts = coded.dictionary.cast(pa.string())
    rows = np.bincount(_numbers(coded.indices.drop_null()), minlength=len(texts))
    if may_be_blank:
        rows[_numbers(pc.binary_length(texts)) == 0] = 0
    return texts, rows


def _split(texts: pa.Array, rows: np.ndarray) -> pa.Table:
    """`rows` says how often each of the lists occurs."""
    lists = pc.split_pattern(texts, " ")
    codes, starts = lists.flatten().dictionary_encode(), _numbers(lists.offsets)
    values, numbers = codes.dictionary, _numbers(codes.indices)
    records = np.bincount(numbers, rows.repeat(np.diff(starts)), len(values)).astype(np.int64)
    # A dictionary may hold values that no row has.
    return pa.table({"value": values, "records": records}).filter(records > 0)


def _numbers(array: pa.Array) -> np.ndarray:
    return np.asarray(array.to_numpy())
