"""The asset checks that run the suites. Each step runs a whole suite, so that the gate can rely on its receipt."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.claims.about import About
from episode_pipeline.claims.prices.pricing import Pricing
from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.resources.store import TableStore
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.store.year import YearStore
from episode_pipeline.tables.claims import CLAIMS_TABLES
from episode_pipeline.tables.results import PRICE_LEVELS

from .check import Check
from .claims import claims_suite
from .judge import check_claims, check_prices, check_stage
from .prices import prices_suite
from .suites import stage_suite

Context = dg.AssetCheckExecutionContext


def _spec(check: Check, asset: list[str], years: dg.PartitionsDefinition | None = None) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        check.name,
        asset=dg.AssetKey(asset),
        description=check.description,
        blocking=check.blocking,
        partitions_def=years,
    )


def _selected(context: Context, group: str, results: list[CheckResult]) -> Iterator[dict[str, Any]]:
    """What Dagster is told of each check that the run asked for."""
    for result in results:
        asset = dg.AssetKey([group, result.asset])
        if dg.AssetCheckKey(asset, result.name) in context.selected_asset_check_keys:
            where = {"failing rows are in": dg.MetadataValue.path(result.rows_file)} if result.rows_file else {}
            observed = {name.replace("_", " "): value for name, value in result.observed.items()}
            yield {
                "asset_key": asset,
                "check_name": result.name,
                "passed": result.passed,
                "severity": dg.AssetCheckSeverity.ERROR if result.blocking else dg.AssetCheckSeverity.WARN,
                "description": result.message or None,
                "metadata": observed or {"failing rows": result.rows, **where},
            }


def claims_checks() -> dg.AssetChecksDefinition:
    specs = [_spec(check, ["claims", t.name]) for t in CLAIMS_TABLES.values() for check in claims_suite(t, About())]

    @dg.multi_asset_check(name="episode_claims_checks", specs=specs, can_subset=True)
    def checks(context: Context, episode_store: EpisodeStore) -> Iterator[dg.AssetCheckResult]:
        with episode_store.step() as store:
            claims = store.claims()
            receipt = claims.loaded(checked=False)
            results = check_claims(claims, receipt)
            store.alert_on(context, results, fingerprint(receipt.tables))
            claims.record_checks(receipt, results)
        yield from (dg.AssetCheckResult(**result) for result in _selected(context, "claims", results))

    return checks


def prices_checks() -> dg.AssetChecksDefinition:
    specs = [_spec(check, ["claims", PRICE_LEVELS.name]) for check in prices_suite(Pricing(), About())]

    @dg.multi_asset_check(name="claims__price_levels_checks", specs=specs, can_subset=True)
    def checks(context: Context, episode_store: EpisodeStore) -> Iterator[dg.AssetCheckResult]:
        with episode_store.step() as store:
            prices = store.prices()
            receipt = prices.built(prices.claims.loaded(), checked=False)
            results = check_prices(prices, receipt)
            store.alert_on(context, results, receipt.effect)
            prices.record_checks(receipt, results)
        yield from (dg.AssetCheckResult(**result) for result in _selected(context, "claims", results))

    return checks


def stage_checks(
    measure: Measure, stage: Stage, years: dg.PartitionsDefinition, op_tags: dict[str, int]
) -> dg.AssetChecksDefinition:
    # Which checks a suite has does not depend on the year.
    specs = [_spec(check, [measure.id, stage.name], years) for check in stage_suite(stage, Task(measure, 2025))]

    @dg.multi_asset_check(name=f"{measure.id}__{stage.name}_checks", specs=specs, can_subset=True, op_tags=op_tags)
    def checks(context: Context, episode_store: EpisodeStore) -> Iterator[dg.AssetCheckResult]:
        with episode_store.step() as store:
            if context.op_execution_context.has_partition_key:
                results = _check(context, store, store.year(measure, context), stage)
            else:
                return _check_every_year(context, store, measure, stage)
        yield from (dg.AssetCheckResult(**result) for result in _selected(context, measure.id, results))

    return checks


def _check(context: Context, store: TableStore, year: YearStore, stage: Stage) -> list[CheckResult]:
    results = check_stage(year, stage)
    # Dagster plots a check's numbers by time, and those of an observation by year.
    numbers = {f"{r.name}: {name}".replace("_", " "): value for r in results for name, value in r.observed.items()}
    if numbers:
        key = [year.measure.id, stage.name]
        context.op_execution_context.log_event(dg.AssetObservation(key, metadata=numbers, partition=str(year.year)))
    store.alert_on(context, results, year.versions[stage.name], year)
    return results


def _check_every_year(context: Context, store: TableStore, measure: Measure, stage: Stage) -> None:
    """The UI's "Execute all" names no year. Each built year gets its verdicts, and the run gets their sum."""
    verdicts: dict[str, dict[int, CheckResult]] = {}
    for year in store.built_years(measure, stage.name):
        results = _check(context, store, year, stage)
        _log(context, measure, results, str(year.year))
        for checked in results:
            verdicts.setdefault(checked.name, {})[year.year] = checked
    if not verdicts:
        context.log.warning(f"No year of {stage.name} is built and up to date. Materialize one, which checks it too.")
    _log(context, measure, [_over_years(by_year) for by_year in verdicts.values()], None)


def _log(context: Context, measure: Measure, results: list[CheckResult], year: str | None) -> None:
    """As events, because Dagster refuses a step's results for a partitioned check in a run that has no partition."""
    for result in _selected(context, measure.id, results):
        evaluation: Any = dg.AssetCheckEvaluation(**result, partition=year)  # The hint of `log_event` omits it.
        context.op_execution_context.log_event(evaluation)


def _over_years(by_year: dict[int, CheckResult]) -> CheckResult:
    failed = {year: result for year, result in by_year.items() if not result.passed}
    said = [f"Checked {', '.join(map(str, by_year))}.", *(f"{year}: {r.message}" for year, r in failed.items())]
    change = {"message": " ".join(said), "observed": {}, "rows": sum(result.rows for result in failed.values())}
    return next(iter((failed or by_year).values())).model_copy(update=change)
