"""The edges that Dagster shows, and orders a run by."""

import dagster as dg

from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.graph import lasting_extracts, stages_of

from .claims import claims_key
from .sources import ALL_INPUTS, part_key


def lineage(measure: Measure) -> dict[dg.AssetKey, list[dg.AssetKey]]:
    """Each of a measure's assets, with those of its inputs that do not already reach it through another.

    All the edges would hide the method. Nothing is lost: a stage's version holds the versions of all its inputs, so a
    change travels down the edges that remain.
    """

    def own(name: str) -> dg.AssetKey:
        return dg.AssetKey([measure.id, name])

    edges: dict[dg.AssetKey, list[dg.AssetKey]] = {}
    behind: dict[dg.AssetKey, set[dg.AssetKey]] = {}
    stages = stages_of(measure)
    for name in lasting_extracts(measure):
        edges[own(name)] = [claims_key("claim_lines"), part_key(measure, "codes")]
        behind[own(name)] = set(edges[own(name)])
    for stage in stages.values():
        parts = ["settings", *stage.parts] + ["saved_model"] * stage.uses_saved_model
        inputs = [own(name) if name in stages else claims_key(name) for name in stage.inputs]
        inputs += [part_key(measure, part) for part in parts]
        inputs += [own(stage.lasting_extract.asset)] if stage.lasting_extract else []
        indirect = set().union(*(behind.get(key, ()) for key in inputs))
        edges[own(stage.name)] = [key for key in inputs if key not in indirect]
        behind[own(stage.name)] = indirect | set(inputs)
    # Dagster marks only direct dependents as stale, and the published year must show any change at once.
    last = [key for key in edges if not any(key in inputs for inputs in edges.values())]
    return edges | {own("manifest"): [*last, part_key(measure, ALL_INPUTS)], own("report"): [own("manifest")]}
