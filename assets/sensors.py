"""Sensors: watch the source files, deliver alerts, and rerun after a new delivery."""

import json
import time
from pathlib import Path
from typing import Any

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.errors import PipelineError
from episode_pipeline.resources.alerts.outbox import Outbox, undelivered
from episode_pipeline.resources.episode_store import Project, as_it_is_now
from episode_pipeline.resources.runs import TICK_TAG, OurAssetsAndSteps, alert_on_failed_runs
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.pages import PagesStore
from episode_pipeline.store.prices import PricesStore, price_options_version
from episode_pipeline.store.publish import outdated
from episode_pipeline.store.year import YearStore

from .jobs import CLAIMS_JOB, PAGES_JOB, job_name
from .sources import observe

_ON = dg.DefaultSensorStatus.RUNNING


def sensors(project: Project, jobs: list[Any], own: OurAssetsAndSteps) -> list[dg.SensorDefinition]:
    watches = "Notices changes to the claims and to measure folders, so that assets show as stale. It launches nothing."
    reports = "Raises an alert for each of episode-pipeline's runs that failed, and delivers the pending alerts."
    reruns = "Loads a complete new delivery of claims, and then redoes what it affects in each finished year."

    @dg.sensor(minimum_interval_seconds=15, default_status=_ON, description=watches)
    def source_files(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        changed = observe(context.instance, project.settings(), project.measures)
        return dg.SkipReason(f"{changed} sources have changed.")

    @dg.sensor(minimum_interval_seconds=10, default_status=_ON, description=reports)
    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        outbox = Outbox(project.settings())
        alert_on_failed_runs(context.instance, outbox, own)
        pending = outbox.deliver(in_background=True)
        return dg.SkipReason(undelivered(pending) if pending else "No alert is waiting to be delivered.")

    @dg.sensor(jobs=jobs, minimum_interval_seconds=30, description=reruns)
    def new_delivery(context: dg.SensorEvaluationContext) -> list[dg.RunRequest] | dg.SkipReason:
        claims = ClaimsStore(project.settings())
        if not PricesStore(claims.settings).is_current():
            reason = _why_incomplete(context, claims)
            key = fingerprint(claims.version(), price_options_version(claims.settings))
            return dg.SkipReason(reason) if reason else [dg.RunRequest(key, job_name=CLAIMS_JOB)]
        years = [
            YearStore(claims.settings, as_it_is_now(m), year)
            for m in project.measures
            for year in claims.output.years(m.id)
        ]
        return [request for year in years if (request := _rerun(year))] or dg.SkipReason("There is no new delivery.")

    return [source_files, alerts, new_delivery]


def pages_sensor(project: Project) -> dg.SensorDefinition:
    @dg.sensor(job_name=PAGES_JOB, minimum_interval_seconds=30, default_status=_ON)
    def renew_linked_pages(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Rewrites the linked pages when they no longer show what is published, as after a run of single assets."""
        pages, status = PagesStore(project.settings()), dg.DagsterRunStatus
        if not pages.is_due():
            return dg.SkipReason("The pages are up to date.")
        if context.instance.get_runs_count(dg.RunsFilter(statuses=[status.QUEUED, status.STARTING, status.STARTED])):
            return dg.SkipReason("Waiting for the runs to end.")
        if context.cursor == (version := pages.version()):
            return dg.SkipReason(f"The pages could not be written. Mend the cause, and run the job {PAGES_JOB}.")
        context.update_cursor(version)
        return dg.RunRequest()

    return renew_linked_pages


def _why_incomplete(context: dg.SensorEvaluationContext, claims: ClaimsStore) -> str | None:
    rule, version = claims.settings.new_delivery, claims.version()
    seen, since = json.loads(context.cursor or "[null, 0]")
    if seen != version:
        since = time.time()
        context.update_cursor(json.dumps([version, since]))
    if time.time() - since < rule.quiet_seconds:
        return f"The files changed less than {rule.quiet_seconds} s ago."
    if rule.marker:
        marker = claims.source.path / rule.marker
        newest = max(map(_arrival, claims.source.files()), default=0)
        if not marker.exists() or _arrival(marker) < newest:
            return f"Waiting for {rule.marker} to be written after the other files."
    return None


def _arrival(path: Path) -> int:
    """A copy can keep its old modification time. The other time is of any change, or on Windows of creation."""
    status = path.stat()
    return max(status.st_mtime_ns, status.st_ctime_ns)


def _rerun(year: YearStore) -> dg.RunRequest | None:
    try:
        assets = outdated(year)
        manifest = year.manifest()
        if not assets or (manifest and manifest.delivery == year.claims.version):
            return None
    except PipelineError:
        assets = []  # the run fails with the same error, and so raises an alert
    delivery = ClaimsStore(year.settings).loaded().version
    return dg.RunRequest(
        tags={TICK_TAG: delivery},
        # One try for each delivery: a year that fails is not tried again and again.
        run_key=fingerprint(delivery, year.measure.id, year.year),
        job_name=job_name(year.measure.id),
        partition_key=str(year.year),
        asset_selection=[dg.AssetKey([year.measure.id, name]) for name in assets] or None,
    )
