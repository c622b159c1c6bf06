"""The files that the graph starts from. Their observed versions are what makes assets show as stale."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.errors import InputError
from episode_pipeline.measures.measure import PARTS, Measure
from episode_pipeline.store.claims import source_version

CLAIM_FILES = dg.AssetKey(["claims", "files"])
SOURCE_PARTS = {
    **{part: f"Of the measure's folder: {files}." for part, files in PARTS.items()},
    "saved_model": "The saved model that the settings name for the measure, if any.",
}
_VERSION_TAG = "dagster/data_version"


def part_key(measure: Measure, part: str) -> dg.AssetKey:
    return dg.AssetKey([measure.id, "measure", part])


def source_assets(store: Any, measures: list[Measure]) -> dg.AssetsDefinition:
    specs = [dg.AssetSpec(CLAIM_FILES, group_name="claims", description="The claims files, as they were delivered.")]
    for measure in measures:
        folder = {"folder": dg.MetadataValue.path(measure.folder)}
        specs += [
            dg.AssetSpec(part_key(measure, part), group_name=measure.id, description=text, metadata=folder)
            for part, text in SOURCE_PARTS.items()
        ]

    @dg.multi_observable_source_asset(specs=specs, can_subset=True)
    def sources(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        for key, version in _versions(store, measures).items():
            if key in context.selected_asset_keys:
                yield dg.ObserveResult(asset_key=key, data_version=dg.DataVersion(version))

    return sources


def _versions(store: Any, measures: list[Measure]) -> dict[dg.AssetKey, str]:
    settings = store.settings()
    versions = {CLAIM_FILES: source_version(settings.claims) if settings.claims else "none"}
    for measure in measures:
        try:
            parts = store.current(measure).fingerprints
        except InputError:
            parts = dict.fromkeys(PARTS, "has mistakes")
        model = settings.models.get(measure.id)
        saved = fingerprint(model.read_bytes()) if model and model.is_file() else "none"
        versions |= {part_key(measure, part): version for part, version in {**parts, "saved_model": saved}.items()}
    return versions


def observe(instance: dg.DagsterInstance, store: Any, measures: list[Measure]) -> int:
    """Record, with no run, each version that has changed. Returns how many have."""
    changed = 0
    for key, version in _versions(store, measures).items():
        last = instance.fetch_observations(key, limit=1).records
        if not (last and last[0].asset_observation and last[0].asset_observation.tags.get(_VERSION_TAG) == version):
            tags = {_VERSION_TAG: version, "dagster/data_version_is_user_provided": "true"}
            instance.report_runless_asset_event(dg.AssetObservation(key, tags=tags))
            changed += 1
    return changed
