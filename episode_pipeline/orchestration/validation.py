"""What is wrong with a folder of claims, and which measures and years it can support. Counts only."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from episode_pipeline.base.atomic import system_scratch
from episode_pipeline.base.engine import Connection, connect, scalar
from episode_pipeline.base.progress import SILENT, Progress
from episode_pipeline.claims.about import About
from episode_pipeline.claims.codes import write_codes
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.runner import Folders, open_tables, run_stage
from episode_pipeline.engine.stage import Task
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.method.gaps.coverage import find_coverage, shortfalls, years_with_claims
from episode_pipeline.method.graph import stages_of, task_of, upstream
from episode_pipeline.method.kinds.why_no_episodes import missing_clinicians, why_no_episodes
from episode_pipeline.store.database import RunDatabase

_NO_FILLS = "The claims have no Part D fills, without which no episode of a chronic measure is attributed."


@dataclass(frozen=True)
class Support:
    """How far the claims support one measure in one year."""

    measure: str
    year: int
    episodes: int  # before exclusions
    attributed: int
    reasons: tuple[str, ...]  # why not, or not fully
    preview: str | None = None  # its period

    @property
    def verdict(self) -> str:
        return "not supported" if not self.attributed else "partly supported" if self.reasons else "supported"


@dataclass
class Validation:
    about: About = field(default_factory=lambda: About(source_format=""))
    problems: list[str] = field(default_factory=list)
    readable: bool = False  # whether the claims converted, so that measures could be tried on them
    through: str | None = None  # the last complete month
    years: Sequence[int] = ()
    support: list[Support] = field(default_factory=list)


def validate(
    source: Source,
    measures: Iterable[str],
    years: Sequence[int] = (),
    memory_limit: str | None = None,
    through: str | None = None,
    progress: Progress = SILENT,
) -> Validation:
    """Try the measures, as far as attribution, in `years` or else in each year that has claims."""
    found = Validation()
    with system_scratch() as scratch:
        folders = Folders(Path(scratch, "claims"), Path(scratch, "results"))
        folders.claims.mkdir()
        folders.results.mkdir()
        try:
            with progress.bar(f"Loading {source.path}"), connect(scratch, memory_limit) as con:
                convert(source, folders.claims, con, found.about)
                write_codes(con, folders.claims)
                open_tables(con, folders, ())
                found.readable, found.years = True, years or years_with_claims(con)
                found.through = through or found.about.completeness.through
        except InputError as error:
            found.problems += error.problems
        for name in dict.fromkeys(measures):
            try:
                measure = load_measure(name)
            except InputError as error:
                found.problems += error.problems
            else:
                tasks = [task_of(measure, year, about=found.about, through=found.through) for year in found.years]
                with progress.bar(f"Trying {measure.id}", len(tasks)), closing(RunDatabase(scratch)) as database:
                    for task in tasks:
                        found.support.append(_try(task, found.about, folders, database, memory_limit))
                        progress.advance()
    return found


def _try(task: Task, about: About, folders: Folders, database: RunDatabase, memory_limit: str | None) -> Support:
    """`database` is the measure's own, so the year alone tells whose extracts it holds."""
    stages = stages_of(task.measure)
    names = [*upstream(stages, "attributions"), "attributions"]
    for name in names:
        with database.step(task.year, memory_limit) as con:
            run_stage(con, stages[name], task, folders, folders.results)
    with database.step(task.year, memory_limit) as con:
        open_tables(con, folders, ["claim_lines", *names])
        set_task(con, task)
        episodes = scalar(con, "SELECT count(*) FROM episodes")
        attributed = scalar(con, "SELECT count(DISTINCT episode_id) FROM attributions")
        lacks_fills = task.kind.needs_fills and not about.rows["drug_fills"]
        reasons = [_NO_FILLS] if lacks_fills else []
        if not episodes:
            reasons.append(why_no_episodes(con, task))
        elif unnamed := missing_clinicians(con, task):
            reasons.append(unnamed)
        if episodes and not attributed and not reasons:
            reasons.append(task.kind.funnel.why_unattributed)
        reasons += _gaps(con, task, only_claims=lacks_fills)
    reasons += [str(gap) for gap in shortfalls(task) if not gap.is_slight]
    preview = task.period.name if task.period.is_preview else None
    return Support(task.measure.id, task.year, episodes, attributed, tuple(reasons), preview)


def _gaps(con: Connection, task: Task, only_claims: bool) -> list[str]:
    columns = "kind, needed_from, days_needed, days_lacking_at_start, days_lacking_at_end"
    find_coverage(con, task)
    rows = con.execute(f"SELECT {columns} FROM coverage ORDER BY kind <> 'claims'").fetchall()
    gaps = []
    for kind, needed_from, needed, at_start, at_end in rows[:1] if only_claims else rows:
        if needed in (at_start, at_end):
            gaps.append(f"There are no {kind}, or only stray ones, from {needed_from} to the end of {task.year}.")
            continue
        if at_start > 0:
            gaps.append(f"The {kind} start {at_start:,} days too late: this year needs them from {needed_from}.")
        if at_end > 0:
            gaps.append(f"The {kind} end {at_end:,} days before the year does.")
    return gaps
