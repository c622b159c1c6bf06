"""The results of one measure and year, as published."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.engine import Connection, connect, read_parquet
from episode_pipeline.errors import InputError
from episode_pipeline.method.graph import stages_of_kind
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.notices import Notice, notices_of
from episode_pipeline.tables.results import PRICE_TABLES
from episode_pipeline.tables.schema import Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Results(Mapping[str, "pd.DataFrame"]):
    """A mapping from each table's name to its DataFrame, such as `results["scores"]`."""

    measure: str
    year: int
    tables: "dict[str, pd.DataFrame]"
    _notices: tuple[Notice, ...]
    status: str = ""  # when it was computed, through which month, and what had changed when it was read
    through: str | None = None  # the last complete month of the claims
    preview: bool = False
    fit: str | None = None  # cms or shrunken; None where nothing is scored
    withheld: str | None = None  # why all scores are withheld, and the cure

    @property
    def notices(self) -> list[str]:
        """Caveats, warnings and what has changed since, the most serious first."""
        return [f"{notice.text} {notice.naming}".strip() for notice in self._notices]

    @property
    def caveats(self) -> list[str]:
        return [notice.text for notice in self._notices if notice.origin == "caveat"]

    @property
    def warnings(self) -> list[str]:
        return [notice.text for notice in self._notices if notice.origin == "check"]

    def __getitem__(self, table: str) -> "pd.DataFrame":
        return self.tables[table]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)

    def __repr__(self) -> str:
        """Counts only, because a notebook or a log shows this unasked."""
        rows = ", ".join(f"{name} {len(self[name]):,}" for name in ("episodes", "scores") if name in self)
        year = f"{self.year} preview through {self.through}" if self.preview else self.year
        notes = f"{len(self.notices)} notices, of which {len(self.warnings)} warnings"
        notes += "; all scores are withheld" * bool(self.withheld)
        return f"<Results of {self.measure} {year}: {len(self)} tables ({rows}); {notes}>"


@contextmanager
def open_year(folder: Path) -> Iterator[tuple[Manifest, Connection]]:
    """A finished year's manifest, and its tables as views, for work that is too large for DataFrames."""
    manifest = read_manifest(folder)
    limit = manifest.settings.get("memory_limit")
    with ExitStack() as stack:
        try:
            con = stack.enter_context(connect(folder.parent, limit))
        except OSError:  # the results are read-only
            con = stack.enter_context(connect(Path(tempfile.gettempdir()), limit))
        attach_year(con, folder, manifest)
        yield manifest, con
    require_unchanged(folder, manifest)


def attach_year(con: Connection, folder: Path, manifest: Manifest, prefix: str = "") -> None:
    """A column that was added after the year was stored is there too, and empty."""
    declared = _declared(manifest)
    for name, path in _table_files(folder, manifest).items():
        added = f" UNION ALL BY NAME {declared[name].empty()}" if _lacks_columns(con, path, declared.get(name)) else ""
        con.execute(f"CREATE VIEW {prefix}{name} WITH (DEFER_BINDING) AS FROM {read_parquet(path)}{added}")


def _lacks_columns(con: Connection, path: Path, table: Table | None) -> bool:
    return bool(table and set(table.names) - set(con.sql(f"FROM {read_parquet(path)}").columns))


def require_unchanged(folder: Path, manifest: Manifest) -> None:
    """Call it after reading: a run may publish the year again at any time."""
    if read_manifest(folder).version != manifest.version:
        raise InputError(f"{folder} was replaced while it was read. Try again.")


def result_tables(manifest: Manifest) -> list[Table]:
    """The declarations of the tables that the year has."""
    declared = _declared(manifest)
    return [declared[name] for name in manifest.tables if name in declared]


def _declared(manifest: Manifest) -> dict[str, Table]:
    stages = stages_of_kind(manifest.measure_settings["kind"]).values()
    return {table.name: table for table in (*(table for stage in stages for table in stage.tables), *PRICE_TABLES)}


def _table_files(folder: Path, manifest: Manifest) -> dict[str, Path]:
    files = {name: folder / f"{name}.parquet" for name in manifest.tables}
    for path in files.values():
        if not path.is_file():
            raise InputError(f"{folder}: {path.name} is missing. Run the year again.")
    return files


def read_results(folder: str | Path) -> Results:
    """Read a finished year, such as `out/pci_2025/2025`."""
    import pandas as pd

    folder = Path(folder)
    manifest = read_manifest(folder)
    tables = {name: pd.read_parquet(path) for name, path in _table_files(folder, manifest).items()}
    require_unchanged(folder, manifest)
    notices = notices_of(folder, manifest)
    return Results(
        manifest.measure,
        manifest.year,
        tables,
        notices.ranked,
        status=notices.status[0],
        through=manifest.through,
        preview=manifest.period.is_preview,
        fit=manifest.fit,
        withheld=manifest.totals.why_withheld(),
    )
