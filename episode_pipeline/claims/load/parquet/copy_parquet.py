"""Parquet that parsing would only cast: it is checked through its census, and copied as it is."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.claims.load.parquet.batches import ExtraChecks
from episode_pipeline.claims.load.parquet.census import Census
from episode_pipeline.claims.load.parquet.take_census import UNREADABLE, take_census
from episode_pipeline.claims.stored import SourceColumn, Stored, cast, part_name
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.typed import Field, are_tidy
from episode_pipeline.tables.schema import Table


def as_stored(table: Table, files: Sequence[TableFile], fields: Sequence[Field]) -> Stored | None:
    """If the files are Parquet of one shape, with a cast for every column. `fields` are those of the first."""
    first = files[0]
    if any(
        file.layout or file.constants or (file.headings, file.types) != (first.headings, first.types) for file in files
    ):
        return None
    if any(first.columns.count(f.headings[0]) != 1 for f in fields):
        return None
    blank, given = set().union(*(_with_blanks(file.data) for file in files)), {}
    for column, f in zip(table.columns, fields, strict=True):
        place = first.columns.index(f.headings[0])
        heading = first.headings[place]
        given[column.name] = SourceColumn(heading, first.types[place], heading in blank and not column.required)
        if cast(column, given[column.name]) is None:
            return None
    native = [SourceColumn(column.name, column.sql_type) for column in table.columns]
    is_native = len(files) == 1 and list(given.values()) == native and list(first.headings) == table.names
    return Stored(table, tuple(file.data for file in files), {} if is_native else given)


def _with_blanks(path: Path) -> set[str]:
    """The columns whose statistics show empty text. Without statistics, empty text is found untidy and is parsed."""
    try:
        footer = pq.read_metadata(path)
        chunks = (
            footer.row_group(g).column(c) for g in range(footer.num_row_groups) for c in range(footer.num_columns)
        )
        return {
            chunk.path_in_schema
            for chunk in chunks
            if chunk.physical_type == "BYTE_ARRAY"
            and (known := chunk.statistics)
            and known.has_min_max
            and not known.min_raw
        }
    except UNREADABLE:
        return set()


def census_if_clean(con: Connection, stored: Stored, fields: Sequence[Field], asked: ExtraChecks) -> Census | None:
    try:
        census = take_census(con, stored, stored.table.columns, asked)
    except duckdb.InterruptException:
        raise
    except UNREADABLE:
        return None  # parsing it will tell the user what is wrong
    for f in fields:
        if census.nulls[f.name] and (f.required or f.cell.default != "NULL"):
            return None
        if f.name in census.unusual and not are_tidy(con, f, stored.rows()):
            return None
        if f.name in census.values:
            # A list is tidy if each of its codes is: a stray space leaves an empty code.
            with census.listed(con, f.name) as values:
                if not are_tidy(con, f, values):
                    return None
    return census


def copy_files(stored: Stored, folder: Path) -> Stored:
    """To where `Stored.find` looks in that folder."""
    name = stored.table.name
    (folder / name if stored.given else folder).mkdir(mode=0o700, parents=True, exist_ok=True)
    parts = [folder / name / part_name(number) for number in range(len(stored.files))]
    copy = replace(stored, files=tuple(parts) if stored.given else (folder / f"{name}.parquet",))
    for source, target in zip(stored.files, copy.files, strict=True):
        shutil.copyfile(source, target)
        _uncache(source)
    if stored.given:
        copy.save_listing()
    return copy


def _uncache(path: Path) -> None:
    """Spares the system the memory to cache both. Only a file that proves untidy is read again, from the disk."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError), path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def digest_of(stored: Stored) -> str:
    """Of the bytes. Years that release 0.1.0 published name their claims by this."""
    digests = []
    for path in stored.files:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return fingerprint(digests, stored.given) if stored.given else digests[0]
