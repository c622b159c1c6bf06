"""Notice runs that failed or died, and raise one alert for each."""

from datetime import UTC, datetime, timedelta

import dagster as dg

from episode_pipeline.store.output import Output
from episode_pipeline.store.running import dead_runs, has_marker

from .alerts.alert import Alert
from .alerts.outbox import Outbox
from .failures import failure_in

_LOOK_BACK = 500  # failed runs
_SLOWEST_START = timedelta(minutes=10)
_TELLING = {dg.DagsterEventType.STEP_START, dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}


def _fail_dead_runs(instance: dg.DagsterInstance, output: Output, ended: dict[str, str] | None) -> None:
    def fail(run: dg.DagsterRun | None) -> None:
        if run and not run.is_finished:
            instance.report_run_failed(run, "The run's process ended before the run did.")

    for run_id in dead_runs(output):
        fail(instance.get_run_by_id(run_id))
    # A run can also die before it has a marker, or be unable to record its end on a full disk.
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
    silent = instance.get_runs(dg.RunsFilter(statuses=unfinished, updated_before=datetime.now(UTC) - _SLOWEST_START))
    for run in (*silent, *(instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=ended)) if ended else ())):
        if not has_marker(output, run.run_id):
            fail(instance.get_run_by_id(run.run_id))


def alert_on_failed_runs(instance: dg.DagsterInstance, outbox: Outbox, ended: dict[str, str] | None = None) -> None:
    """`ended` has the tags of runs that the caller knows to be over."""
    _fail_dead_runs(instance, outbox.output.prepare(), ended)
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]), limit=_LOOK_BACK):
        if not outbox.has(f"run-{run.run_id}"):
            outbox.add(_alert(instance, run, outbox.link(run.run_id)))


def _alert(instance: dg.DagsterInstance, run: dg.DagsterRun, link: str) -> Alert:
    events = [entry.dagster_event for entry in instance.all_logs(run.run_id, of_type=_TELLING) if entry.dagster_event]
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
        measure, _, alert.asset = step.removesuffix("_checks").rpartition("__")
        alert.measure = measure or None
    if not any(event.is_step_start and (event.step_key or "").endswith("__manifest") for event in events):
        alert.message += " Earlier results are as they were."
    return alert
