"""A whole run: work out what is stale, and have Dagster materialize just that."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import Timeout

from episode_pipeline.errors import InputError, PipelineError, safe_error
from episode_pipeline.measures.folder import find_folder, load_settings
from episode_pipeline.measures.measure import Measure
from episode_pipeline.risk.model import read_model_for
from episode_pipeline.settings import FILE_NAME, Settings, settings_of
from episode_pipeline.store.atomic import restore_folder, write_text
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.output import Output
from episode_pipeline.store.publish import is_published
from episode_pipeline.store.year import YearStore

Progress = Callable[[str], None]


def silent(line: str) -> None:
    pass


@dataclass
class Outcome:
    measure: str
    year: int
    folder: Path
    redone: list[str]  # assets; empty where all were up to date
    error: PipelineError | None = None


@dataclass
class Launcher:
    """Imports Dagster only when there is something to do."""

    settings: Settings
    measures: list[Measure]
    latest_year: int
    progress: Progress
    closing: ExitStack = field(default_factory=ExitStack)

    @cached_property
    def _dagster(self) -> tuple[Any, Any]:
        from episode_pipeline.definitions import build_definitions
        from episode_pipeline.resources.instance import open_instance

        definitions = build_definitions(lambda: self.settings, self.measures, self.latest_year, self.progress)
        return definitions, self.closing.enter_context(open_instance(self.settings))

    def load_claims(self, force: bool) -> None:
        from episode_pipeline.assets.launch import load_claims

        load_claims(*self._dagster, force)

    def compute(self, outcome: Outcome) -> PipelineError | None:
        from episode_pipeline.assets.launch import compute_year

        try:
            compute_year(*self._dagster, outcome.measure, outcome.year, outcome.redone)
        except Exception as error:
            return safe_error(error)
        return None


def run(settings: Settings, years: list[int], force: bool = False, progress: Progress = silent) -> list[Outcome]:
    """Compute each of the settings' measures for each year. A year that fails leaves the others done."""
    measures, claims = settings.load_measures(), ClaimsStore(settings)
    for measure in measures:
        if measure.id in settings.models:
            read_model_for(measure, settings.models[measure.id])
    if not claims.source.path.exists():
        raise InputError(f"{claims.source.path} does not exist. Name the folder that holds the claims files.")
    if claims.source.path == settings.out:
        raise InputError(f"{settings.out} holds the claims. Choose another --out.")

    launcher = Launcher(settings, measures, max(years), progress)
    with _only_run(Output(settings.out).prepare(), progress), launcher.closing:
        if force or not claims.is_current():
            progress(f"claims: loading {claims.source.path}")
            launcher.load_claims(force)
        else:
            progress("claims: up to date")
        outcomes = [
            _plan(YearStore(settings, measure, year), force, progress) for measure in measures for year in years
        ]
        _remember(settings, measures)
        for outcome in outcomes:
            if outcome.redone:
                outcome.error = launcher.compute(outcome)
    return outcomes


@contextmanager
def _only_run(output: Output, progress: Progress) -> Iterator[None]:
    lock = output.lock("_run")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        progress(f"Waiting for another run on {output.root} to end")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _plan(store: YearStore, force: bool, progress: Progress) -> Outcome:
    folder, label = store.output.published(store.measure.id, store.year), f"{store.measure.id} {store.year}"
    with store.lock():
        restore_folder(folder)
    stale = store.stale()
    redo = list(store.stages) if force else stale
    kept = len(store.stages) - len(redo)
    if redo or not is_published(store):
        redo.append("manifest")
    if kept:
        progress(f"{label}: " + (f"{kept} stages up to date; redoing {', '.join(redo)}" if redo else "up to date"))
    return Outcome(store.measure.id, store.year, folder, redo)


def _remember(settings: Settings, measures: list[Measure]) -> None:
    """Keep the settings in the output folder, with the measures of earlier runs, for the UI and for later runs."""
    path, ids = settings.out / FILE_NAME, {measure.id for measure in measures}
    names, models = list(settings.measures), dict(settings.models)
    if path.exists():
        earlier = settings_of(settings.out)
        others = [name for name in earlier.measures if _id_of(name) not in {*ids, None}]
        names = list(dict.fromkeys([name for name in earlier.measures if name in (*others, *names)] + names))
        models = {measure: model for measure, model in earlier.models.items() if measure not in ids} | models
    write_text(path, settings.model_copy(update={"measures": names, "models": models}).text())


def _id_of(name: str) -> str | None:
    try:
        return load_settings(find_folder(name)).id
    except InputError:
        return None
