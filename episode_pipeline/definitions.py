"""Joins the core to Dagster. `workspace.yaml` loads `defs`."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

import dagster as dg

from episode_pipeline.assets.claims import claims_assets
from episode_pipeline.assets.jobs import jobs
from episode_pipeline.assets.measures import measure_assets
from episode_pipeline.assets.partitions import performance_years
from episode_pipeline.assets.sensors import sensors
from episode_pipeline.assets.sources import observe, source_assets
from episode_pipeline.expectations.asset_checks import claims_checks, stage_checks
from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.alerts.outbox import Outbox, undelivered
from episode_pipeline.resources.runs import alert_on_failed_runs
from episode_pipeline.resources.store import TableStore
from episode_pipeline.settings import Settings, find_settings
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.output import Output
from episode_pipeline.store.running import alive

# Checks by partition are a preview feature; the version of Dagster is pinned and tested for it.
warnings.filterwarnings("ignore", category=dg.PreviewWarning)
warnings.filterwarnings("ignore", category=dg.BetaWarning)


def build_definitions(
    settings: Callable[[], Settings],
    measures: list[Measure],
    latest_year: int = 0,
    progress: Callable[[str], None] = lambda line: None,
    database: RunDatabase | None = None,
) -> dg.Definitions:
    """Without a `database`, each run opens its own."""
    years, store, all_jobs = performance_years(latest_year), TableStore(settings, progress), jobs(measures)

    @dg.resource(description="The output folder.")
    def observed_store(context: dg.InitResourceContext) -> Iterator[TableStore]:
        assert context.run
        with alive(Output(settings().out), context.run.run_id) as scratch, closing(RunDatabase(scratch)) as own:
            # Before any step, so that Dagster records the versions that the steps really read.
            observe(context.instance, store, measures)
            yield replace(store, database=database or own)

    def send_alerts(instance: dg.DagsterInstance) -> str:
        outbox = Outbox(settings())
        alert_on_failed_runs(instance, outbox)
        pending = outbox.deliver(in_background=True)
        return undelivered(pending) if pending else "No alert is waiting to be delivered."

    return dg.Definitions(
        assets=[
            source_assets(store, measures),
            claims_assets(),
            *(a for m in measures for a in measure_assets(m, years)),
        ],
        asset_checks=[claims_checks(), *(stage_checks(m, s, years) for m in measures for s in stages_of(m).values())],
        jobs=all_jobs,
        sensors=sensors(store, measures, all_jobs, send_alerts),
        resources={"store": observed_store},
        # A process for each step would spend most of its time on imports.
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(find_settings, find_settings().load_measures())
