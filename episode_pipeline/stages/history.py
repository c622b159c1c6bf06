"""Search each episode's claims history, in one pass, for conditions, HCC diagnoses and specialties."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table
from episode_pipeline.claims.codes import codes_in
from episode_pipeline.measures.measure import Condition
from episode_pipeline.measures.patterns import select
from episode_pipeline.stages.cohort import cohort_lines
from episode_pipeline.stages.extracts import lines_in, worth_copying
from episode_pipeline.stages.parameters import execute
from episode_pipeline.stages.stage import Task

FIELDS = ("diagnoses", "hcpcs", "drg", "procedures", "specialty")


@dataclass(frozen=True)
class Criterion:
    """Met by one record from `sources`, within the days, that has one of the codes of every field named."""

    finding: str
    sources: tuple[str, ...]
    first_day: int
    last_day: int
    codes: dict[str, set[str]] = field(hash=False)


def condition_criteria(con: Connection, conditions: Iterable[Condition], prefix: str = "") -> list[Criterion]:
    present = {name: codes_in(con, name) for name in FIELDS}
    criteria = []
    for c in conditions:
        cells = {"diagnoses": c.diagnosis, "hcpcs": c.hcpcs, "drg": c.drg, "procedures": c.procedure}
        codes = {name: select(patterns, present[name]) for name, patterns in cells.items() if patterns}
        criteria.append(Criterion(prefix + c.name, c.sources, c.first_day, c.last_day, codes))
    return criteria


def search_history(con: Connection, task: Task, criteria: list[Criterion]) -> None:
    """Leaves `findings (episode, finding)` for the episodes in `windows`."""
    rows, keys = [], []
    for number, criterion in enumerate(criteria):
        # Records are found by the first field, and tested on the others.
        (first, codes), *others = criterion.codes.items()
        also = [sorted(dict(others)[name]) if name in dict(others) else None for name in FIELDS[1:4]]
        rows.append(
            (number, criterion.finding, list(criterion.sources), criterion.first_day, criterion.last_day, *also)
        )
        keys += [(number, first, code) for code in codes]
    create_table(
        con,
        "criteria",
        """criterion INTEGER, finding VARCHAR, sources VARCHAR[], first_day INTEGER, last_day INTEGER,
           also_hcpcs VARCHAR[], also_drg VARCHAR[], also_procedures VARCHAR[]""",
        rows,
    )
    create_table(con, "criterion_codes", "criterion INTEGER, field VARCHAR, code VARCHAR", keys)
    is_narrow = cohort_lines(task).open(con, "claim_lines")
    searched = {field for _, field, _ in keys}
    execute(con, "history_lines", specialty="specialty" if "specialty" in searched else "NULL::VARCHAR")
    reads_again = not is_narrow and len(searched) > 1  # each field searches the lines anew
    copied = reads_again and worth_copying(con, lines_in(con, "p().latest - p().earliest"))
    con.execute(f"CREATE OR REPLACE {'TABLE' if copied else 'VIEW'} history_lines AS FROM lines_in_reach")
    execute(con, "history")
