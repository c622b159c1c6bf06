"""An episode that is still open, with its claims so far."""

from episode_pipeline.base.numbers import dollars
from episode_pipeline.engine.explanation.document import Explanation, money
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.engine.explanation.timeline import Mark, Timeline
from episode_pipeline.explain import services
from episode_pipeline.explain.case import Case
from episode_pipeline.method.open_episodes.stage import reach_ahead
from episode_pipeline.tables.results import ASSIGNED_COSTS


def is_part_of(line: Record, episode: Record) -> bool:
    """Whether a line with a trigger code is the group's own, in the episode's window."""
    is_theirs = episode.tin == line.tin or not (episode.tin and line.tin)
    return bool(episode.start_date <= line.service_date <= episode.end_date and is_theirs)


def explain_open(case: Case, rows: list[Record]) -> list[Explanation]:
    """For rows of `open_episodes`. It replaces the case's tables, so the case serves nothing else."""
    reach_ahead(case.con, case.task, keep_unassigned=True)
    case.con.execute(f"CREATE OR REPLACE TABLE assigned_costs AS {ASSIGNED_COSTS.typed('new_assigned_costs')}")
    found = dict(services.services_by_episode(case))
    explanations = []
    for episode_id, episode in {row.episode_id: row for row in rows}.items():
        its, span = found.get(episode_id, []), f"{episode.start_date} to {episode.end_date}"
        if abs(sum(service.assigned or 0 for service in its) - episode.cost_so_far) > 0.01:
            raise case.disagreement("open_episodes")
        groups = [
            f"{case.names.with_id(row.tin)}: "
            + (", ".join(case.names.with_id(row.tin, npi) for npi in row.npis) or "the group only")
            for row in rows
            if row.episode_id == episode_id and row.tin
        ]
        answer = [
            f"Still open: it ends after this preview's period, and belongs to {episode.end_date.year}. "
            f"So far it has cost {money(episode.cost_so_far)}.",
            f"Its window is {span}, as the claims stand. Whether it is excluded shows once it has ended.",
            f"It is with {' and '.join(groups) or 'no group'}.",
            *[f"The patient died on {episode.death_date}."] * bool(episode.death_date),
        ]
        window = Mark("Episode", episode.start_date, episode.end_date, "window", span)
        explanations.append(
            Explanation(
                case.title(f"Open episode {episode_id}"),
                answer,
                services.sections(case, its),
                {"Status": "Open", "Cost so far": dollars(episode.cost_so_far)},
                Timeline.around([window, *services.marks(its)]),
            )
        )
    return explanations
