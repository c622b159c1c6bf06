"""The suite of each stage."""

from episode_pipeline.engine.check import Check
from episode_pipeline.engine.stage import Checks, Stage, Task
from episode_pipeline.store.manifest import Totals

from . import blocking, structure, suspicious, withholding

_OF_EVERY_KIND: Checks = {
    "triggers": (suspicious.triggers, suspicious.volume),
    "episodes": (blocking.episodes, suspicious.episodes),
    "attributions": (blocking.attributions,),
    "assigned_costs": (blocking.assigned_costs, suspicious.assigned_costs),
    "observed_costs": (blocking.observed_costs,),
    "exclusions": (blocking.exclusions, suspicious.exclusions),
    "risk_adjustors": (blocking.risk_adjustors,),
    "risk_model": (suspicious.risk_model,),
    "expected_costs": (blocking.expected_costs,),
    "scores": (blocking.scores, withholding.scores),
    "episode_summary": (blocking.episode_summary,),
    "open_episodes": (blocking.open_episodes,),
}


def stage_suite(stage: Stage, task: Task, neighbours: dict[int, Totals] | None = None) -> list[Check]:
    suite = [structure.types(*stage.tables), structure.keys(stage.table)]
    for by_stage in (_OF_EVERY_KIND, task.kind.checks):
        suite += [check for checks in by_stage.get(stage.name, ()) for check in checks(task)]
    if stage.name == "scores":
        suite.append(suspicious.change_from_previous_year(task.year, neighbours or {}))
    return suite
