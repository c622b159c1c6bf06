"""The stages of a measure, in order. Procedural and chronic measures differ up to attribution."""

from episode_pipeline.measures.measure import Measure
from episode_pipeline.stages import exclusions, expected_costs, risk_adjustors, risk_model, scores
from episode_pipeline.stages.costs import steps as costs
from episode_pipeline.stages.gaps import stage as gaps
from episode_pipeline.stages.kinds import KINDS
from episode_pipeline.stages.stage import Stage
from episode_pipeline.stages.sub_groups import with_sub_groups

_SHARED = (
    *(*costs.STAGES, exclusions.STAGE, gaps.STAGE),
    *(risk_adjustors.STAGE, risk_model.STAGE, expected_costs.STAGE, scores.STAGE),
)


def stages_of_kind(kind: str) -> dict[str, Stage]:
    return {stage.name: stage for stage in (*KINDS[kind].stages, *_SHARED)}


def stages_of(measure: Measure) -> dict[str, Stage]:
    stages = stages_of_kind(measure.settings.kind)
    return stages | {"episodes": with_sub_groups(stages["episodes"])} if measure.settings.sub_groups else stages


def upstream(stages: dict[str, Stage], name: str) -> list[str]:
    """The stages that `name` builds on, directly or not, in order."""
    needed = set(stages[name].inputs)
    for stage in reversed(stages.values()):
        if stage.name in needed:
            needed.update(stage.inputs)
    return [earlier for earlier in stages if earlier in needed]
