"""Tell Dagster the versions of the source files."""

from collections.abc import Callable

import dagster as dg

from episode_pipeline.errors import InputError
from episode_pipeline.fingerprints import fingerprint, stamp
from episode_pipeline.measures.measure import PARTS, Measure
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import source_version

from .sources import CLAIM_FILES, part_key

_VERSION_TAG = "dagster/data_version"


def observe(
    instance: dg.DagsterInstance, settings: Settings, measures: list[Measure], current: Callable[[Measure], Measure]
) -> int:
    """Record each version that has changed, and return how many have."""
    versions = {CLAIM_FILES: source_version(settings.claims)} if settings.claims else {}
    for measure in measures:
        try:
            parts = current(measure).fingerprints
        except InputError:
            parts = dict.fromkeys(PARTS, "has mistakes")
        versions |= {part_key(measure, part): version for part, version in parts.items()}
        model = settings.models.get(measure.id)
        versions[part_key(measure, "saved_model")] = fingerprint(model, stamp(model)) if model else "none"

    changed = 0
    for key, version in versions.items():
        last = instance.fetch_observations(key, limit=1).records
        if not (last and last[0].asset_observation and last[0].asset_observation.tags.get(_VERSION_TAG) == version):
            tags = {_VERSION_TAG: version, "dagster/data_version_is_user_provided": "true"}
            instance.report_runless_asset_event(dg.AssetObservation(key, tags=tags))
            changed += 1
    return changed
