"""Search each episode's claims history, in one pass, for conditions, HCC diagnoses and specialties."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, partial

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table
from episode_pipeline.claims.codes import codes_in
from episode_pipeline.engine.stage import Task
from episode_pipeline.measures.measure import Condition
from episode_pipeline.measures.patterns import select
from episode_pipeline.method.history.episode_lines import open_nearby_lines
from episode_pipeline.method.sql import execute
from episode_pipeline.tables.claims import CLAIM_LINES

# The claims' column for each cell of a condition.
FIELDS = {
    "diagnosis": "diagnoses",
    "hcpcs": "hcpcs",
    "drg": "drg",
    "procedure": "procedures",
    "modifier": "modifiers",
    "place": "place_of_service",
}
_LISTS = {column.name for column in CLAIM_LINES.columns if column.kind == "codes"}
_OF_STAYS_ONLY = {"drg", "procedures"}
_OPTIONAL = ("specialty", "modifiers", "place_of_service")  # read only where a criterion names them


@dataclass(frozen=True)
class Criterion:
    """Met by one record from `sources`, within the days, that has one of the codes of every field named."""

    finding: str
    sources: tuple[str, ...]
    first_day: int
    last_day: int
    codes: dict[str, set[str]] = field(hash=False)


def condition_criteria(con: Connection, conditions: Iterable[Condition], prefix: str = "") -> list[Criterion]:
    present = cache(partial(codes_in, con))
    criteria = []
    for c in conditions:
        codes = {FIELDS[cell]: select(patterns, present(FIELDS[cell])) for cell, patterns in c.codes.items()}
        if sources := tuple(source for source in c.sources if source != "trigger"):
            criteria.append(Criterion(prefix + c.name, sources, c.first_day, c.last_day, codes))
        if "trigger" in c.sources:
            criteria.append(Criterion(prefix + c.name, ("trigger",), 0, 0, codes))
    return criteria


def search_history(con: Connection, task: Task, criteria: list[Criterion], with_records: bool = False) -> None:
    """Leaves `findings (episode, finding)` for the episodes in `windows`, and the view `evidence` that they rest on.

    Only `with_records` does the evidence name the claims, which a run has no need to carry along.
    """
    rows, keys, further = [], [], list(FIELDS.values())[1:]
    for number, criterion in enumerate(criteria):
        # Records are found by the first field, and tested on the others.
        (first, codes), *others = criterion.codes.items()
        also = [sorted(dict(others)[name]) if name in dict(others) else None for name in further]
        rows.append(
            (number, criterion.finding, list(criterion.sources), criterion.first_day, criterion.last_day, *also)
        )
        keys += [(number, first, code) for code in codes]
    columns = "criterion INTEGER, finding VARCHAR, sources VARCHAR[], first_day INTEGER, last_day INTEGER"
    create_table(con, "criteria", ", ".join([columns, *(f"also_{name} VARCHAR[]" for name in further)]), rows)
    create_table(con, "criterion_codes", "criterion INTEGER, field VARCHAR, code VARCHAR", keys)
    is_copy = open_nearby_lines(con, task, with_records)
    named = {field for criterion in criteria for field in criterion.codes}
    optional = [name if name in named else f"NULL::VARCHAR AS {name}" for name in _OPTIONAL]
    record = "claim_id || '/' || line_number AS record" if with_records else "NULL::VARCHAR AS record"
    execute(con, "history/history_lines", optional=", ".join([*optional, record]))
    has_trigger = any("trigger" in criterion.sources for criterion in criteria)
    lines = "FROM lines_in_reach" + " UNION ALL FROM triggering_lines" * has_trigger
    # Each field searches the lines anew, so only those that could find something are tried.
    searched = sorted({field for _, field, _ in keys} - _OF_STAYS_ONLY) or ["hcpcs"]
    if is_copy or len(searched) == 1:
        con.execute(f"CREATE OR REPLACE VIEW history_lines WITH (DEFER_BINDING) AS {lines}")
    else:
        con.execute(f"CREATE OR REPLACE TABLE history_lines AS {lines}")
    execute(con, "history/search", line_codes=f"({' UNION ALL '.join(map(_codes_of_lines, searched))})")


def _codes_of_lines(name: str) -> str:
    """A query for `history_lines`, once for each code in that field."""
    if name in _LISTS:
        return f"SELECT *, '{name}' AS field, unnest(string_split({name}, ' ')) AS code FROM history_lines"
    wanted = f"SELECT code FROM history_keys WHERE field = '{name}'"
    return f"SELECT *, '{name}' AS field, {name} AS code FROM history_lines WHERE {name} IN ({wanted})"
