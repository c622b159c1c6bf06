"""Run one stage: Parquet files in, Parquet files out."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, read_parquet
from episode_pipeline.base.sql import run_often
from episode_pipeline.claims import codes
from episode_pipeline.claims.stored import Stored
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.stage import LastingExtract, Stage, Task
from episode_pipeline.risk.model import MODEL_FILE, model_in
from episode_pipeline.tables.claims import CLAIM_LINES, CLAIMS_TABLES
from episode_pipeline.tables.results import PRICE_LEVELS, PRICE_TABLES

# Sorted tables need no Bloom filters, and a dictionary of record ids is slow to build only to be given up.
_WRITING = "WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 8000"
_PRICE_TABLES = tuple(table.name for table in PRICE_TABLES)


@dataclass(frozen=True)
class Folders:
    claims: Path
    results: Path
    prices: Path | None = None  # where the price tables are, if not among the results

    def file(self, table: str) -> Path:
        if table in _PRICE_TABLES:
            return (self.prices or self.results) / f"{table}.parquet"
        return (self.claims if table in (*CLAIMS_TABLES, codes.TABLE) else self.results) / f"{table}.parquet"

    def rows(self, table: str) -> str:
        """A table expression."""
        if table in CLAIMS_TABLES:
            return Stored.find(self.claims, CLAIMS_TABLES[table]).rows()
        return read_parquet(self.file(table))


def open_tables(con: Connection, folders: Folders, names: Collection[str]) -> None:
    for name in dict.fromkeys((*names, codes.TABLE, *_PRICE_TABLES * (PRICE_LEVELS.name in names))):
        # A file is opened only when a query reads it, and most checks read few of these.
        run_often(con, f"CREATE OR REPLACE VIEW {name} WITH (DEFER_BINDING) AS FROM {folders.rows(name)}")


def run_stage(con: Connection, stage: Stage, task: Task, folders: Folders, target: Path) -> None:
    """Write the stage's files into `target`, always in the same order. It sees only what it declares."""
    task = replace(task, measure=task.measure.only(stage.parts))
    if "risk_model" in stage.inputs:
        task = replace(task, model=model_in(folders.results))
    open_tables(con, folders, stage.inputs)
    set_task(con, task)
    if stage.per_patient:
        stage.per_patient(con, task)
    if stage.across_patients:
        if stage.per_patient:
            con.execute(f"ALTER VIEW new_{stage.name} RENAME TO gathered")
        if model := stage.across_patients(con, task):
            model.save(target / MODEL_FILE)
    for table in stage.tables:
        # Sorting comes first, while the columns that will be text may still be enums.
        query = table.typed(f"(FROM new_{table.name} ORDER BY {table.order or ', '.join(table.key)})", table.repetitive)
        con.execute(f"COPY ({query}) TO {literal(target / f'{table.name}.parquet')} ({_WRITING})")


def write_extract(con: Connection, extract: LastingExtract, task: Task, folders: Folders, path: Path) -> None:
    task = replace(task, measure=task.measure.only(("codes",)))
    open_tables(con, folders, (CLAIM_LINES.name,))
    set_task(con, task)
    extract.define(con, task)
    con.execute(f"COPY (FROM {extract.source}) TO {literal(path)} ({_WRITING})")
