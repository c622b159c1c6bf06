"""What the UI shows of a table: its schema, and aggregates. Never a patient's values."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.resources.wording import naming_settings
from episode_pipeline.tables.schema import Table

_PER_EPISODE = "(SELECT greatest(count(*), 1) FROM episodes)"

# For each stage: one row of numbers to plot over the years, and a small table.
_SUMMARIES = {
    "triggers": (
        "SELECT count(DISTINCT bene_id) AS patients FROM triggers",
        """SELECT 'Q' || quarter(trigger_date) AS "quarter of the trigger", count(*) AS triggers
           FROM triggers GROUP BY 1 ORDER BY 1""",
    ),
    "total_attribution_windows": (
        'SELECT avg(days_in(start_date, end_date)) AS "mean days" FROM total_attribution_windows',
        """SELECT days_in(start_date, end_date) // 365 AS "whole years", count(*) AS windows
           FROM total_attribution_windows GROUP BY 1 ORDER BY 1""",
    ),
    "episodes": (
        'SELECT count(DISTINCT bene_id) AS patients, avg(assigned_days) AS "mean assigned days" FROM episodes',
        """SELECT 'Q' || quarter(end_date) AS "quarter of the end", count(*) AS episodes
           FROM episodes GROUP BY 1 ORDER BY 1""",
    ),
    "prescribers": (
        "SELECT count(DISTINCT npi) AS prescribers, count(DISTINCT tin) AS groups FROM prescribers",
        """SELECT if(tin IS NULL, 'no', 'yes') AS "billed with an eligible specialty",
               count(DISTINCT npi) AS prescribers
           FROM prescribers GROUP BY 1 ORDER BY 1""",
    ),
    "attributions": (
        "SELECT count(DISTINCT tin) AS groups, count(DISTINCT npi) AS clinicians FROM attributions",
        "SELECT coalesce(role, 'group') AS role, count(*) AS attributions FROM attributions GROUP BY 1 ORDER BY 1",
    ),
    "assigned_costs": (
        f'SELECT sum(amount) AS dollars, dollars / {_PER_EPISODE} AS "dollars per episode" FROM assigned_costs',
        "SELECT category, count(*) AS records, sum(amount) AS dollars FROM assigned_costs GROUP BY 1 ORDER BY 3 DESC",
    ),
    "observed_costs": (
        'SELECT sum(assigned_cost) AS dollars, avg(observed_cost) AS "mean observed cost" FROM observed_costs',
        """SELECT quartile, count(*) AS episodes, avg(observed_cost) AS "mean observed cost"
           FROM (SELECT *, ntile(4) OVER (ORDER BY observed_cost) AS quartile FROM observed_costs)
           GROUP BY 1 ORDER BY 1""",
    ),
    "exclusions": (
        f"""SELECT count(DISTINCT episode_id) AS "excluded episodes",
                100 * count(DISTINCT episode_id) / {_PER_EPISODE} AS "percent excluded" FROM exclusions""",
        "SELECT reason, count(*) AS episodes FROM exclusions GROUP BY 1 ORDER BY 2 DESC, 1",
    ),
    "gaps": (
        'SELECT count(withholds) AS "gaps that withhold a number" FROM gaps',
        "SELECT gap, withholds, reason FROM gaps ORDER BY share DESC",
    ),
    "risk_adjustors": (
        'SELECT avg(len(adjustors)) AS "mean adjustors" FROM risk_adjustors',
        """SELECT stratum, count(*) AS episodes, avg(len(adjustors)) AS "mean adjustors"
           FROM risk_adjustors GROUP BY 1 ORDER BY 1""",
    ),
    "risk_model": (
        """SELECT if(count(penalty) > 0, 'shrunken', min('cms')) AS fit,
               sum(r_squared * episodes) / sum(episodes) AS "R squared",
               (SELECT count(dropped) FROM risk_model) AS "dropped adjustors" FROM model_fit""",
        """SELECT stratum, episodes, terms, rank, r_squared AS "R squared", residual_low AS "lowest residual kept",
               residual_high AS "highest residual kept" FROM model_fit""",
    ),
    "expected_costs": (
        """SELECT sum(expected_cost) AS dollars, avg(expected_cost) AS "mean expected cost",
               count(*) FILTER (outlier) AS outliers FROM expected_costs""",
        """SELECT stratum, count(*) AS "scored episodes", avg(observed_cost) AS "mean observed",
               avg(expected_cost) AS "mean expected" FROM expected_costs WHERE NOT outlier GROUP BY 1 ORDER BY 1""",
    ),
    "scores": (
        """SELECT median(score) FILTER (meets_case_minimum) AS "median group score",
               min(national_average) AS "national average",
               count(score) FILTER (meets_case_minimum) AS "groups at minimum",
               nullif(count(withheld), 0) AS "groups withheld", min(withheld) AS "why withheld",
               min(rank_withheld) AS "why no ranks"
           FROM scores WHERE level = 'tin'""",
        """SELECT level, count(score) AS scored, count(withheld) AS withheld,
               count(score) FILTER (meets_case_minimum) AS "meet the case minimum",
               median(score) FILTER (meets_case_minimum) AS "median score" FROM scores GROUP BY 1 ORDER BY 1""",
    ),
    "episode_summary": (
        "SELECT count(DISTINCT facility) AS facilities FROM facilities",
        "SELECT status, count(DISTINCT episode_id) AS episodes FROM episode_summary GROUP BY 1 ORDER BY 1",
    ),
    "open_episodes": (
        'SELECT count(DISTINCT episode_id) AS "open episodes" FROM open_episodes',
        'SELECT year(end_date) AS "year of the end", count(*) AS "rows" FROM open_episodes GROUP BY 1 ORDER BY 1',
    ),
}


def column_schema(table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(c.name, c.sql_type, c.meaning, dg.TableColumnConstraints(nullable=not c.required))
        for c in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), "one row per": table.row}


def small_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> dg.MetadataValue[Any]:
    kinds = {int: "int", float: "float"}
    columns = [
        dg.TableColumn(name, next((kinds.get(type(r[i]), "string") for r in rows if r[i] is not None), "string"))
        for i, name in enumerate(names)
    ]
    records = [dg.TableRecord(dict(zip(names, map(_shown, row), strict=True))) for row in rows]
    return dg.MetadataValue.table(records, dg.TableSchema(columns))


def _shown(value: Any) -> Any:
    if isinstance(value, str):
        return naming_settings(value)
    return round(value, 2 if abs(value) >= 1 else 4) if isinstance(value, float) else value


def stage_metadata(con: Connection, name: str) -> dict[str, Any]:
    rows = {"dagster/row_count": scalar(con, f"SELECT count(*) FROM {name}")}
    if name not in _SUMMARIES:
        return rows
    numbers, summary = (con.sql(query) for query in _SUMMARIES[name])
    return {
        **{k: _shown(v) for k, v in zip(numbers.columns, numbers.fetchall()[0], strict=True) if v is not None},
        "summary": small_table(summary.columns, summary.fetchall()),
        **rows,
    }
