"""One pass over a table's Parquet files, which leaves little enough to test and list cheaply.

DuckDB counts the columns that have few distinct values. Identifiers and lists of codes have too many, so Arrow takes
them a batch at a time, mostly as dictionaries, in which few strings need to be looked at.
"""

import string
from collections import Counter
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

from episode_pipeline.base.engine import Connection, identifier, scalar
from episode_pipeline.claims.about import Tally
from episode_pipeline.claims.stored import Given, Stored, cast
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
    # Of codes and dates: each `value`, and how many `records` hold it.
    values: dict[str, pa.Table] = field(default_factory=dict)
    nulls: Counter[str] = field(default_factory=Counter)
    unusual: set[str] = field(default_factory=set)  # identifiers that need a look at every row

    @contextmanager
    def listed(self, con: Connection, name: str) -> Iterator[str]:
        """A table expression for the distinct values of a column, which has the column's name."""
        con.register("_census", self.values[name])
        try:
            yield f"(SELECT value AS {name}, records FROM _census)"
        finally:
            con.unregister("_census")


def _combined(parts: Sequence[Census]) -> Census:
    whole = Census(sum((part.tally for part in parts), Tally()))
    for part in parts:
        whole.nulls += part.nulls
        whole.unusual |= part.unusual
    for name in {name for part in parts for name in part.values}:
        rows = pa.concat_tables(part.values[name] for part in parts if name in part.values)
        sums = rows.group_by("value", use_threads=False).aggregate([("records", "sum")])
        whole.values[name] = pa.table([sums["value"], sums["records_sum"]], schema=rows.schema)
    return whole


def take_census(con: Connection, stored: Stored, columns: Sequence[Column]) -> Census:
    """A damaged file, or a value that cannot be cast, raises one of UNREADABLE."""
    varied = [c for c in columns if c.name in (*_IDENTIFIERS, "diagnoses", "procedures")]
    in_text = {c.name: stored.column(c) for c in varied if stored.column(c).sql_type.startswith("VARCHAR")}
    census = _in_batches(con, stored.files, in_text)
    census.tally.rows = scalar(con, f"SELECT count(*) FROM {stored.raw}")
    for column in (c for c in columns if c.name not in in_text):
        name, given = column.name, stored.column(column)
        if column.kind == "money":
            query = f"SELECT coalesce(sum({name}), 0), count({name}) FROM {stored.rows()}"
            census.tally.dollars, filled = con.execute(query).fetchall()[0]
        elif name in _IDENTIFIERS and not _IDENTIFIERS[name]:  # A whole number is a tidy id.
            filled = scalar(con, f"SELECT count({name}) FROM {stored.rows()}")
        else:
            # Only the distinct values are cast.
            counted = f"SELECT {identifier(given.heading)}, count(*) AS _records FROM {stored.raw} GROUP BY 1"
            query = (
                f"SELECT {cast(column, given)} AS value, sum(_records)::BIGINT AS records FROM ({counted}) GROUP BY 1"
            )
            values = con.sql(query).to_arrow_table().drop_null()
            filled = pc.sum(values["records"]).as_py() or 0
            if column.kind == "codes":
                census.values[name] = _codes(values["value"].combine_chunks(), values["records"].to_numpy())
            elif column.kind in ("text", "date"):
                census.values[name] = values
        census.nulls[name] = census.tally.rows - filled
    return census


def _in_batches(con: Connection, files: Sequence[Path], columns: dict[str, Given]) -> Census:
    def count(task: tuple[Path, pq.FileMetaData, list[int]]) -> Census:
        path, metadata, groups = task
        repeating = [given.heading for given in columns.values() if _repeats(given, metadata, groups[0])]
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=repeating, buffer_size=2**20) as file:
            headings, parts = [given.heading for given in columns.values()], []
            for group in groups:
                for batch in file.iter_batches(_BATCH_ROWS, [group], headings, use_threads=False):
                    parts.append(_of_batch(batch, columns))
                    if len(parts) > 16:
                        parts = [_combined(parts)]
        return _combined(parts)

    whole, footers = Census(), {path: pq.read_metadata(path) for path in files if columns}
    pool = ThreadPoolExecutor(min(scalar(con, "SELECT current_setting('threads')"), _MAX_THREADS))
    try:
        for part in pool.map(
            count, [(path, footer, task) for path, footer in footers.items() for task in _tasks(footer)]
        ):
            whole = _combined([whole, part])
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


def _repeats(given: Given, metadata: pq.FileMetaData, group: int) -> bool:
    """Whether it is quicker to read the column as a dictionary."""
    chunks = map(metadata.row_group(group).column, range(metadata.num_columns))
    own = (chunk for chunk in chunks if chunk.path_in_schema == given.heading)
    return any(chunk.has_dictionary_page and chunk.total_uncompressed_size < 8 * chunk.num_values for chunk in own)


def _of_batch(batch: pa.RecordBatch, columns: dict[str, Given]) -> Census:
    census = Census()
    for name, given in columns.items():
        cells = batch[given.heading]
        is_list = given.sql_type.endswith("[]")
        census.nulls[name] = cells.null_count
        if is_list or given.has_blanks:
            lengths = pc.list_value_length(cells) if is_list else pc.binary_length(cells.cast(pa.string()))
            census.nulls[name] += pc.sum(pc.equal(lengths, 0)).as_py() or 0
        if cells.null_count == len(cells):
            continue
        if name in _IDENTIFIERS:
            census.unusual |= set() if _is_usual(cells, _IDENTIFIERS[name]) else {name}
            continue
        coded = (cells.flatten() if is_list else cells).dictionary_encode()
        rows = np.bincount(_numbers(coded.indices.drop_null()), minlength=len(coded.dictionary))
        if given.has_blanks:
            rows[_numbers(pc.binary_length(coded.dictionary.cast(pa.string()))) == 0] = 0
        census.values[name] = _codes(coded.dictionary, rows)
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
    records = np.bincount(numbers, rows.repeat(np.diff(starts)), len(values)).astype(np.int64)
    # A dictionary may hold values that no row has.
    return pa.table({"value": values, "records": records}).filter(records > 0)


def _numbers(array: pa.Array) -> np.ndarray:
    return np.asarray(array.to_numpy())
