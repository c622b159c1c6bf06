"""Joins the core to Dagster. `workspace.yaml` loads `defs`, and a host's project calls `dagster_definitions`."""

import warnings
from functools import partial
from pathlib import Path

import dagster as dg

from episode_pipeline.assets.claims import claims_assets
from episode_pipeline.assets.jobs import jobs, monthly_refresh
from episode_pipeline.assets.measures import PRIORITY, measure_assets
from episode_pipeline.assets.pages import linked_pages, published_years
from episode_pipeline.assets.partitions import performance_years
from episode_pipeline.assets.prices import prices_asset
from episode_pipeline.assets.sensors import pages_sensor, sensors
from episode_pipeline.assets.sources import observe, source_assets
from episode_pipeline.expectations.asset_checks import claims_checks, prices_checks, stage_checks
from episode_pipeline.method.graph import stages_of
from episode_pipeline.resources.episode_store import KEY, EpisodeStore, Project
from episode_pipeline.resources.runs import OurAssetsAndSteps
from episode_pipeline.settings import Settings, find_settings, read_settings
from episode_pipeline.synthetic import demo


def dagster_definitions(settings_file: str | Path) -> dg.Definitions:
    """The assets, checks, jobs, schedule and sensors of a settings file, to merge with a project's own."""
    settings = partial(read_settings, Path(settings_file).resolve())
    with warnings.catch_warnings():
        ignore_preview_warnings()
        return build_definitions(Project(settings, settings().load_measures()))


@dg.definitions
def defs() -> dg.Definitions:
    """With no claims in any settings, these run on the demo's."""
    ignore_preview_warnings()

    def settings() -> Settings:
        return demo.by_default(find_settings())

    years = performance_years(*demo.YEARS) if settings().is_demo else None
    own = build_definitions(Project(settings, settings().load_measures()), years)
    return dg.Definitions.merge(own, dg.Definitions(executor=dg.in_process_executor))


def ignore_preview_warnings() -> None:
    """Checks by partition are a preview feature. The version of Dagster is pinned and tested for it."""
    warnings.filterwarnings("ignore", category=dg.PreviewWarning)
    warnings.filterwarnings("ignore", category=dg.BetaWarning)


def build_definitions(project: Project, years: dg.PartitionsDefinition | None = None) -> dg.Definitions:
    measures, with_pages = project.measures, project.settings().linked_pages
    years, all_jobs = years or performance_years(), jobs(measures, with_pages)
    assets = [source_assets(project), claims_assets(), prices_asset(), *[linked_pages] * with_pages]
    checks = [claims_checks(), prices_checks()]
    for place, measure in enumerate(measures):
        # The claims come first. Then each measure is finished before the next, so that its stages can share extracts.
        priority = -1 - place
        assets += measure_assets(measure, years, priority)
        checks += [stage_checks(measure, stage, years, {PRIORITY: priority}) for stage in stages_of(measure).values()]
    own = OurAssetsAndSteps(
        frozenset(key for asset in assets for key in asset.keys),
        frozenset(step.node_def.name for step in (*assets, *checks)),
    )
    return dg.Definitions(
        assets=[*assets, *[published_years(measures)] * with_pages],
        asset_checks=checks,
        jobs=all_jobs,
        schedules=[monthly_refresh(project, years)],
        sensors=[*sensors(project, all_jobs, own), *[pages_sensor(project)] * with_pages],
        resources={KEY: EpisodeStore(project=project, observe_sources=partial(observe, measures=measures))},
    )
