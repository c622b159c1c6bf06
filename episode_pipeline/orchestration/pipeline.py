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
from episode_pipeline.base.progress import SILENT, Progress
from episode_pipeline.base.years import FIRST_YEAR
from episode_pipeline.claims.prices.price_folder import price_files
from episode_pipeline.errors import InputError, PipelineError, safe_error
from episode_pipeline.measure_folders.revisions import read_model_for
from episode_pipeline.measures.measure import Measure
from episode_pipeline.orchestration.launcher import Launcher
from episode_pipeline.resources.alerts.alert import Alert
from episode_pipeline.resources.alerts.outbox import Outbox, undelivered
from episode_pipeline.settings import Settings
from episode_pipeline.settings.cluster import EMBEDDED
from episode_pipeline.settings.run_options import RunOptions
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.kept_settings import keep_settings
from episode_pipeline.store.output import Output
from episode_pipeline.store.pages import PagesStore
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


def run(settings: Settings, years: list[int], options: RunOptions, progress: Progress = SILENT) -> list[Outcome]:
    """Compute each of the settings' measures for each year. A year that fails leaves the others done."""
    with _launcher(settings, max(years), options, progress) as launcher:
        return _run(launcher, settings.for_run(options), years)


def renew_pages(settings: Settings, progress: Progress = SILENT) -> None:
    """Rewrite the linked pages, if the settings ask for them and they are out of date."""
    if PagesStore(settings).is_due():
        with _launcher(settings, FIRST_YEAR, RunOptions(cluster=EMBEDDED), progress) as launcher:
            launcher.write_pages()


@contextmanager
def _launcher(settings: Settings, latest_year: int, options: RunOptions, progress: Progress) -> Iterator[Launcher]:
    """However its runs end, their alerts are raised and sent."""
    now = settings.for_run(options)
    try:
        launcher = Launcher(settings, _usable_measures(now), latest_year, options, progress)
        with _only_run(Output(now.out).prepare(), progress):
            try:
                yield launcher
            finally:
                try:
                    launcher.close()
                except Exception as error:  # A full disk must not hide what it did to the run.
                    progress.say(f"Alerts could not be raised yet. {safe_error(error)}")
    finally:
        if pending := Outbox(settings).deliver():
            progress.say(undelivered(pending))


def _run(launcher: Launcher, now: Settings, years: list[int]) -> list[Outcome]:
    claims, force, progress = ClaimsStore(now), launcher.options.force, launcher.progress
    if force or not PricesStore(now).is_current():
        with progress.bar(f"Loading {claims.source.path}"):
            launcher.load_claims()
    else:
        claims.note_current()
        progress.detail("claims: up to date")
    keep_settings(launcher.settings, launcher.measures)
    outcomes = [_plan(YearStore(now, m, year), force, progress) for m in launcher.measures for year in years]
    _compute(launcher, [outcome for outcome in outcomes if outcome.redone])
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
        progress.say(f"Waiting for another run on {output.root} to end")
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
        todo = ", ".join(checks + [name for name in outcome.redone if name in (*stale, "manifest", "report")])
        plan = f"{kept} stages are up to date; redoing {todo}" if todo else "up to date"
        progress.say(f"{outcome.measure} {outcome.year}: {plan}")
    return outcome


def _compute(launcher: Launcher, outcomes: list[Outcome]) -> None:
    at_once = min(launcher.settings.max_concurrent_runs, len(outcomes))
    if at_once <= 1:
        for outcome in outcomes:
            with launcher.progress.bar(f"Computing {outcome.measure} for {outcome.year}", len(outcome.redone)):
                outcome.error = launcher.compute(outcome.measure, outcome.year, outcome.redone)
        return
    launcher.open()
    bar = launcher.progress.bar(f"Computing {len(outcomes)} results, {at_once} at a time", len(outcomes))
    with bar, ThreadPoolExecutor(at_once) as threads:
        errors = threads.map(lambda o: launcher.compute_apart(o.measure, o.year, o.redone), outcomes)
        try:
            for outcome, error in zip(outcomes, errors, strict=True):
                outcome.error = error
                launcher.progress.advance()
        except KeyboardInterrupt:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in multiprocessing.active_children():
                worker.kill()
            raise
