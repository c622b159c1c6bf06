"""Put each episode in a sub-group, where the measure has them. PCI 2018 section 2.1."""

from dataclasses import dataclass, replace

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table
from episode_pipeline.engine.stage import Stage, Step, Task
from episode_pipeline.method.history.search import condition_criteria, search_history
from episode_pipeline.method.sql import execute


@dataclass(frozen=True)
class _ThenSubGroups:
    define_episodes: Step

    def __call__(self, con: Connection, task: Task) -> None:
        self.define_episodes(con, task)
        conditions = task.measure.conditions_for("sub_group")
        defined = {condition.name for condition in conditions}
        listed = [(place, name, name not in defined) for place, name in enumerate(task.measure.settings.sub_groups)]
        create_table(con, "sub_groups", "place INTEGER, name VARCHAR, takes_the_rest BOOLEAN", listed)
        con.execute("ALTER VIEW new_episodes RENAME TO episodes")
        execute(con, "history/windows")
        search_history(con, task, condition_criteria(con, conditions))
        execute(con, "sub_groups/sub_groups")
        con.execute("DROP VIEW episodes")


def with_sub_groups(episodes: Stage) -> Stage:
    assert episodes.per_patient
    return replace(
        episodes,
        description=f"{episodes.description} Each is in the first sub-group whose condition it meets.",
        inputs=tuple(dict.fromkeys((*episodes.inputs, "triggers", "claim_lines", "stays"))),
        parts=(*episodes.parts, "sub_group_conditions"),
        per_patient=_ThenSubGroups(episodes.per_patient),
    )
