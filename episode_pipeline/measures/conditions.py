"""Load `conditions.csv`: the clinical exclusions, the adjustors and the sub-groups."""

import re
from pathlib import Path
from typing import get_args

from episode_pipeline.measures.cells import Cells, read_cells
from episode_pipeline.measures.measure import CONDITION_CODES, CONDITION_SOURCES, CONDITION_USES, Condition
from episode_pipeline.measures.measure_toml import MeasureSettings, StandardExclusion

CONDITION_COLUMNS = ("name", "use", "sources", "diagnosis", "hcpcs", "drg", "procedure", "first_day", "last_day")
OPTIONAL_COLUMNS = ("modifier", "place")
RESERVED_NAMES = (*get_args(StandardExclusion), "no_sub_group")


def load_conditions(path: Path, settings: MeasureSettings, problems: list[str]) -> tuple[Condition, ...]:
    conditions, before = [], len(problems)
    for cells in read_cells(path, CONDITION_COLUMNS, OPTIONAL_COLUMNS, problems):
        name, use = cells.filled("name"), cells.choice("use", CONDITION_USES)
        if use == "exclusion" and name in RESERVED_NAMES:
            cells.refuse("name", "a standard exclusion has this name. Choose another")
        if use == "sub_group" and name not in settings.sub_groups:
            cells.refuse("name", f"{name!r} is not among the sub_groups of measure.toml. Add it there")
        first_day, last_day = cells.days(-settings.lookback_days, -1)
        assert first_day is not None and last_day is not None
        sources = condition_sources(cells, settings)
        codes = {column: cells.patterns(column, system) for column, system in CONDITION_CODES.items()}
        conditions.append(Condition(name, use, sources, first_day=first_day, last_day=last_day, **codes))
    defined = {condition.name for condition in conditions if condition.use == "sub_group"}
    if len(problems) == before:
        problems += [
            f"{path}: the sub-group {name} has no rows, so it takes every episode. Add rows, or list it last."
            for name in settings.sub_groups[:-1]
            if name not in defined
        ]
    return tuple(conditions)


def condition_sources(cells: Cells, settings: MeasureSettings) -> tuple[str, ...]:
    sources = tuple(re.findall(r"[^\s,;]+", cells.filled("sources").lower()))
    of_stays = cells["drg"] or cells["procedure"]
    of_lines = next((column for column in ("hcpcs", *OPTIONAL_COLUMNS) if cells[column]), None)
    if unknown := [source for source in sources if source not in CONDITION_SOURCES]:
        cells.refuse("sources", f"{unknown[0]!r} is unknown. Use any of {', '.join(CONDITION_SOURCES)}")
    elif "trigger" in sources and not settings.has_trigger_line:
        cells.refuse("sources", "a chronic episode has no single triggering line. Use carrier, from day 0 to day 0")
    elif not (cells["diagnosis"] or of_lines or of_stays):
        cells.refuse("diagnosis", f"the row has no code. Fill one of {', '.join(CONDITION_CODES)}")
    elif of_stays and (of_lines or "inpatient" not in sources):
        what = "only an inpatient stay has a DRG or procedure, and it has no HCPCS, modifier or place"
        cells.refuse("sources", f"{what}. Use two rows")
    elif of_lines and sources == ("inpatient",):
        cells.refuse(of_lines, "a stay has no HCPCS code, modifier or place. Use procedure, or another source")
    return sources
