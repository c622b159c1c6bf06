"""Hand a measure's settings and code lists to the stages' SQL. They go in as values, never as SQL text."""

import re
from functools import cache, partial
from os.path import commonprefix

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import SqlFolder, create_table, set_parameters
from episode_pipeline.claims.codes import ASSUMED_SPECIALTY, codes_in
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.patterns import select
from episode_pipeline.stages.stage import Task

SQL = SqlFolder(__file__)
execute = SQL.run  # runs `stages/<name>.sql`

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


def set_task(con: Connection, task: Task) -> None:
    settings, period = task.measure.settings, task.period
    set_parameters(
        con,
        period_start=period.start,
        period_end=period.end,
        claims_end=period.claims_end,
        scaled_to_days=task.kind.scaled_to_days,
        lookback_days=settings.lookback_days,
        **settings.episode.model_dump(),
    )
    execute(con, "macros")


def load_lists(con: Connection, measure: Measure, *names: str) -> None:
    """Make each list a table `<name>_list`; for a column that holds several codes, also what `has_listed` needs."""
    present = cache(partial(codes_in, con))
    for name in names:
        field = _FIELDS.get(name, "hcpcs")
        codes = sorted(select(measure.codes[name], present(field)))
        if name == "eligible_specialty":
            codes.append(ASSUMED_SPECIALTY)
        if field in ("diagnoses", "modifiers"):
            regex = "(?:^| )(?:" + "|".join(map(re.escape, codes)) + ")(?: |$)"
            stem = commonprefix(codes)  # noqa: RUF071 (these are codes, not paths)
            set_parameters(con, **{f"{name}_regex": regex if codes else r"\b\B", f"{name}_stem": stem})
        create_table(con, f"{name}_list", "code VARCHAR", [(code,) for code in codes])
