"""Hand a measure's settings and code lists to the stages' SQL. They go in as values, never as SQL text."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from os.path import commonprefix
from pathlib import Path

from episode_pipeline.claims.codes import ASSUMED_SPECIALTY, codes_in
from episode_pipeline.engine import Connection
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.patterns import select
from episode_pipeline.stages.stage import Task

# The claims column that each list is compared with, where it is not `hcpcs`.
_FIELDS = {
    "trigger_diagnosis": "diagnoses",
    "eligible_specialty": "specialty",
    "facility_specialty": "specialty",
    "trigger_place": "place_of_service",
    "allowed_place": "place_of_service",
    "assistant_modifier": "modifiers",
    "exclusion_modifier": "modifiers",
    "postop_modifier": "modifiers",
    "condition_drug": "ndc",
}


def execute(con: Connection, name: str) -> None:
    """Run `stages/<name>.sql`."""
    con.execute((Path(__file__).parent / f"{name}.sql").read_text(encoding="utf-8"))


def set_variables(con: Connection, **values: object) -> None:
    for name, value in values.items():
        con.execute(f"SET VARIABLE {name} = ?", [value])


def set_task(con: Connection, task: Task) -> None:
    settings = task.measure.settings
    set_variables(
        con,
        year_start=date(task.year, 1, 1),
        year_end=date(task.year, 12, 31),
        chronic=task.measure.chronic,
        lookback_days=settings.lookback_days,
        **settings.episode.model_dump(),
    )
    execute(con, "macros")


def create_table(con: Connection, name: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
    import pyarrow as pa

    con.execute(f"CREATE OR REPLACE TABLE {name} ({columns})")
    if by_column := list(zip(*rows, strict=True)):
        con.from_arrow(pa.table({f"c{i}": list(values) for i, values in enumerate(by_column)})).insert_into(name)


def load_lists(con: Connection, measure: Measure, *names: str) -> None:
    """Make each list a table `<name>_list`; for a column that holds several codes, also what `has_listed` needs."""
    for name in names:
        field = _FIELDS.get(name, "hcpcs")
        codes = sorted(select(measure.codes[name], codes_in(con, field)))
        if name == "eligible_specialty":
            codes.append(ASSUMED_SPECIALTY)
        if field in ("diagnoses", "modifiers"):
            regex = "(?:^| )(?:" + "|".join(map(re.escape, codes)) + ")(?: |$)"
            stem = commonprefix(codes)  # noqa: RUF071 (these are codes, not paths)
            set_variables(con, **{f"{name}_regex": regex if codes else r"\b\B", f"{name}_stem": stem})
        create_table(con, f"{name}_list", "code VARCHAR", [(code,) for code in codes])
