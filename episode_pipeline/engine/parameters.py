"""Hand a measure's settings and code lists to the stages' SQL. They go in as values, never as SQL text."""

import re
from functools import cache, partial
from itertools import groupby
from os.path import commonprefix

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import SqlFolder, create_table, set_parameters
from episode_pipeline.claims.codes import ASSUMED_SPECIALTY, codes_in
from episode_pipeline.engine.stage import Task
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.patterns import select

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
    SqlFolder(__file__).run(con, "macros")


def load_lists(con: Connection, measure: Measure, *names: str) -> None:
    """Make each list a table `<name>_list`; for a column that holds several codes, also what `has_listed` needs."""
    present = cache(partial(codes_in, con))
    for name in names:
        field = _FIELDS.get(name, "hcpcs")
        listed = measure.codes[name] + (measure.codes["unlisted_trigger"] if name == "trigger" else ())
        codes = sorted(select(listed, present(field)))
        if name == "eligible_specialty":
            codes.append(ASSUMED_SPECIALTY)
        if field in ("diagnoses", "modifiers"):
            set_parameters(con, **{f"{name}_{part}": text for part, text in _search(codes, present(field)).items()})
        create_table(con, f"{name}_list", "code VARCHAR", [(code,) for code in codes])


def _search(codes: list[str], present: list[str]) -> dict[str, str]:
    """What `has_listed` needs in order to find `codes`, which are some of those `present` in the claims."""
    if not codes:
        return {"regex": r"\b\B", "stem": "", "from": "", "until": ""}
    stretch = max((list(run) for is_listed, run in groupby(present, set(codes).__contains__) if is_listed), key=len)
    # Lists sort as their first codes do, provided that the space between codes sorts before all that is in them.
    until = stretch[-1] + "!" if "".join(present).isprintable() else ""
    return {
        "regex": "(?:^| )(?:" + "|".join(map(re.escape, codes)) + ")(?: |$)",
        "stem": commonprefix(codes),  # noqa: RUF071 (these are codes, not paths)
        "from": stretch[0],
        "until": until,
    }
