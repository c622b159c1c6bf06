"""The results of one measure and year, as published."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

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
