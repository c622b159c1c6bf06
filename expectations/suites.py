"""The suite of each stage."""

from collections.abc import Callable

from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.store.manifest import Totals

from . import blocking, structure, suspicious
from .check import Check

_OWN: dict[str, tuple[Callable[[Task], list[Check]], ...]] = {
    "triggers": (blocking.triggers, suspicious.triggers),
    "total_attribution_windows": (blocking.total_attribution_windows,),
    "episodes": (blocking.episodes, suspicious.episodes),
    "attributions": (blocking.attributions, suspicious.attributions),
    "assigned_costs": (blocking.assigned_costs, suspicious.assigned_costs),
    "observed_costs": (blocking.observed_costs,),
    "exclusions": (blocking.exclusions, suspicious.exclusions),
    "risk_adjustors": (blocking.risk_adjustors,),
    "risk_model": (suspicious.risk_model,),
    "expected_costs": (blocking.expected_costs,),
    "scores": (blocking.scores,),
}


def stage_suite(stage: Stage, task: Task, neighbours: dict[int, Totals] | None = None) -> list[Check]:
    suite = [structure.types(*stage.tables), structure.keys(stage.table)]
    suite += [check for checks in _OWN.get(stage.name, ()) for check in checks(task)]
    if stage.name == "scores":
        suite.append(suspicious.change_from_previous_year(task.year, neighbours or {}))
    return suite
