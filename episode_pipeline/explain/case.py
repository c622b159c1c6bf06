"""Some patients in one finished year: their claims and results, under the names that the stages read."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.base.sql import SqlFolder, create_table
from episode_pipeline.engine.explanation.recomputed import OR_SELECT, Recomputed
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.runner import Folders, open_tables
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import BUILTIN, builtin_ids, load_measure
from episode_pipeline.measure_folders.revisions import earlier_revisions
from episode_pipeline.measures.measure import Measure, differing_parts
from episode_pipeline.method.graph import task_of
from episode_pipeline.method.labels import without_year
from episode_pipeline.method.services.names import ServiceLabels
from episode_pipeline.reports.kept_labels import labels_of
from episode_pipeline.reports.names import Names
from episode_pipeline.results import open_year
from episode_pipeline.risk.model import Model, model_in
from episode_pipeline.store.claims import RECEIPT, ClaimsReceipt
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.store.manifest import KEPT_MEASURE, Manifest
from episode_pipeline.store.output import Output
from episode_pipeline.tables.claims import CLAIMS_TABLES

sql = SqlFolder(__file__).text


@dataclass(frozen=True)
class Case(Recomputed):
    model: Model | None  # None where all scores are withheld
    withheld: str | None = None  # why they are
    by_other_release: bool = False  # whose stages may have decided otherwise than today's
    labels: ServiceLabels = field(default_factory=ServiceLabels)
    names: Names = field(default_factory=Names)
    has_open_episodes: bool = False

    def title(self, subject: str) -> str:
        return f"{subject}: {without_year(self.task.measure.settings.name)}, {self.task.period.title}"


def patient_of(folder: Path, episode_id: str) -> str | None:
    with open_year(folder) as (manifest, con):
        tables = (name for name in ("episodes", "open_episodes") if name in manifest.tables)
        query = " UNION ".join(f"SELECT bene_id FROM {name} WHERE episode_id = $1" for name in tables)
        found = con.execute(query, [episode_id]).fetchall()
    return str(found[0][0]) if found else None


@contextmanager
def open_case(folder: Path, bene_ids: list[str], names: Names) -> Iterator[Case]:
    claims = Output(folder.parent.parent).claims
    with open_year(folder) as (manifest, con):
        receipt = _require_claims(con, claims, folder, manifest)
        model = model_in(folder)
        measure = _measure_of(folder, manifest, model)
        if "gaps" not in manifest.tables:  # Release 0.1.0 opened no episode for these codes.
            measure = replace(measure, codes=measure.codes | {"unlisted_trigger": ()})
        # What is set aside is read from the results, and not worked out again.
        task = task_of(measure, manifest.year, through=manifest.through, pricing=manifest.prices, trust_claims=True)
        open_tables(con, Folders(claims, folder), ())
        create_table(con, "wanted", "bene_id VARCHAR", [(bene_id,) for bene_id in bene_ids])
        # Tables and not views, so that each file is searched once.
        for name in CLAIMS_TABLES:
            source = Folders(claims, folder).rows(name)
            con.execute(f"CREATE TABLE {name} AS FROM {source} SEMI JOIN wanted USING (bene_id)")
        for name in manifest.tables:
            _narrow(con, name)
        if ClaimsReceipt.read(claims / RECEIPT) != receipt:  # a run has loaded them again meanwhile
            _require_claims(con, claims, folder, manifest)
        set_task(con, task)
        by_other_release = manifest.software.get("stages") != stages_version()
        labels = labels_of(folder, manifest)
        withheld, has_open = manifest.totals.why_withheld(), "open_episodes" in manifest.tables
        yield Case(folder, con, task, model, withheld, by_other_release, labels, names, has_open)


def is_known(case: Case) -> bool:
    return any(scalar(case.con, f"SELECT count(*) FROM {name}") for name in CLAIMS_TABLES)


def _narrow(con: Connection, name: str) -> None:
    """`episodes` comes before the tables that refer to it. Those that are about no patient stay whole."""
    columns = con.sql(f"FROM {name}").columns
    if "bene_id" in columns:
        test = "bene_id IN (FROM wanted)"
    elif "episode_id" in columns:
        test = "episode_id IN (SELECT episode_id FROM episodes)"
    else:
        return
    con.execute(f"ALTER VIEW {name} RENAME TO all_{name}")
    con.execute(f"CREATE TABLE {name} AS FROM all_{name} WHERE {test}")


def _require_claims(con: Connection, claims: Path, folder: Path, manifest: Manifest) -> ClaimsReceipt:
    receipt = ClaimsReceipt.read(claims / RECEIPT)
    if receipt is None or not receipt.is_intact(con, claims):
        raise InputError(f"{claims}: the loaded claims are missing or were altered. Run the year again to load them.")
    if not receipt.holds(manifest.input_fingerprints):
        raise InputError(
            f"{folder} was computed from other claims than those now loaded. Run the year again, {OR_SELECT}."
        )
    return receipt


def _measure_of(folder: Path, manifest: Manifest, model: Model | None) -> Measure:
    if model is None or any(name.startswith(f"{KEPT_MEASURE}/") for name in manifest.stamps):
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
