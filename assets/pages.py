"""The linked pages of every finished year, as an asset that `linked_pages = true` in the settings turns on."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.dagster_internals import note_inputs_again
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.store.pages import PagesStore

from .measures import PRIORITY
from .sources import PUBLISHED_YEARS

LINKED_PAGES = dg.AssetKey("linked_pages")
_LAST = -1000


def published_years(measures: list[Measure]) -> dg.AssetsDefinition:
    """The pages depend on this and not on the manifests, so that a year that fails or was never run stops none."""
    spec = dg.AssetSpec(
        PUBLISHED_YEARS,
        group_name="linked_pages",
        deps=[dg.AssetKey([measure.id, "manifest"]) for measure in measures],
        description="Changes when a year is published or goes out of date, and with the names of groups.",
    )

    @dg.multi_observable_source_asset(name="published_years", specs=[spec])
    def observe(episode_store: EpisodeStore) -> Iterator[dg.ObserveResult]:
        with episode_store.step():
            version = PagesStore(episode_store.settings).version()
        yield dg.ObserveResult(asset_key=PUBLISHED_YEARS, data_version=dg.DataVersion(version))

    return observe


@dg.asset(
    group_name="linked_pages",
    deps=[PUBLISHED_YEARS],
    description="Pages of every year, group, clinician and episode. A group's pages hold patient-level data.",
    kinds={"html"},
    op_tags={PRIORITY: _LAST},
)
def linked_pages(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
    from episode_pipeline.linked_pages.site import write_site
    from episode_pipeline.reports.group.report import Style
    from episode_pipeline.reports.links import INDEX
    from episode_pipeline.reports.names import read_names

    with episode_store.step():
        pages = PagesStore(episode_store.settings)
        with pages.output.prepare().lock("_pages"):
            episode_store.observe_sources(context.instance, pages.settings)
            note_inputs_again(context)
            version, folders = pages.version(), pages.output.finished()
            if pages.is_due() or (folders and episode_store.force):
                style, progress = Style(names=read_names(pages.settings)), episode_store.project.progress
                pages.note_written(version, write_site(folders, pages.output.pages, style, progress=progress))
    metadata: dict[str, Any] = {"path": dg.MetadataValue.path(pages.output.pages / INDEX), "years": len(folders)}
    return dg.MaterializeResult(data_version=dg.DataVersion(version), metadata=metadata)
