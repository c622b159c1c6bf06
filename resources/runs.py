"""Notice runs that failed or died, and raise one alert for each fault."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.store.output import Output
from episode_pipeline.store.running import dead_runs, has_marker

from .alerts.alert import Alert
from .alerts.outbox import Outbox
from .failures import asset_at_fault, failure_in, is_blocked_by_check

OUR_JOB = {"episode-pipeline/job": "true"}  # the tag of every run of our jobs
MEASURE_TAG = "episode-pipeline/measure"
TICK_TAG = "episode-pipeline/tick"  # The runs that a schedule or a sensor asks for at once share it.
_LOOK_BACK = 500  # failed runs
_SLOWEST_START = timedelta(minutes=10)
_TELLING = {dg.DagsterEventType.STEP_START, dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}


@dataclass(frozen=True)
class OurAssetsAndSteps:
    """What tells our runs from those of a host's project, where they are not runs of our jobs."""

    assets: frozenset[dg.AssetKey] = frozenset()
    steps: frozenset[str] = frozenset()


def _fail_dead_runs(
    instance: dg.DagsterInstance, output: Output, own: OurAssetsAndSteps, ended: dict[str, str] | None
) -> None:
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


def click_of(run: dg.DagsterRun) -> str:
    """The same for all the runs that one action started, so that one fault alerts once."""
    return run.tags.get("dagster/backfill") or run.tags.get(TICK_TAG) or run.run_id


def measures_of(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str | None:
    """Those that the run was started for, to name where the claims are at fault."""
    backfill = instance.get_backfill(run.tags["dagster/backfill"]) if "dagster/backfill" in run.tags else None
    keys = {*_selection(run), *((backfill.asset_selection or ()) if backfill else ())}
    groups = {key.path[0] for key in keys if len(key.path) == 2} - {"claims"}
    return run.tags.get(MEASURE_TAG) or ", ".join(sorted(groups)) or None


def _selection(run: dg.DagsterRun) -> set[dg.AssetKey]:
    return {*(run.asset_selection or ()), *(check.asset_key for check in run.asset_check_selection or ())}


def _is_all_ours(run: dg.DagsterRun, own: OurAssetsAndSteps) -> bool:
    return OUR_JOB.items() <= run.tags.items() or set() < _selection(run) <= own.assets


def alert_on_failed_runs(
    instance: dg.DagsterInstance, outbox: Outbox, own: OurAssetsAndSteps, ended: dict[str, str] | None = None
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
        failed = [event for event in events if event.is_step_failure]
        unreported = [event for event in failed if not is_blocked_by_check(event)]
        if unreported or (all_ours and not failed):
            events = [event for event in events if event not in failed or event in unreported]
            outbox.add(_alert(run, events, measures_of(instance, run), outbox.link(run.run_id)))
        outbox.note_reviewed(f"run-{run.run_id}")


def _alert(run: dg.DagsterRun, events: list[dg.DagsterEvent], measures: str | None, link: str) -> Alert:
    cause = str(failure_in(events) or "The run's process ended before the run did, or could not start. Run it again.")
    group, _, asset = next((asset_at_fault(e) for e in events if e.is_step_failure), "").rpartition("__")
    year, click = run.tags.get("dagster/partition"), click_of(run)
    has_published = any(event.is_step_start and (event.step_key or "").endswith("__manifest") for event in events)
    return Alert(
        id=f"run-{click if click == run.run_id else fingerprint(click, group, asset, cause)}",
        kind="run failed",
        message=cause + " Earlier results are as they were." * (not has_published),
        measure=measures if group in ("", "claims") else group,
        year=int(year) if year else None,
        asset=asset or None,
        link=link,
    )
