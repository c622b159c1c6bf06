"""Sensors: watch the source files, deliver alerts, and rerun after a new delivery."""

import json
import time
from typing import Any

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.errors import PipelineError
from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.alerts.outbox import Outbox, undelivered
from episode_pipeline.resources.runs import Own, alert_on_failed_runs
from episode_pipeline.resources.store import TableStore
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.prices import price_options_version
from episode_pipeline.store.publish import outdated
from episode_pipeline.store.year import YearStore

from .jobs import CLAIMS_JOB, job_name
from .sources import observe

_ON = dg.DefaultSensorStatus.RUNNING


def sensors(store: TableStore, measures: list[Measure], jobs: list[Any], own: Own) -> list[dg.SensorDefinition]:
    watches = "Notices changes to the claims and to measure folders, so that assets show as stale. It launches nothing."
    reports = "Raises an alert for each of episode-pipeline's runs that failed, and delivers the pending alerts."
    reruns = "Loads a complete new delivery of claims, and then redoes what it affects in each finished year."

    @dg.sensor(minimum_interval_seconds=15, default_status=_ON, description=watches)
    def source_files(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        changed = observe(context.instance, store, measures)
        return dg.SkipReason(f"{changed} sources have changed.")

    @dg.sensor(minimum_interval_seconds=10, default_status=_ON, description=reports)
    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        outbox = Outbox(store.settings())
        alert_on_failed_runs(context.instance, outbox, own)
        pending = outbox.deliver(in_background=True)
        return dg.SkipReason(undelivered(pending) if pending else "No alert is waiting to be delivered.")

    @dg.sensor(jobs=jobs, minimum_interval_seconds=30, description=reruns)
    def new_delivery(context: dg.SensorEvaluationContext) -> list[dg.RunRequest] | dg.SkipReason:
        claims = store.claims()
        if not store.prices().is_current():
            reason = _why_incomplete(context, claims)
            key = fingerprint(claims.version(), price_options_version(claims.settings))
            return dg.SkipReason(reason) if reason else [dg.RunRequest(key, job_name=CLAIMS_JOB)]
        years = [
            YearStore(claims.settings, store.current(m), year) for m in measures for year in claims.output.years(m.id)
        ]
        return [request for year in years if (request := _rerun(year))] or dg.SkipReason("There is no new delivery.")

    return [source_files, alerts, new_delivery]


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
        newest = max((path.stat().st_ctime_ns for path in claims.source.files()), default=0)
        if not marker.exists() or marker.stat().st_ctime_ns < newest:
            return f"Waiting for {rule.marker} to be written after the other files."
    return None


def _rerun(year: YearStore) -> dg.RunRequest | None:
    try:
        assets = outdated(year)
        manifest = year.manifest()
        if not assets or (manifest and manifest.delivery == year.claims.version):
            return None
    except PipelineError:
        assets = []  # the run fails with the same error, and so raises an alert
    return dg.RunRequest(
        # One try for each delivery: a year that fails is not tried again and again.
        run_key=fingerprint(ClaimsStore(year.settings).loaded().version, year.measure.id, year.year),
        job_name=job_name(year.measure.id),
        partition_key=str(year.year),
        asset_selection=[dg.AssetKey([year.measure.id, name]) for name in assets] or None,
    )
