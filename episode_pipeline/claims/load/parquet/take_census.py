"""One pass over a table's Parquet files, which leaves little enough to test and list cheaply.

DuckDB counts the numbers, days, amounts and single codes. Identifiers and lists of codes are slow to read and have too
many values to list, so `batches.py` learns all that is needed of them at once.
"""

from collections.abc import Sequence
from dataclasses import replace

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from episode_pipeline.base.engine import Connection, identifier, scalar
from episode_pipeline.claims.load.parquet.batches import IDENTIFIERS, ExtraChecks, in_batches
from episode_pipeline.claims.load.parquet.census import Census, combined
from episode_pipeline.claims.quality.monthly_totals import RECORDS, by_day, by_month
from episode_pipeline.claims.stored import Stored, cast
from episode_pipeline.tables.schema import Column

UNREADABLE = (pa.ArrowException, OSError, duckdb.Error)


def take_census(con: Connection, stored: Stored, columns: Sequence[Column], asked: ExtraChecks | None = None) -> Census:
    """A damaged file, or a value that cannot be cast, raises one of UNREADABLE."""
    varied = [c for c in columns if c.name in IDENTIFIERS or c.kind == "codes"]
    in_text = [c for c in varied if stored.column(c).sql_type.startswith("VARCHAR")]
    # DuckDB goes first: unlike the batches, it does not wait for Python while a command still imports its libraries.
    counted = _by_duckdb(con, stored, [c for c in columns if c not in in_text])
    batched = in_batches(stored, in_text, asked or ExtraChecks(), scalar(con, "SELECT current_setting('threads')"))
    return replace(combined([counted, batched]), months=counted.months)


def _by_duckdb(con: Connection, stored: Stored, columns: Sequence[Column]) -> Census:
    census = Census()
    unlisted = [c.name for c in columns if _is_only_counted(c)]
    # The maximum makes DuckDB cast every cell, which a count alone need not do.
    counts = "".join(f", count({name}), max({name})" for name in unlisted)
    census.tally.rows, *found = con.execute(f"SELECT count(*){counts} FROM {stored.rows()}").fetchall()[0]
    filled = dict(zip(unlisted, found[::2], strict=True))
    if any(column.kind == "money" for column in columns):
        filled |= _count_by_day(con, stored, census)
    for column in columns:
        if column.name not in filled:
            filled[column.name] = _count(con, stored, column, census) if census.tally.rows else 0
        census.nulls[column.name] = census.tally.rows - filled[column.name]
    return census


def _is_only_counted(column: Column) -> bool:
    """Nobody needs the values of flags and whole numbers. An id that comes as a whole number is tidy."""
    return column.kind in ("flag", "integer") or (column.name in IDENTIFIERS and not IDENTIFIERS[column.name])


def _count_by_day(con: Connection, stored: Stored, census: Census) -> dict[str, int]:
    """One pass serves the amounts, the days and the kinds of record. Tells how many cells of each are filled."""
    kind, day, _ = RECORDS[stored.table.name]
    days = by_day(con, stored.table.name, stored.rows())
    census.months = by_month(days)
    census.tally.dollars += sum(month["dollars"] for month in census.months)
    filled = {"amount": sum(month["priced"] for month in census.months)}
    for name, key in ((kind, "kind"), (day, "day")):
        if name in stored.table.names:
            sums = days.group_by(key, use_threads=False).aggregate([("records", "sum")])
            filled[name] = _keep(census, name, pa.table({"value": sums[key], "records": sums["records_sum"]}))
    return filled


def _count(con: Connection, stored: Stored, column: Column, census: Census) -> int:
    """Add a column to the census, and tell how many of its cells are filled."""
    name, given = column.name, stored.column(column)
    heading = identifier(given.heading)
    if (digits := IDENTIFIERS.get(name)) and given.sql_type == "BIGINT":
        query = f"SELECT count({heading}), min({heading}), max({heading}) FROM {stored.raw}"
        filled, least, most = con.execute(query).fetchall()[0]
        if not filled or 10 ** (digits - 1) <= least <= most < 10**digits:
            return int(filled)
    # Only the distinct values are cast.
    counted = f"SELECT {heading}, count(*) AS _records FROM {stored.raw} GROUP BY 1"
    query = f"SELECT {cast(column, given)} AS value, sum(_records)::BIGINT AS records FROM ({counted}) GROUP BY 1"
    return _keep(census, name, con.sql(query).to_arrow_table())


def _keep(census: Census, name: str, counts: pa.Table) -> int:
    if len(values := counts.drop_null()):
        census.values[name] = values
    return int(pc.sum(values["records"]).as_py() or 0)
