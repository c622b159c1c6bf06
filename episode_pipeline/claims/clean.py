"""Native Parquet that parsing would only write again as it is."""

import hashlib
import os
import shutil
from pathlib import Path

import duckdb

from episode_pipeline.base.engine import Connection, read_parquet
from episode_pipeline.claims.census import UNREADABLE, Census, take_census
from episode_pipeline.files.typed import TypedFile, are_tidy
from episode_pipeline.tables.schema import Table


def census_if_clean(con: Connection, typed: TypedFile, table: Table) -> Census | None:
    """`typed` has the table's columns and types."""
    try:
        census = take_census(con, typed.file.path, table.columns)
    except duckdb.InterruptException:
        raise
    except UNREADABLE:
        return None  # parsing it will tell the user what is wrong
    for f in typed.fields:
        if f.name in census.with_nulls and (f.required or f.cell.default != "NULL"):
            return None
        if f.name in census.unusual and not are_tidy(con, f, read_parquet(typed.file.path)):
            return None
        if f.name in census.values:
            # A list is tidy if each of its codes is: a stray space leaves an empty code.
            with census.listed(con, f.name) as values:
                if not are_tidy(con, f, values):
                    return None
    return census


def copy_with_digest(source: Path, target: Path) -> str:
    shutil.copyfile(source, target)
    with target.open("r+b") as file:
        os.fsync(file.fileno())  # now, while the processors have other work
        return hashlib.file_digest(file, "sha256").hexdigest()
