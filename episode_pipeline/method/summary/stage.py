"""Sum up each episode, and find its facilities."""

import re

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.engine.parameters import load_lists
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.costs.rules import NO_THEME, OWN_THEMES
from episode_pipeline.method.sql import execute
from episode_pipeline.tables import summaries


def theme_columns(measure: Measure) -> dict[str, list[str]]:
    """The themes of each column. They follow from the measure, so that every year has the same columns."""
    ruled = {rule.theme or NO_THEME for rule in measure.service_rules if rule.action == "assign"}
    columns: dict[str, list[str]] = {}
    for theme in sorted(ruled.union(OWN_THEMES)):
        columns.setdefault("theme_" + re.sub(r"[^a-z0-9]+", "_", theme.lower()).strip("_"), []).append(theme)
    return columns


def _find_facilities(con: Connection, task: Task) -> None:
    # Only claims that have the columns for prices name a hospital.
    named = {
        f"{name}_facility": "facility" if "facility" in con.sql(f"FROM {table}").columns else "NULL::VARCHAR"
        for name, table in (("line", "claim_lines"), ("stay", "stays"))
    }
    set_parameters(con, has_procedure=task.measure.settings.has_trigger_line)
    if task.measure.settings.has_trigger_line:
        load_lists(con, task.measure, "trigger", "facility_specialty")
        execute(con, "history/windows")
        execute(con, "summary/procedure_facilities", **named)
    else:
        create_table(con, "procedure_facilities", "episode_id VARCHAR, facility VARCHAR", [])
    execute(con, "summary/facilities", **named)


def sum_up(con: Connection, task: Task) -> None:
    columns = theme_columns(task.measure)
    set_parameters(con, measure=task.measure.id, year=task.year, preview=task.period.is_preview, **columns)
    _find_facilities(con, task)
    execute(con, "summary/enrollment_gaps")
    execute(con, "summary/groups")
    sums = (f"exact_sum(if(list_contains(p().{name}, theme), amount, 0)) AS {name}" for name in columns)
    execute(con, "summary/episode_summary", themes=", ".join(sums))


STAGE = Stage(
    summaries.EPISODE_SUMMARY,
    "Each episode and group in one row, with its status, its facility and its dollars by theme. It is not CMS's.",
    inputs=(
        *("episodes", "triggers", "attributions", "assigned_costs", "observed_costs", "exclusions", "expected_costs"),
        *("beneficiaries", "enrollment", "claim_lines", "stays"),
    ),
    parts=("codes", "service_rules"),
    across_patients=sum_up,
    other_tables=(summaries.FACILITIES,),
    source="summary/episode_summary.sql",
)
