"""DuckDB: connections that stay offline and within a memory limit, and safe ways to put values into SQL."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from episode_pipeline.base.atomic import scratch_in

Connection = duckdb.DuckDBPyConnection
Row = dict[str, Any]

DEFAULT_MEMORY_LIMIT = "3GB"


@contextmanager
def connect(spill: Path, memory_limit: str | None = None, threads: int | None = None) -> Iterator[Connection]:
    """An in-memory database. What does not fit goes to a private folder under `spill`, removed afterwards."""
    with scratch_in(spill) as scratch:
        config: dict[str, str | bool | int | float | list[str]] = {
            "autoinstall_known_extensions": False,
            "memory_limit": memory_limit or DEFAULT_MEMORY_LIMIT,
            "temp_directory": str(scratch),
        }
        if threads:
            config["threads"] = threads
        with duckdb.connect(config=config) as con:
            con.execute("SET enable_progress_bar = false")
            yield con


def literal(text: str | Path) -> str:
    """`text` as an SQL string, for the places that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def file_list(paths: Iterable[Path]) -> str:
    """An SQL list of exactly these files: DuckDB would read `*`, `?` and `[` in a name as a glob."""
    escaped = ("".join(f"[{c}]" if c in "*?[" else c for c in str(path)) for path in paths)
    return "[" + ", ".join(map(literal, escaped)) + "]"


def read_parquet(*paths: Path) -> str:
    """A table expression for Parquet files. A folder named `year=2024` adds no column."""
    return f"read_parquet({file_list(paths)}, hive_partitioning = false)"


def scalar(con: Connection, query: str, *parameters: object) -> int:
    """The whole number that a query such as a count returns; 0 for NULL."""
    return int(con.execute(query, parameters).fetchall()[0][0] or 0)


def rows(con: Connection, query: str, *parameters: object) -> list[Row]:
    result = con.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
