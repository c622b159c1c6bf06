"""Tables that are more than their files: Delta tables and DuckDB databases. Their rows are copied to Parquet."""

import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from episode_pipeline.base.engine import Connection, identifier, literal
from episode_pipeline.errors import InputError, is_interrupt
from episode_pipeline.files.compression import first_bytes
from episode_pipeline.files.table_file import succeeds
from episode_pipeline.files.text import readable
from episode_pipeline.tables.claims import CLAIMS_TABLES

_WANTED = (*CLAIMS_TABLES, "medical_claim", "pharmacy_claim", "eligibility")
_TUVAS_INPUT = "input_layer"  # Its other schemas have tables of the same names, which are its results.
_UNLOAD = "Unload its current rows as Parquet or CSV, into a folder of their own."


def delta_tables(folder: Path, files: Iterable[Path]) -> list[Path]:
    """Their folders. Other formats that keep deleted rows in their files are refused."""
    files = list(files)
    parents = sorted({parent for path in files for parent in path.parents if parent.is_relative_to(folder)})
    refused = {parent: "Hudi" for parent in parents if any(parent.glob(".hoodie*"))}
    refused |= {path.parent.parent: "Iceberg" for path in files if re.search(r"\.metadata\.json(\.gz)?$", path.name)}
    if refused:
        why = "whose files also hold rows that were deleted"
        raise InputError(
            *(f"{place}: this is an Apache {name} table, {why}. {_UNLOAD}" for place, name in refused.items())
        )
    return [parent for parent in parents if (parent / "_delta_log").is_dir()]


class _Commit(BaseModel):
    removed: list[str] = []


def replaced_parts(files: Iterable[Path]) -> set[Path]:
    """Databricks leaves the parts that a job overwrote, and lists them in the job's `_committed_` file."""
    found: set[Path] = set()
    for path in files:
        if path.name.startswith("_committed_"):
            with suppress(ValidationError), readable(path):
                found.update(path.parent / name for name in _Commit.model_validate_json(path.read_bytes()).removed)
    return found


def copy_delta(folder: Path, target: Path) -> None:
    try:
        from deltalake import DeltaTable, QueryBuilder
    except ImportError:
        raise InputError(
            f"{folder}: this is a Delta table, and reading its log needs the package deltalake. "
            'Install the extra `delta`, with `pip install ".[delta]"` in the checkout.'
        ) from None
    try:
        table = DeltaTable(folder.resolve())
        # A shallow clone's log names files elsewhere, and reading those would be a network call.
        if not any(re.match(r"(?!file:)\w{2,}://", path) for path in _paths_in(table)):
            rows = pa.RecordBatchReader.from_stream(QueryBuilder().register("t", table).execute("SELECT * FROM t"))
            with pq.ParquetWriter(target, rows.schema) as writer:
                for batch in rows:
                    writer.write_batch(batch)
            return
    except Exception as error:  # The library's message may quote a value.
        if is_interrupt(error):
            raise
    raise InputError(
        f"{folder}: this Delta table cannot be read here. Copy it whole, with its _delta_log. Or: {_UNLOAD}"
    )


def _paths_in(table: Any) -> list[str]:
    return [unquote(path) for path in pa.table(table.get_add_actions())["path"].to_pylist()]


def is_database(path: Path) -> bool:
    return path.is_file() and first_bytes(path)[8:12] == b"DUCK"


def copy_database(con: Connection, path: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """The name and the copy of each native or Tuva table."""
    if not succeeds(con, f"ATTACH {literal(path.resolve())} AS warehouse (READ_ONLY)"):
        raise InputError(
            f"{path}: this DuckDB file cannot be opened. Close the program that has it open, or copy it again."
        )
    try:
        for name, table in _tables_in(con, path).items():
            copy = scratch / f"{uuid.uuid4().hex}.parquet"
            try:
                con.execute(f"COPY (FROM warehouse.{table}) TO {literal(copy)}")
            except (duckdb.BinderException, duckdb.CatalogException, duckdb.IOException, duckdb.DataError):
                break
            yield name, copy
        else:
            return
    finally:
        con.execute("DETACH warehouse")
    raise InputError(f"{path}: {name} cannot be read, perhaps as it is a view of other files. Store it as a table.")


def _tables_in(con: Connection, path: Path) -> dict[str, str]:
    places: dict[str, dict[str, str]] = {}
    listing = con.execute("""
        SELECT table_schema, table_name, table_type = 'VIEW' FROM information_schema.tables
        WHERE table_catalog = 'warehouse' ORDER BY ALL""").fetchall()
    for schema, table, _ in listing:
        if (name := table.lower().removeprefix(f"{_TUVAS_INPUT}__")) in _WANTED:
            places.setdefault(name, {})[f"{schema}.{table}"] = f"{identifier(schema)}.{identifier(table)}"
    if not places:
        raise InputError(f"{path}: this database has none of the tables {', '.join(_WANTED)}. Name its tables so.")
    found, taken = {}, set()
    for name, tables in places.items():
        own = [place for place in tables if place.lower().split(".")[0].endswith(_TUVAS_INPUT)] or list(tables)
        if len(own) > 1:
            raise InputError(f"{path}: {' and '.join(own)} could each be {name}. Copy one set into a file of its own.")
        found[name] = tables[own[0]]
        taken.add(own[0])
    _refuse_namesakes(path, listing, taken)
    return found


def _refuse_namesakes(path: Path, listing: list[tuple[str, str, bool]], taken: set[str]) -> None:
    """`medical_claim_2025` beside the tables that are read may hold more claims, unless a view can gather it."""
    read = [(schema, table.lower(), is_view) for schema, table, is_view in listing if f"{schema}.{table}" in taken]
    stems = tuple(name for name in _WANTED if not any(table.endswith(name) and is_view for _, table, is_view in read))
    schemas = {schema for schema, _, _ in read}
    named = {
        f"{schema}.{table}" for schema, table, _ in listing if schema in schemas and table.lower().startswith(stems)
    }
    if others := sorted(named - taken):
        raise InputError(
            f"{path}: {', '.join(others)} may hold claims, and would not be read. "
            "Put the rows that count into the table of the plain name, and move the rest to another schema."
        )
