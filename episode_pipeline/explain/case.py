"""One patient in one finished year: their claims and results, under the names that the stages read."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import TypeAlias

from episode_pipeline.base.engine import Connection, read_parquet, rows, scalar
from episode_pipeline.base.sql import SqlFolder
from episode_pipeline.errors import InputError
from episode_pipeline.measures.folder import BUILTIN, builtin_ids, load_measure
from episode_pipeline.measures.measure import Measure, differing_parts
from episode_pipeline.measures.revisions import earlier_revisions
from episode_pipeline.results import open_year
from episode_pipeline.risk.model import Model, read_model
from episode_pipeline.stages.parameters import set_task
from episode_pipeline.stages.runner import Folders, open_tables
from episode_pipeline.stages.stage import MODEL_FILE, Task
from episode_pipeline.store.claims import RECEIPT, ClaimsReceipt
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.store.manifest import KEPT_MEASURE, Manifest
from episode_pipeline.store.output import Output
from episode_pipeline.tables.claims import CLAIMS_TABLES

Record: TypeAlias = SimpleNamespace
OR_SELECT = "or leave it out with --measure and --year"


@dataclass(frozen=True)
class Case:
    folder: Path
    con: Connection
    task: Task
    model: Model
    by_other_release: bool = False  # whose stages may have decided otherwise than today's

    def records(self, query: str, *parameters: object) -> list[Record]:
        return [Record(**row) for row in rows(self.con, query, *parameters)]

    def ask(self, name: str, *parameters: object) -> list[Record]:
        """The rows of `explain/<name>.sql`."""
        return self.records(SqlFolder(__file__).text(name), *parameters)

    def confirm(self, table: str, columns: str) -> None:
        """A stage that has just run must have found what was published."""
        new, old = (f"SELECT {columns} FROM {name}" for name in (f"new_{table}", table))
        if set(self.con.execute(new).fetchall()) != set(self.con.execute(old).fetchall()):
            raise self.disagreement(table)

    def disagreement(self, table: str) -> InputError:
        return InputError(
            f"{self.folder}: {table}.parquet is not what this version computes from the claims. "
            f"Run the year again, {OR_SELECT}."
        )


def patient_of(folder: Path, episode_id: str) -> str | None:
    with open_year(folder) as (_, con):
        found = con.execute("SELECT bene_id FROM episodes WHERE episode_id = ?", [episode_id]).fetchall()
    return str(found[0][0]) if found else None


@contextmanager
def open_case(folder: Path, bene_id: str) -> Iterator[Case]:
    claims = Output(folder.parent.parent).claims
    with open_year(folder) as (manifest, con):
        receipt = _require_claims(con, claims, folder, manifest)
        model = read_model(folder / MODEL_FILE)
        task = Task(_measure_of(folder, manifest, model), manifest.year, through=manifest.through)
        open_tables(con, Folders(claims, folder), ())
        # Tables and not views, so that each file is searched once.
        for name in CLAIMS_TABLES:
            source = read_parquet(claims / f"{name}.parquet")
            con.execute(f"CREATE TABLE {name} AS FROM {source} WHERE bene_id = ?", [bene_id])
        for name in manifest.tables:
            _narrow(con, name, bene_id)
        if ClaimsReceipt.read(claims / RECEIPT) != receipt:  # a run has loaded them again meanwhile
            _require_claims(con, claims, folder, manifest)
        set_task(con, task)
        by_other_release = manifest.software.get("stages") != stages_version()
        yield Case(folder, con, task, model, by_other_release)


def is_known(case: Case) -> bool:
    return any(scalar(case.con, f"SELECT count(*) FROM {name}") for name in CLAIMS_TABLES)


def _narrow(con: Connection, name: str, bene_id: str) -> None:
    """`episodes` comes before the tables that refer to it. Those that are about no patient stay whole."""
    columns = con.sql(f"FROM {name}").columns
    if "bene_id" in columns:
        test, parameters = "bene_id = ?", [bene_id]
    elif "episode_id" in columns:
        test, parameters = "episode_id IN (SELECT episode_id FROM episodes)", []
    else:
        return
    con.execute(f"ALTER VIEW {name} RENAME TO all_{name}")
    con.execute(f"CREATE TABLE {name} AS FROM all_{name} WHERE {test}", parameters)


def _require_claims(con: Connection, claims: Path, folder: Path, manifest: Manifest) -> ClaimsReceipt:
    receipt = ClaimsReceipt.read(claims / RECEIPT)
    if receipt is None or not receipt.is_intact(con, claims):
        raise InputError(f"{claims}: the loaded claims are missing or were altered. Run the year again to load them.")
    if receipt.tables != manifest.input_fingerprints:
        raise InputError(
            f"{folder} was computed from other claims than those now loaded. Run the year again, {OR_SELECT}."
        )
    return receipt


def _measure_of(folder: Path, manifest: Manifest, model: Model) -> Measure:
    if any(name.startswith(f"{KEPT_MEASURE}/") for name in manifest.stamps):
        return load_measure(folder / KEPT_MEASURE)
    # The first release kept no measure with a year, but the year's model says which one it was.
    recorded = Path(manifest.settings["measure_folder"])
    builtins = [place for name in builtin_ids() for place in (BUILTIN / name, *earlier_revisions(name))]
    own_first = sorted(builtins, key=lambda place: manifest.measure not in place.parts)
    fault = "is missing or unreadable"
    for place in (folder / KEPT_MEASURE, recorded, *own_first):
        with suppress(InputError):
            measure = load_measure(place)
            if not (changed := differing_parts(measure.method, model.method)):
                return replace(measure, settings=type(measure.settings).model_validate(manifest.measure_settings))
            if place == recorded:
                fault = f"has changed since ({'; '.join(changed)})"
    raise InputError(
        f"{folder}: its measure folder {recorded} {fault}. "
        f"Put a copy as it was in {folder / KEPT_MEASURE}, run the year again, {OR_SELECT}."
    )
