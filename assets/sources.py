"""The files that the graph starts from. Their observed versions are what makes assets show as stale."""

import dagster as dg

from episode_pipeline.measures.measure import PARTS, Measure

CLAIM_FILES = dg.AssetKey(["claims", "files"])


def part_key(measure: Measure, part: str) -> dg.AssetKey:
    return dg.AssetKey([measure.id, "measure", part])


def source_specs(measures: list[Measure]) -> list[dg.AssetSpec]:
    specs = [dg.AssetSpec(CLAIM_FILES, group_name="claims", description="The claims files, as they were delivered.")]
    for measure in measures:
        folder = {"folder": dg.MetadataValue.path(measure.folder)}
        parts = {part: f"Of the measure's folder: {files}." for part, files in PARTS.items()}
        parts["saved_model"] = "The saved model that the settings name for the measure, if any."
        specs += [
            dg.AssetSpec(part_key(measure, part), group_name=measure.id, description=text, metadata=folder)
            for part, text in parts.items()
        ]
    return specs
