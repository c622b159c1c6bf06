"""Native Parquet that parsing would only write again as it is."""

import hashlib
import os
from pathlib import Path

import pyarrow as pa

from episode_pipeline.claims.census import Census, take_census
from episode_pipeline.engine import Connection, read_parquet
from episode_pipeline.files.typed import TypedFile, are_tidy
from episode_pipeline.tables.schema import Table


def census_if_clean(con: Connection, typed: TypedFile, table: Table) -> Census | None:
    """`typed` has the table's columns and types."""
    try:
        census = take_census(con, typed.file.path, table.columns)
    except (pa.ArrowException, OSError):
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
    digest, buffer = hashlib.sha256(), memoryview(bytearray(2**22))
    with source.open("rb") as old, target.open("wb") as new:
        while size := old.readinto(buffer):
            digest.update(buffer[:size])
            new.write(buffer[:size])
        new.flush()
        os.fsync(new.fileno())  # now, while the processors have other work
    return digest.hexdigest()
