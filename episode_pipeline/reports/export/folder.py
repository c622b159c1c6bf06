"""A finished year's tables as CSV files and a workbook, with their caveats, in a folder that is replaced whole."""

import csv
import shutil
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
from filelock import FileLock

from episode_pipeline.base.atomic import (
    keep_out_of_git,
    make_private_and_sync,
    private_folder,
    replace_folder,
    restore_folder,
    scratch_in,
)
from episode_pipeline.base.engine import scalar
from episode_pipeline.errors import InputError
from episode_pipeline.reports.export import workbook
from episode_pipeline.reports.export.csv_file import HOW_TO_READ, write_csv
from episode_pipeline.reports.export.tables import MOST_FOR_DRIVERS, prepare, tables_of
from episode_pipeline.reports.names import Names
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.notices import notices_of
from episode_pipeline.tables.schema import Table
from episode_pipeline.tables.summaries import DRIVERS

NOTES, DICTIONARY = "CAVEATS.txt", "dictionary.csv"
PATIENT_LEVEL = "This export holds patient-level data, which is protected health information. Share it accordingly."
NO_PATIENT_IDS = "These tables name no patient, but small counts are not hidden. Check them before you share them."


def export(
    folder: Path, target: Path, names: Sequence[str] = (), form: str = "both", providers: Names | None = None
) -> list[str]:
    """Write the named tables, or all, as `csv`, `xlsx` or `both`. Returns what the user should be told."""
    target = target.resolve()
    if target.exists() and not (target / NOTES).is_file() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target} holds something other than an export. Choose another --to.")
    with FileLock(private_folder(target.parent) / ".export.lock", mode=0o600), scratch_in(target.parent) as scratch:
        new = private_folder(scratch / "export")
        said = _write(folder, new, names, form, providers or Names())
        for path in new.iterdir():
            make_private_and_sync(path)
        restore_folder(target)
        if target.exists():
            _keep_users_files(target, new, read_manifest(folder))
        replace_folder(keep_out_of_git(new), target)
    return said


def _write(folder: Path, new: Path, names: Sequence[str], form: str, providers: Names) -> list[str]:
    with open_year(folder) as (manifest, con):

        def read(table: Table) -> pa.RecordBatchReader:
            return con.sql(f"FROM export_{table.name}").to_arrow_reader(50_000)

        slow = {DRIVERS.name} if not names and manifest.totals.scored > MOST_FOR_DRIVERS else set()
        tables = prepare(con, folder, manifest, {*(names or (t.name for t in tables_of(manifest)))} - slow, providers)
        rows = {table.name: scalar(con, f"SELECT count(*) FROM {table.name}") for table in tables}
        sheets = [table for table in tables if form != "csv" and rows[table.name] <= workbook.MOST_ROWS]
        files = [table for table in tables if form != "xlsx" or table not in sheets]
        said = [
            PATIENT_LEVEL if any({"bene_id", "episode_id"} & set(t.names) for t in tables) else NO_PATIENT_IDS,
            *(f"{name} is left out, as it takes long for so many episodes. Name it with --table." for name in slow),
            *(
                f"{t.name} has {rows[t.name]:,} rows, more than a sheet holds. It is whole in {t.name}.csv, and not "
                "in the workbook. A spreadsheet would open only part of that file."
                for t in tables
                if rows[t.name] > workbook.MOST_ROWS
            ),
        ]
        notices = notices_of(folder, manifest)
        notes = [
            f"{manifest.measure}, {manifest.when}",
            *said,
            *notices.status,
            *map(str, notices.ranked),
            "Computed by episode-pipeline, not by CMS.",
        ]
        dictionary = [entry for table in tables for entry in _entries(table, rows[table.name])]
        (new / NOTES).write_text("\n\n".join([*notes, HOW_TO_READ] if files else notes) + "\n", encoding="utf-8")
        for table in files:
            write_csv(new / f"{table.name}.csv", read(table))
        if files:
            with (new / DICTIONARY).open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([workbook.DICTIONARY, *dictionary])
        if form != "csv":
            workbook.write_workbook(new / _workbook_name(manifest), notes, dictionary, sheets, read)
    return [*said, *notices.lines()]


def _workbook_name(manifest: Manifest) -> str:
    return f"{manifest.measure}-{manifest.year}.xlsx"


def _entries(table: Table, rows: int) -> list[tuple[str, ...]]:
    entries: list[tuple[str, ...]] = [
        (table.name, "", "", f"One row per {table.row}. Key: {', '.join(table.key)}. Rows: {rows:,}.")
    ]
    for column in table.columns:
        values = f" One of {', '.join(column.values)}." if column.values else ""
        separator = " Separated by a semicolon and a space." if column.kind == "names" else ""
        entries.append((table.name, column.name, column.kind, column.meaning + values + separator))
    return entries


def _keep_users_files(target: Path, new: Path, manifest: Manifest) -> None:
    """An earlier export's own files go, so that no table sits beside the caveats of another run."""
    ours = [NOTES, DICTIONARY, _workbook_name(manifest), *(f"{table.name}.csv" for table in tables_of(manifest))]
    shutil.copytree(
        target, new, symlinks=True, dirs_exist_ok=True, ignore=lambda at, _: ours if Path(at) == target else []
    )
    new.chmod(0o700)
