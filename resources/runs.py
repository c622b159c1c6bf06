"""Notice runs that failed or died, and raise one alert for each."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import dagster as dg

from episode_pipeline.store.output import Output
from episode_pipeline.store.running import dead_runs, has_marker

from .alerts.alert import Alert
from .alerts.outbox import Outbox
from .failures import failure_in

OUR_JOB = {"episode-pipeline/job": "true"}  # the tag of every run of our jobs
_LOOK_BACK = 500  # failed runs
_SLOWEST_START = timedelta(minutes=10)
_TELLING = {dg.DagsterEventType.STEP_START, dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}


@dataclass(frozen=True)
class Own:
    """What tells our runs from those of a host's project, where they are not runs of our jobs."""

    assets: frozenset[dg.AssetKey] = frozenset()
    steps: frozenset[str] = frozenset()


def _fail_dead_runs(instance: dg.DagsterInstance, output: Output, own: Own, ended: dict[str, str] | None) -> None:
    def fail(run: dg.DagsterRun | None) -> None:
        if run and not run.is_finished and _is_all_ours(run, own):
            instance.report_run_failed(run, "The run's process ended before the run did.")

    for run_id in dead_runs(output):
        fail(instance.get_run_by_id(run_id))
    # A run can also die before it has a marker, or be unable to record its end on a full disk.
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    long_ago = datetime.now(UTC) - _SLOWEST_START
    silent = instance.get_runs(dg.RunsFilter(statuses=unfinished, updated_before=long_ago, tags=OUR_JOB))
    for run in (*silent, *(instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=ended)) if ended else ())):
        if not has_marker(output, run.run_id):
            fail(instance.get_run_by_id(run.run_id))


def _selection(run: dg.DagsterRun) -> set[dg.AssetKey]:
    return {*(run.asset_selection or ()), *(check.asset_key for check in run.asset_check_selection or ())}


def _is_all_ours(run: dg.DagsterRun, own: Own) -> bool:
    return OUR_JOB.items() <= run.tags.items() or set() < _selection(run) <= own.assets


def alert_on_failed_runs(
    instance: dg.DagsterInstance, outbox: Outbox, own: Own, ended: dict[str, str] | None = None
) -> None:
    """`ended` has the tags of runs that the caller knows to be over."""
    _fail_dead_runs(instance, outbox.output.prepare(), own, ended)
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]), limit=_LOOK_BACK):
        all_ours = _is_all_ours(run, own)
        if outbox.has(f"run-{run.run_id}") or not (all_ours or _selection(run) & own.assets):
            continue
        events = [log.dagster_event for log in instance.all_logs(run.run_id, of_type=_TELLING) if log.dagster_event]
        if not all_ours:  # A host's run that has our assets among its own concerns us if one of our steps failed.
            events = [event for event in events if event.step_key in own.steps]
        if all_ours or any(event.is_step_failure for event in events):
            outbox.add(_alert(run, events, outbox.link(run.run_id)))


def _alert(run: dg.DagsterRun, events: list[dg.DagsterEvent], link: str) -> Alert:
    year = run.tags.get("dagster/partition")
    alert = Alert(
        id=f"run-{run.run_id}",
        kind="run failed",
        message=str(
            failure_in(events) or "The run's process ended before the run did, or could not start. Run it again."
        ),
        measure=run.tags.get("episode-pipeline/measure"),
        year=int(year) if year else None,
        link=link,
    )
    if step := next((event.step_key for event in events if event.is_step_failure), None):
        measure, _, alert.asset = step.removesuffix("_checks").replace("episode_claims", "claims").rpartition("__")
        alert.measure = None if measure in ("", "claims") else measure
    if not any(event.is_step_start and (event.step_key or "").endswith("__manifest") for event in events):
        alert.message += " Earlier results are as they were."
    return alert
