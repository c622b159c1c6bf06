"""Run checks through Great Expectations.

DuckDB groups a table's rows by their measurements, and Great Expectations judges the groups. So every row is
covered however large the table is, and no patient's value reaches a result.
"""

from functools import cache
from pathlib import Path
from typing import Any

from episode_pipeline.base.atomic import replacing
from episode_pipeline.base.engine import Connection, literal
from episode_pipeline.store.receipts import CheckResult

from .check import Check

_verdicts: dict[tuple[str, str], list[int]] = {}


@cache
def _batch_definition() -> Any:
    from great_expectations.data_context import EphemeralDataContext
    from great_expectations.data_context.data_context.context_factory import project_manager
    from great_expectations.data_context.types import base

    context = EphemeralDataContext(
        base.DataContextConfig(
            store_backend_defaults=base.InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            progress_bars=base.ProgressBarsConfig(globally=False),
        )
    )
    project_manager.set_project(context)
    asset = context.data_sources.add_pandas("measurements").add_dataframe_asset("groups")
    return asset.add_batch_definition_whole_dataframe("all")


def _failing(check: Check, groups: Any) -> list[int]:
    measured = groups[list(dict.fromkeys(e.arguments["column"] for e in check.expectations))]
    # Most tables measure alike, such as one copy of each key, and the verdict is then the same.
    question = (repr(check.expectations), repr(measured.to_dict("list")))
    if question not in _verdicts:
        _verdicts[question] = _validate(check, measured)
    return _verdicts[question]


def _validate(check: Check, measured: Any) -> list[int]:
    import great_expectations as gx

    expectations = [getattr(gx.expectations, e.name)(**e.arguments, catch_exceptions=False) for e in check.expectations]
    batch = _batch_definition().get_batch({"dataframe": measured})
    outcome = batch.validate(gx.ExpectationSuite(check.name, expectations=expectations), result_format="COMPLETE")
    failing = {index for result in outcome.results for index in result.result.get("unexpected_index_list", ())}
    if not outcome.success and not failing:
        raise RuntimeError(f"Great Expectations could not evaluate {check.name}")
    # Great Expectations passes over NULL, but a row that cannot be measured is not a good one.
    return sorted(failing | set(measured.index[measured.isna().any(axis=1)]))


def run_check(con: Connection, asset: str, check: Check, failures: Path) -> CheckResult:
    """The rows that fail go to a file in `failures`, because they can hold patients' data."""
    if check.prepare:
        check.prepare(con)
    columns = list(dict.fromkeys([*(e.arguments["column"] for e in check.expectations), *check.facts]))
    grouped = f"SELECT {', '.join(columns)}, count(*) AS group_rows FROM ({check.query}) GROUP BY ALL ORDER BY ALL"
    con.execute(f"CREATE OR REPLACE TABLE measured AS {grouped}")
    groups = con.sql("FROM measured ORDER BY rowid").df()
    failing = _failing(check, groups)
    result = CheckResult(asset=asset, name=check.name, blocking=check.blocking, passed=not failing)
    path = failures / f"{asset}.{check.name}.parquet"
    path.unlink(missing_ok=True)
    if not failing:
        return result

    result.rows = int(groups.group_rows[failing].sum())
    facts = {name: groups[name][failing[0]] for name in columns}
    words = [check.failure.format(rows=f"{result.rows:,}", **facts), check.explain(con) if check.explain else ""]
    if not check.aggregate:
        con.execute("DELETE FROM measured WHERE NOT list_contains(?, rowid)", [failing])
        same = " AND ".join(f"r.{column} IS NOT DISTINCT FROM m.{column}" for column in columns)
        with replacing(path) as new:
            con.execute(f"COPY (FROM ({check.query}) r SEMI JOIN measured m ON {same}) TO {literal(new)}")
        result.rows_file = str(path)
        words.append(f"The rows are in {path}.")
    result.message = " ".join(filter(None, words))
    return result
