"""Run checks through Great Expectations.

DuckDB groups a table's rows by their measurements, and Great Expectations judges the groups. So every row is
covered however large the table is, and no patient's value reaches a result.
"""

import shutil
from collections.abc import Iterable
from pathlib import Path

from episode_pipeline.base.atomic import private_folder, replacing
from episode_pipeline.base.engine import Connection, connect, literal
from episode_pipeline.engine.check import Check
from episode_pipeline.engine.runner import Folders, open_tables
from episode_pipeline.engine.stage import Stage
from episode_pipeline.store.claims import ClaimsReceipt, ClaimsStore
from episode_pipeline.store.prices import PricesReceipt, PricesStore
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.store.year import CHECK_RECORDS, YearStore
from episode_pipeline.tables.claims import CLAIMS_TABLES
from episode_pipeline.tables.results import PRICE_LEVELS

from .claims import claims_suite
from .library import judge
from .prices import prices_suite
from .suites import stage_suite


def check_claims(claims: ClaimsStore, receipt: ClaimsReceipt) -> list[CheckResult]:
    work = claims.output.claims_work
    with claims.output.lock("_claims_checks"), connect(work, claims.settings.memory_limit) as con:
        open_tables(con, Folders(claims.folder, work), CLAIMS_TABLES)
        suites = {table.name: claims_suite(table, receipt.about) for table in CLAIMS_TABLES.values()}
        return [result for name, suite in suites.items() for result in _run_suite(con, name, suite, work)]


def check_prices(prices: PricesStore, receipt: PricesReceipt) -> list[CheckResult]:
    claims, name = prices.claims, PRICE_LEVELS.name
    with claims.output.lock("_claims_checks"), connect(prices.folder, claims.settings.memory_limit) as con:
        open_tables(con, Folders(claims.folder, prices.folder), [name])
        return _run_suite(con, name, prices_suite(receipt.pricing, claims.loaded().about), prices.folder)


def check_stage(year: YearStore, stage: Stage) -> list[CheckResult]:
    """Also records the verdicts in the stage's receipt, where the gate finds them."""
    neighbours = {manifest.year: manifest.totals for step in (-1, 1) if (manifest := year.manifest(step))}
    with year.inspect(stage.name) as con:
        suite = stage_suite(stage, year.task, neighbours)
        results = _run_suite(con, stage.name, suite, year.folders.results)
        year.record_checks(stage.name, results)
    return results


def _run_suite(con: Connection, asset: str, suite: Iterable[Check], work: Path) -> list[CheckResult]:
    """The first check is that of the types. If it fails, the others cannot run."""
    for earlier in (work / CHECK_RECORDS).glob(f"*/{asset}"):
        shutil.rmtree(earlier)
    results = []
    for check in suite:
        results.append(run_check(con, asset, check, work))
        if not results[0].passed:
            break
    return results


def run_check(con: Connection, asset: str, check: Check, work: Path) -> CheckResult:
    """The rows that fail go to a file under `work`, because they can hold patients' data."""
    if check.prepare:
        check.prepare(con)
    columns = list(dict.fromkeys([*(e.arguments["column"] for e in check.expectations), *check.facts]))
    grouped = f"SELECT {', '.join(columns)}, count(*) AS group_rows FROM ({check.query}) GROUP BY ALL ORDER BY ALL"
    con.execute(f"CREATE OR REPLACE TABLE measured AS {grouped}")
    groups = con.sql("FROM measured ORDER BY rowid").df()
    verdict = judge(check, f"{asset}.{check.name}", groups)
    for kind, text in verdict.records().items():
        record = private_folder(work / CHECK_RECORDS / kind / asset) / f"{check.name}.json"
        record.touch(mode=0o600)
        record.write_text(text, encoding="utf-8")
    failing = verdict.failing
    result = CheckResult(
        asset=asset, name=check.name, blocking=check.blocking, passed=not failing, observed=verdict.observed
    )
    path = work / "failed" / f"{asset}.{check.name}.parquet"
    path.unlink(missing_ok=True)
    if not failing:
        return result

    result.rows = int(groups.group_rows[failing].sum())
    # Each total that fails is a finding of its own. Rows that fail are one finding, with the facts of the first.
    findings = [{name: groups[name][row] for name in columns} for row in (failing if check.aggregate else failing[:1])]
    words = [check.failure.format(rows=f"{result.rows:,}", **facts) for facts in findings]
    words.append(check.explain(con) if check.explain else "")
    if not check.aggregate:
        con.execute("DELETE FROM measured WHERE NOT list_contains(?, rowid)", [failing])
        same = " AND ".join(f"r.{column} IS NOT DISTINCT FROM m.{column}" for column in columns)
        with replacing(path) as new:
            con.execute(f"COPY (FROM ({check.query}) r SEMI JOIN measured m ON {same}) TO {literal(new)}")
        result.rows_file = str(path)
        words.append(f"The rows are in {path}.")
    result.message = " ".join(filter(None, words))
    return result
