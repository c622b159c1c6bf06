"""One pass over a Parquet file with a native table's columns, which leaves little enough to test and list cheaply.

DuckDB counts the columns that have few distinct values. Identifiers and lists of codes have too many, so Arrow takes
them a batch at a time, mostly as dictionaries, in which few strings need to be looked at.
"""

import string
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from episode_pipeline.base.engine import Connection, read_parquet, scalar
from episode_pipeline.claims.about import Tally
from episode_pipeline.tables.schema import Column

UNREADABLE = (pa.ArrowException, OSError, duckdb.Error)
_BATCH_ROWS = 500_000
_TASK_ROWS = 1_000_000
_MAX_THREADS = 8  # each holds a batch, outside DuckDB's memory limit
_ID_BYTES = (string.ascii_letters + string.digits + "_-").encode()
# Too many to list. The number of digits that each usually has; None for any length of _ID_BYTES.
_IDENTIFIERS = dict.fromkeys(("bene_id", "claim_id", "stay_id", "fill_id")) | {
    "tin": 9,
    "npi": 10,
    "prescriber_npi": 10,
}


@dataclass
class Census:
    tally: Tally = field(default_factory=Tally)
    # Of codes and dates: `value`, how many `records` hold it, and how many rows it is `leading` in.
    values: dict[str, pa.Table] = field(default_factory=dict)
    with_nulls: set[str] = field(default_factory=set)
    unusual: set[str] = field(default_factory=set)  # identifiers that need a look at every row

    @contextmanager
    def listed(self, con: Connection, name: str) -> Iterator[str]:
        """A table expression for the distinct values of a column, which has the column's name."""
        con.register("_census", self.values[name])
        try:
            yield f'(SELECT value AS {name}, records, "leading" AS first_in FROM _census)'
        finally:
            con.unregister("_census")


def combined(parts: Sequence[Census]) -> Census:
    whole = Census(sum((part.tally for part in parts), Tally()))
    for part in parts:
        whole.with_nulls |= part.with_nulls
        whole.unusual |= part.unusual
    for name in {name for part in parts for name in part.values}:
        rows = pa.concat_tables(part.values[name] for part in parts if name in part.values)
        sums = rows.group_by("value", use_threads=False).aggregate([("records", "sum"), ("leading", "sum")])
        whole.values[name] = pa.table([sums["value"], sums["records_sum"], sums["leading_sum"]], schema=rows.schema)
    return whole


def take_census(con: Connection, path: Path, columns: Sequence[Column]) -> Census:
    """A damaged file raises one of UNREADABLE."""
    varied = [c for c in columns if c.name in (*_IDENTIFIERS, "diagnoses", "procedures")]
    census = _in_batches(con, path, varied)
    source = read_parquet(path)
    census.tally.rows = scalar(con, f"SELECT count(*) FROM {source}")
    for column in (c for c in columns if c not in varied):
        name = column.name
        if column.kind == "money":
            query = f"SELECT coalesce(sum({name}), 0), count({name}) FROM {source}"
            census.tally.dollars, filled = con.execute(query).fetchall()[0]
        else:
            query = f'SELECT {name} AS value, count(*) AS records, records AS "leading" FROM {source} GROUP BY 1'
            values = con.sql(query).to_arrow_table().drop_null()
            filled = pc.sum(values["records"]).as_py() or 0
            if column.kind == "codes":
                census.values[name] = _codes(values["value"].combine_chunks(), values["records"].to_numpy())
            elif column.kind in ("text", "date"):
                census.values[name] = values
        if filled < census.tally.rows:
            census.with_nulls.add(name)
    return census


def _in_batches(con: Connection, path: Path, columns: Sequence[Column]) -> Census:
    metadata = pq.read_metadata(path)

    def count(groups: list[int]) -> Census:
        repeating = [c.name for c in columns if _repeats(c, metadata, groups[0])]
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=repeating, buffer_size=2**20) as file:
            names, parts = [c.name for c in columns], []
            for group in groups:
                for batch in file.iter_batches(_BATCH_ROWS, [group], names, use_threads=False):
                    parts.append(_of_batch(batch, columns))
                    if len(parts) > 16:
                        parts = [combined(parts)]
        return combined(parts)

    whole = Census()
    pool = ThreadPoolExecutor(min(scalar(con, "SELECT current_setting('threads')"), _MAX_THREADS))
    try:
        for part in pool.map(count, _tasks(metadata)):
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


def _repeats(column: Column, metadata: pq.FileMetaData, group: int) -> bool:
    """Whether it is quicker to read the column as a dictionary."""
    if column.name not in _IDENTIFIERS:
        return True
    chunk = metadata.row_group(group).column(metadata.schema.names.index(column.name))
    return bool(chunk.has_dictionary_page and chunk.total_uncompressed_size < 8 * chunk.num_values)


def _of_batch(batch: pa.RecordBatch, columns: Sequence[Column]) -> Census:
    census = Census()
    for column in columns:
        name, cells = column.name, batch[column.name]
        if cells.null_count:
            census.with_nulls.add(name)
        if cells.null_count == len(cells):
            continue
        if name not in _IDENTIFIERS:
            coded = cells.dictionary_encode()
            rows = np.bincount(_numbers(coded.indices.drop_null()), minlength=len(coded.dictionary))
            census.values[name] = _codes(coded.dictionary, rows)
        elif not _is_usual(cells, _IDENTIFIERS[name]):
            census.unusual.add(name)
    return census


def _is_usual(cells: pa.Array, digits: int | None) -> bool:
    texts = (cells.dictionary if pa.types.is_dictionary(cells.type) else cells).cast(pa.large_string())
    lengths = pc.min_max(pc.binary_length(texts)).as_py()
    if not lengths["min"] or (digits and set(lengths.values()) != {digits}):
        return False
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int64, texts.offset + len(texts) + 1)
    letters = np.frombuffer(data, np.uint8)[ends[texts.offset] : ends[-1]]
    if letters.min() >= ord("0") and letters.max() <= ord("9"):
        return True
    return not digits and not letters.tobytes().translate(None, _ID_BYTES)


def _codes(texts: pa.Array, rows: np.ndarray) -> pa.Table:
    """`rows` says how often each of the lists occurs."""
    lists = pc.split_pattern(texts.cast(pa.string()), " ")
    codes, starts = lists.flatten().dictionary_encode(), _numbers(lists.offsets)
    values, numbers = codes.dictionary, _numbers(codes.indices)
    leading = np.bincount(numbers[starts[:-1]], rows, len(values)).astype(np.int64)
    records = np.bincount(numbers, rows.repeat(np.diff(starts)), len(values)).astype(np.int64)
    # A dictionary may hold values that no row has.
    return pa.table({"value": values, "records": records, "leading": leading}).filter(records > 0)


def _numbers(array: pa.Array) -> np.ndarray:
    return np.asarray(array.to_numpy())
