"""The results of one measure and year, as published."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.engine import Connection, connect, read_parquet
from episode_pipeline.errors import InputError
from episode_pipeline.stages.graph import stages_of_kind
from episode_pipeline.store.manifest import Manifest, read_manifest

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Results:
    """`results["scores"]` is a DataFrame, and so is every other name in `results.tables`."""

    measure: str
    year: int
    tables: "dict[str, pd.DataFrame]"
    caveats: list[str]
    warnings: list[str]

    def __getitem__(self, table: str) -> "pd.DataFrame":
        return self.tables[table]


@contextmanager
def open_year(folder: Path) -> Iterator[tuple[Manifest, Connection]]:
    """A finished year's manifest, and its tables as views, for work that is too large for DataFrames."""
    manifest = read_manifest(folder)
    with connect(folder.parent, manifest.settings.get("memory_limit")) as con:
        attach_year(con, folder, manifest)
        yield manifest, con
    if read_manifest(folder).version != manifest.version:
        raise InputError(f"{folder} was replaced while it was read. Try again.")


def attach_year(con: Connection, folder: Path, manifest: Manifest, prefix: str = "") -> None:
    for name in table_names(manifest):
        if not (folder / f"{name}.parquet").is_file():
            raise InputError(f"{folder}: {name}.parquet is missing. Run the year again.")
        con.execute(f"CREATE VIEW {prefix}{name} AS FROM {read_parquet(folder / f'{name}.parquet')}")


def table_names(manifest: Manifest) -> list[str]:
    return [
        table.name for stage in stages_of_kind(manifest.measure_settings["kind"]).values() for table in stage.tables
    ]


def read_results(folder: str | Path) -> Results:
    """Read a finished year, such as `out/pci_2025/2025`."""
    import pandas as pd

    folder = Path(folder)
    manifest = read_manifest(folder)
    tables = {name: pd.read_parquet(folder / f"{name}.parquet") for name in table_names(manifest)}
    if read_manifest(folder).version != manifest.version:
        raise InputError(f"{folder} was replaced while it was read. Read it again.")
    warnings = [check.message for check in manifest.warnings]
    return Results(manifest.measure, manifest.year, tables, list(manifest.caveats.values()), warnings)
