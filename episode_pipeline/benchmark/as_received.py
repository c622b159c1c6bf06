"""Rewrite generated claims as other people's software writes them."""

import shutil
from pathlib import Path

from episode_pipeline.base.engine import connect, literal, read_parquet, scalar
from episode_pipeline.claims.about import FILE_NAME
from episode_pipeline.tables.claims import CLAIMS_TABLES
from episode_pipeline.tables.schema import Column

_ROWS_A_FILE, _MOST_FILES = 6_000_000, 16  # Writing each takes a scan of the whole table.
_TYPES = {"money": "DOUBLE", "integer": "BIGINT", "date": "TIMESTAMP"}


def _received(column: Column, as_lists: bool) -> str:
    if column.kind == "codes" and as_lists:
        return f"string_split({column.name}, ' ') AS {column.name}"
    sql_type = "BIGINT" if column.name.endswith("npi") else _TYPES.get(column.kind, column.sql_type)
    return f"{column.name}::{sql_type} AS {column.name}"


def write_as_received(native: Path, target: Path, as_lists: bool) -> None:
    """Doubles, 64-bit integers and timestamps; codes as lists or as text; several files; and rows in no order."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    with connect(target.parent) as con:
        for table in CLAIMS_TABLES.values():
            source = read_parquet(native / f"{table.name}.parquet")
            files = min(2 + scalar(con, f"SELECT count(*) FROM {source}") // _ROWS_A_FILE, _MOST_FILES)
            columns = ", ".join(_received(column, as_lists) for column in table.columns)
            place = f"hash({', '.join(table.key or table.names)})"
            (target / table.name).mkdir()
            for number in range(files):
                query = f"SELECT {columns} FROM (FROM {source} WHERE {place} % {files} = {number} ORDER BY {place})"
                con.execute(f"COPY ({query}) TO {literal(target / table.name / f'part-{number}.parquet')}")
    shutil.copy(native / FILE_NAME, target)  # Last, as the sign that the folder is whole.
