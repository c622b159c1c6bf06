"""The linked pages of every finished year, as an asset that `linked_pages = true` in the settings turns on."""

import dagster as dg

from episode_pipeline.errors import InputError
from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.store.output import Output


def linked_pages_asset(measures: list[Measure]) -> dg.AssetsDefinition:
    @dg.asset(
        group_name="linked_pages",
        deps=[dg.AssetKey([measure.id, "manifest"]) for measure in measures],
        description="Pages of every year, group, clinician and episode. A group's pages hold patient-level data.",
        kinds={"html"},
    )
    def linked_pages(episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        from episode_pipeline.linked_pages.site import write_own_site

        with episode_store.step() as store:
            settings = store.settings()
            if not (folders := Output(settings.out).finished()):
                raise InputError("No year is finished yet. Materialize a measure first.")
            index = write_own_site(settings, folders)
        return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(index), "years": len(folders)})

    return linked_pages
