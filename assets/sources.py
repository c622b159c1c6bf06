"""The files that the graph starts from. Their observed versions are what makes assets show as stale."""

from collections.abc import Iterator

import dagster as dg

from episode_pipeline.base.fingerprints import digest, fingerprint
from episode_pipeline.errors import InputError
from episode_pipeline.measures.measure import PARTS, Measure
from episode_pipeline.resources.dagster_internals import record_version
from episode_pipeline.resources.episode_store import Project, as_it_is_now
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import source_version
from episode_pipeline.store.code_versions import checks_version, reader_version, stages_version
from episode_pipeline.store.pages import PagesStore
from episode_pipeline.store.prices import price_options_version

CLAIM_FILES = dg.AssetKey(["claims", "files"])
PRICE_FILES = dg.AssetKey(["claims", "price_files"])
PUBLISHED_YEARS = dg.AssetKey(["linked_pages", "published", "years"])
ALL_INPUTS = "all_inputs"
_ALL_INPUTS = (
    "Changes with anything that a published year follows from: claims, prices, measure, model, code and checks."
)
_DEMO = "Synthetic demo claims, which the first run generates. They describe no real patient or clinician."


def part_key(measure: Measure, part: str) -> dg.AssetKey:
    return dg.AssetKey([measure.id, "measure", part])


def _spec(key: dg.AssetKey, group: str, description: str, path: object) -> dg.AssetSpec:
    metadata = {"path": dg.MetadataValue.path(str(path))} if path else {}
    return dg.AssetSpec(key, group_name=group, description=description, metadata=metadata)


def _specs(settings: Settings, measures: list[Measure]) -> Iterator[dg.AssetSpec]:
    about = _DEMO if settings.is_demo else "The claims files, as they were delivered."
    yield _spec(CLAIM_FILES, "claims", about, settings.claims and settings.claims.path)
    yield _spec(PRICE_FILES, "claims", "CMS's price files, if any, and the choice of local prices.", settings.prices)
    for measure in measures:
        # In a group of their own, they leave the measure's group to the stages.
        group, model = f"{measure.id}_inputs", "The saved model that the settings name for the measure, if any."
        for part in measure.fingerprints:
            first_file = next(word.rstrip(",") for word in PARTS[part].split() if "." in word)
            about = f"Of the measure's folder: {PARTS[part]}."
            yield _spec(part_key(measure, part), group, about, measure.folder / first_file)
        yield _spec(part_key(measure, "saved_model"), group, model, settings.models.get(measure.id))
        yield _spec(part_key(measure, ALL_INPUTS), group, _ALL_INPUTS, measure.folder)


def source_assets(project: Project) -> dg.AssetsDefinition:
    specs = list(_specs(project.settings(), project.measures))

    @dg.multi_observable_source_asset(name="episode_sources", specs=specs, can_subset=True)
    def sources(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        for key, version in _versions(project.settings(), project.measures).items():
            if key in context.selected_asset_keys:
                yield dg.ObserveResult(asset_key=key, data_version=dg.DataVersion(version))

    return sources


def _versions(settings: Settings, measures: list[Measure]) -> dict[dg.AssetKey, str]:
    versions = {CLAIM_FILES: source_version(settings.claims) if settings.claims else "none"}
    try:
        versions[PRICE_FILES] = price_options_version(settings)
    except InputError:
        versions[PRICE_FILES] = "missing"
    for measure in measures:
        try:
            parts = dict(as_it_is_now(measure).fingerprints)
        except InputError:
            parts = dict.fromkeys(measure.fingerprints, "has mistakes")
        parts["saved_model"] = digest(settings.models.get(measure.id)) or "none"
        code = (reader_version(), stages_version(), checks_version())
        parts[ALL_INPUTS] = fingerprint(
            parts,
            versions[CLAIM_FILES],
            versions[PRICE_FILES],
            code,
            settings.through,
            settings.fit,
            settings.trust_claims,
        )
        versions |= {part_key(measure, part): version for part, version in parts.items()}
    return versions | {PUBLISHED_YEARS: PagesStore(settings).version()} if settings.linked_pages else versions


def observe(instance: dg.DagsterInstance, settings: Settings, measures: list[Measure]) -> int:
    """Record, with no run, each version that has changed. Returns how many have."""
    return sum(record_version(instance, key, version) for key, version in _versions(settings, measures).items())
