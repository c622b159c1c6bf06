"""The stages of a measure, in order. Procedural and chronic measures differ up to attribution."""

from typing import Any

from episode_pipeline.engine.stage import LastingExtract, Stage, Task
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.adjustors import stage as risk_adjustors
from episode_pipeline.method.costs import steps as costs
from episode_pipeline.method.exclusions import stage as exclusions
from episode_pipeline.method.expected_costs import risk_model
from episode_pipeline.method.expected_costs import stage as expected_costs
from episode_pipeline.method.gaps import stage as gaps
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.method.open_episodes import stage as open_episodes
from episode_pipeline.method.scores import stage as scores
from episode_pipeline.method.sub_groups.stage import with_sub_groups
from episode_pipeline.method.summary import stage as summary

_SHARED = (
    *(*costs.STAGES, exclusions.STAGE, gaps.STAGE),
    *(risk_adjustors.STAGE, risk_model.STAGE, expected_costs.STAGE, scores.STAGE, summary.STAGE),
)


def task_of(measure: Measure, year: int, **options: Any) -> Task:
    return Task(measure, KINDS[measure.settings.kind], year, **options)


def lasting_extracts(measure: Measure) -> dict[str, LastingExtract]:
    """By the name of their asset."""
    return {extract.asset: extract for stage in stages_of(measure).values() if (extract := stage.lasting_extract)}


def stages_of_kind(kind: str) -> dict[str, Stage]:
    return {stage.name: stage for stage in (*KINDS[kind].stages, *_SHARED, open_episodes.stage_for(KINDS[kind]))}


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
