"""The suite of each stage."""

from collections.abc import Callable

from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.store.manifest import Totals

from . import blocking, structure, suspicious, withholding
from .check import Check

Checks = dict[str, tuple[Callable[[Task], list[Check]], ...]]  # by stage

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
}
_BY_KIND: dict[str, Checks] = {
    "procedural": {
        "episodes": (blocking.procedural_episodes,),
        "exclusions": (suspicious.facilities_are_paid,),
    },
    "chronic": {
        "triggers": (blocking.trigger_events,),
        "total_attribution_windows": (blocking.total_attribution_windows,),
        "episodes": (blocking.chronic_episodes,),
        "attributions": (suspicious.groups_have_prescribers,),
    },
}


def stage_suite(stage: Stage, task: Task, neighbours: dict[int, Totals] | None = None) -> list[Check]:
    suite = [structure.types(*stage.tables), structure.keys(stage.table)]
    for by_stage in (_OF_EVERY_KIND, _BY_KIND[task.measure.settings.kind]):
        suite += [check for checks in by_stage.get(stage.name, ()) for check in checks(task)]
    if stage.name == "scores":
        suite.append(suspicious.change_from_previous_year(task.year, neighbours or {}))
    return suite
