"""The asset checks that run the suites. Each step runs a whole suite, so that the gate can rely on its receipt."""

from collections.abc import Iterator

import dagster as dg

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.about import About
from episode_pipeline.measures.measure import Measure
from episode_pipeline.stages.runner import Folders, open_tables
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.tables.claims import CLAIMS_TABLES

from .check import Check
from .claims import claims_suite
from .judge import run_check
from .suites import stage_suite


def _spec(check: Check, asset: list[str], years: dg.PartitionsDefinition | None = None) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        check.name,
        asset=dg.AssetKey(asset),
        description=check.description,
        blocking=check.blocking,
        partitions_def=years,
    )


def _selected(
    context: dg.AssetCheckExecutionContext, group: str, results: list[CheckResult]
) -> Iterator[dg.AssetCheckResult]:
    for result in results:
        asset = dg.AssetKey([group, result.asset])
        if dg.AssetCheckKey(asset, result.name) in context.selected_asset_check_keys:
            where = {"failing rows are in": dg.MetadataValue.path(result.rows_file)} if result.rows_file else {}
            yield dg.AssetCheckResult(
                asset_key=asset,
                check_name=result.name,
                passed=result.passed,
                severity=dg.AssetCheckSeverity.ERROR if result.blocking else dg.AssetCheckSeverity.WARN,
                description=result.message or None,
                metadata={"failing rows": result.rows, **where},
            )


def claims_checks() -> dg.AssetChecksDefinition:
    specs = [_spec(check, ["claims", t.name]) for t in CLAIMS_TABLES.values() for check in claims_suite(t, About())]

    @dg.multi_asset_check(name="claims_checks", specs=specs, can_subset=True, required_resource_keys={"store"})
    def checks(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        with context.resources.store.step() as store:
            claims = store.claims()
            receipt, work = claims.loaded(checked=False), claims.output.work / "_claims"
            with connect(work, claims.settings.memory_limit) as con:
                open_tables(con, Folders(claims.folder, work), CLAIMS_TABLES)
                results = [
                    run_check(con, table.name, check, work / "failed")
                    for table in CLAIMS_TABLES.values()
                    for check in claims_suite(table, receipt.about)
                ]
            store.checked(context, None, results)
            claims.record_checks(receipt, results)
        yield from _selected(context, "claims", results)

    return checks


def stage_checks(measure: Measure, stage: Stage, years: dg.PartitionsDefinition) -> dg.AssetChecksDefinition:
    # Which checks a suite has does not depend on the year.
    specs = [_spec(check, [measure.id, stage.name], years) for check in stage_suite(stage, Task(measure, 2025))]

    @dg.multi_asset_check(
        name=f"{measure.id}__{stage.name}_checks", specs=specs, can_subset=True, required_resource_keys={"store"}
    )
    def checks(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        with context.resources.store.step() as store:
            year = store.year(measure, context)
            neighbours = {manifest.year: manifest.totals for step in (-1, 1) if (manifest := year.manifest(step))}
            results = []
            with year.inspect(stage.name) as con:
                for check in stage_suite(stage, year.task, neighbours):
                    results.append(run_check(con, stage.name, check, year.folders.results / "failed"))
                    if not results[0].passed:
                        break  # the other queries need the declared columns
                store.checked(context, measure.id, results)
                year.record_checks(stage.name, results)
        yield from _selected(context, measure.id, results)

    return checks
