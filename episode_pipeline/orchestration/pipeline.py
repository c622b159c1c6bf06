"""A whole run: work out what is stale, have Dagster materialize just that, and send the alerts."""

import multiprocessing
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import Timeout

from episode_pipeline.base.atomic import restore_folder
from episode_pipeline.claims.prices.price_folder import price_files
from episode_pipeline.errors import InputError, PipelineError, safe_error
from episode_pipeline.measures.measure import Measure
from episode_pipeline.orchestration.launcher import Launcher, Progress, silent
from episode_pipeline.resources.alerts.alert import Alert
from episode_pipeline.resources.alerts.outbox import Outbox, undelivered
from episode_pipeline.risk.model import read_model_for
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.kept_settings import keep_settings
from episode_pipeline.store.output import Output
from episode_pipeline.store.prices import PricesStore
from episode_pipeline.store.publish import outdated
from episode_pipeline.store.year import YearStore


@dataclass
class Outcome:
    measure: str
    year: int
    folder: Path
    redone: list[str] = field(default_factory=list)  # assets; none where all were up to date
    error: PipelineError | None = None


def run(settings: Settings, years: list[int], force: bool = False, progress: Progress = silent) -> list[Outcome]:
    """Compute each of the settings' measures for each year. A year that fails leaves the others done."""
    try:
        return _run(settings, _usable_measures(settings), years, force, progress)
    finally:
        if pending := Outbox(settings).deliver():
            progress(undelivered(pending))


def _run(
    settings: Settings, measures: list[Measure], years: list[int], force: bool, progress: Progress
) -> list[Outcome]:
    claims, launcher = ClaimsStore(settings), Launcher(settings, measures, max(years), progress, force)
    with _only_run(claims.output.prepare(), progress):
        try:
            if force or not PricesStore(settings).is_current():
                progress(f"claims: loading {claims.source.path}")
                launcher.load_claims()
            else:
                claims.note_current()
                progress("claims: up to date")
            keep_settings(settings, measures)
            outcomes = [_plan(YearStore(settings, m, year), force, progress) for m in measures for year in years]
            _compute(launcher, [outcome for outcome in outcomes if outcome.redone])
        finally:
            try:
                launcher.close()
            except Exception as error:  # a full disk must not hide what it did to the run
                progress(f"Alerts could not be raised yet. {safe_error(error)}")
    return outcomes


def _usable_measures(settings: Settings) -> list[Measure]:
    """Refuses, before any work, what can be refused at once."""
    try:
        measures, claims = settings.load_measures(), ClaimsStore(settings).source.path
        for measure in measures:
            if measure.id in settings.models:
                read_model_for(measure, settings.models[measure.id])
        if not claims.exists():
            raise InputError(f"{claims} does not exist. Name the folder that holds the claims files.")
        price_files(settings.prices)
        if claims == settings.out:
            raise InputError(f"{settings.out} holds the claims. Choose another --out.")
        if cluster := settings.cluster_in_force():
            from episode_pipeline.cluster.client import probe

            probe(cluster, Output(settings.out).prepare().work)
    except InputError as error:
        _alert_on_refusal(settings, error)
        raise
    return measures


def _alert_on_refusal(
    settings: Settings, error: InputError, measure: str | None = None, year: int | None = None
) -> None:
    """A run that is refused never reaches Dagster, but whoever scheduled it must hear of it."""
    if Output(settings.out).work.is_dir() or settings.alerts.webhooks or settings.alerts.email:
        alert = Alert(id=f"refused-{uuid.uuid4()}", kind="run failed", message=str(error), measure=measure, year=year)
        Outbox(settings).add(alert)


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
    outcome = Outcome(store.measure.id, store.year, store.published)
    with store.lock:
        restore_folder(outcome.folder)
    try:
        outcome.redone = outdated(store, force)
    except InputError as error:
        outcome.error = error
        _alert_on_refusal(store.settings, error, outcome.measure, outcome.year)
        return outcome
    stale = store.stale(checked=False)
    if not force and (kept := len(store.stages) - len(stale)):
        checks = ["checks"] * (store.stale() != stale)
        todo = ", ".join(checks + [name for name in outcome.redone if name in stale or name not in store.stages])
        plan = f"{kept} stages are up to date; redoing {todo}" if todo else "up to date"
        progress(f"{outcome.measure} {outcome.year}: {plan}")
    return outcome


def _compute(launcher: Launcher, outcomes: list[Outcome]) -> None:
    at_once = min(launcher.settings.max_concurrent_runs, len(outcomes))
    if at_once <= 1:
        for outcome in outcomes:
            outcome.error = launcher.compute(outcome.measure, outcome.year, outcome.redone)
        return
    launcher.open()
    with ThreadPoolExecutor(at_once) as threads:
        errors = threads.map(lambda o: launcher.compute_apart(o.measure, o.year, o.redone), outcomes)
        try:
            for outcome, error in zip(outcomes, errors, strict=True):
                outcome.error = error
        except KeyboardInterrupt:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in multiprocessing.active_children():
                worker.kill()
            raise
