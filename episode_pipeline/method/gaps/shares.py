"""What a kind of record is likely to cost, where the claims have none of it to go by."""

from episode_pipeline.measures.measure import Measure

# Rough shares of an episode's dollars. They decide only whether a gap is serious, and enter no score.
_USUAL_SHARES = {
    **{"carrier": 0.2, "outpatient": 0.2, "inpatient": 0.08, "part_d": 0.4},
    **{"snf": 0.015, "home_health": 0.015, "dme": 0.01, "irf": 0.005, "ltch": 0.005},
}
_KINDS_OF_SETTING = {"snf": ("snf",), "irf_ltch": ("irf", "ltch"), "trigger_claims": ("outpatient",)}


def usual_shares(measure: Measure) -> dict[str, float]:
    """For each kind of record that the measure assigns."""
    kinds = {"carrier", *(kind_of(rule.category) for rule in measure.service_rules if rule.action == "assign")}
    kinds.update(kind for name in measure.settings.costs.also_assign for kind in _KINDS_OF_SETTING.get(name, ()))
    return {kind: share for kind, share in _USUAL_SHARES.items() if kind in kinds}


def kind_of(category: str) -> str:
    """The kind of record that a service category is mostly billed on."""
    plain = category.removesuffix("_medical").removesuffix("_surgical")
    return {"drug": "part_d", "emergency": "outpatient"}.get(plain, plain)
