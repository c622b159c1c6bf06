"""Joins the core to Dagster. `workspace.yaml` loads `defs`, and a host's project calls `dagster_definitions`."""

import warnings
from functools import partial
from pathlib import Path

import dagster as dg

from episode_pipeline.assets.claims import claims_assets, claims_key
from episode_pipeline.assets.jobs import jobs, monthly_refresh
from episode_pipeline.assets.launch import load_claims
from episode_pipeline.assets.measures import PRIORITY, measure_assets
from episode_pipeline.assets.pages import linked_pages_asset
from episode_pipeline.assets.partitions import performance_years
from episode_pipeline.assets.prices import prices_asset
from episode_pipeline.assets.sensors import sensors
from episode_pipeline.assets.sources import observe, source_assets
from episode_pipeline.expectations.asset_checks import claims_checks, prices_checks, stage_checks
from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.episode_store import KEY, EpisodeStore
from episode_pipeline.resources.runs import Own
from episode_pipeline.resources.store import TableStore
from episode_pipeline.settings import find_settings, read_settings
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.synthetic import demo


def dagster_definitions(settings_file: str | Path) -> dg.Definitions:
    """The assets, checks, jobs, schedule and sensors of a settings file, to merge with a project's own."""
    settings = partial(read_settings, Path(settings_file).resolve())
    with warnings.catch_warnings():
        ignore_preview_warnings()
        return build_definitions(TableStore(settings), settings().load_measures())


@dg.definitions
def defs() -> dg.Definitions:
    """With no claims in any settings, these run on the demo's."""
    ignore_preview_warnings()
    store = TableStore(lambda: demo.by_default(find_settings()))
    years = performance_years(*demo.YEARS) if store.settings().is_demo else None
    own = build_definitions(store, store.settings().load_measures(), years)
    return dg.Definitions.merge(own, dg.Definitions(executor=dg.in_process_executor))


def ignore_preview_warnings() -> None:
    """Checks by partition are a preview feature. The version of Dagster is pinned and tested for it."""
    warnings.filterwarnings("ignore", category=dg.PreviewWarning)
    warnings.filterwarnings("ignore", category=dg.BetaWarning)


def build_definitions(
    store: TableStore, measures: list[Measure], years: dg.PartitionsDefinition | None = None
) -> dg.Definitions:
    years, all_jobs = years or performance_years(), jobs(measures)
    assets, checks = (
        [source_assets(store, measures), claims_assets(), prices_asset()],
        [claims_checks(), prices_checks()],
    )
    for place, measure in enumerate(measures):
        # A run of several measures finishes one before it starts the next, so that its stages can share extracts.
        priority = -place
        assets += measure_assets(measure, years, priority)
        checks += [stage_checks(measure, stage, years, {PRIORITY: priority}) for stage in stages_of(measure).values()]
    if store.settings().linked_pages:
        assets.append(linked_pages_asset(measures))
    own = Own(
        frozenset(key for asset in assets for key in asset.keys),
        frozenset(step.node_def.name for step in (*assets, *checks)),
    )
    return dg.Definitions(
        assets=assets,
        asset_checks=checks,
        jobs=all_jobs,
        schedules=[monthly_refresh(years)],
        sensors=sensors(store, measures, all_jobs, own),
        resources={KEY: EpisodeStore.of(store, partial(_before_steps, measures))},
    )


def _before_steps(measures: list[Measure], store: TableStore, instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Dagster notes the versions of a step's inputs before the step starts, so they must be current by then."""
    demo.generate_if_missing(store.settings())
    observe(instance, store, measures)
    if "dagster/partition" not in run.tags or claims_key("claim_lines") in (run.asset_selection or ()):
        return
    # A year is never computed from claims older than the files. Of a backfill's runs, the first loads them.
    claims = store.claims()
    with claims.output.lock("_loading"):
        if store.prices().is_current():
            claims.note_current()
        else:
            tags = {"episode-pipeline/loaded-for": run.run_id}
            load_claims(build_definitions(store, measures), instance, tags)
