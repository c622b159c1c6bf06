"""The asset checks that run the suites. Each step runs a whole suite, so that the gate can rely on its receipt."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.claims.about import About
from episode_pipeline.claims.prices.pricing import Pricing
from episode_pipeline.engine.check import Check
from episode_pipeline.engine.stage import Stage
from episode_pipeline.errors import PipelineError
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.graph import task_of
from episode_pipeline.resources.check_alerts import Context as AnyContext
from episode_pipeline.resources.check_alerts import alert_on_checks
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.resources.failures import CHECK_FAILED
from episode_pipeline.resources.wording import naming_settings
from episode_pipeline.store.code_versions import checks_version
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.store.year import YearStore
from episode_pipeline.tables.claims import CLAIMS_TABLES
from episode_pipeline.tables.results import PRICE_LEVELS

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


def _told(group: str, result: CheckResult) -> dict[str, Any]:
    """What Dagster is told of a check."""
    where = {"failing rows are in": dg.MetadataValue.path(result.rows_file)} if result.rows_file else {}
    observed = {name.replace("_", " "): value for name, value in result.observed.items()}
    return {
        "asset_key": dg.AssetKey([group, result.asset]),
        "check_name": result.name,
        "passed": result.passed,
        "severity": dg.AssetCheckSeverity.ERROR if result.blocking else dg.AssetCheckSeverity.WARN,
        "description": naming_settings(result.message) or None,
        "metadata": observed or {"failing rows": result.rows, **where},
    }


def _selected(context: Context, group: str, results: list[CheckResult]) -> Iterator[dict[str, Any]]:
    for told in (_told(group, result) for result in results):
        if dg.AssetCheckKey(told["asset_key"], told["check_name"]) in context.selected_asset_check_keys:
            yield told


def _only_checks(context: AnyContext) -> bool:
    """Whether the run is the UI's "Execute all", which builds nothing."""
    return not context.job_def.asset_layer.executable_asset_keys


def claims_verdicts(context: AnyContext, store: EpisodeStore) -> list[CheckResult]:
    """Those that stand are kept, so that the runs of a backfill check the claims once."""
    claims = store.claims_store()
    receipt = claims.loaded(checked=False)
    if _only_checks(context):
        _require_loaded(store)
    elif receipt.checks and not receipt.why_not_checked(checks_version()):
        return receipt.checks
    results = check_claims(claims, receipt)
    alert_on_checks(context, store.settings, results, fingerprint(receipt.tables))
    claims.record_checks(receipt, results)
    return results


def prices_verdicts(context: AnyContext, store: EpisodeStore) -> list[CheckResult]:
    prices = store.prices_store()
    receipt = prices.built(prices.claims.loaded(), checked=False)
    if _only_checks(context):
        _require_loaded(store)
    elif receipt.checks and not receipt.why_not_checked(checks_version()):
        return receipt.checks
    results = check_prices(prices, receipt)
    alert_on_checks(context, store.settings, results, receipt.effect)
    prices.record_checks(receipt, results)
    return results


def _require_loaded(store: EpisodeStore) -> None:
    claims = store.claims_store()
    if claims.loaded(checked=False).version != claims.version():
        raise PipelineError("The claims files have changed, so nothing was checked. Run the job load_claims.")


def log_verdicts(context: dg.AssetExecutionContext, results: list[CheckResult]) -> None:
    """For checks of the claims that the run did not select."""
    for result in results:
        evaluation: Any = dg.AssetCheckEvaluation(**_told("claims", result))  # The hint of `log_event` omits it.
        context.log_event(evaluation)
    if failed := [result.message for result in results if result.blocking and not result.passed]:
        raise PipelineError(f"{CHECK_FAILED}. {failed[0]}")


def claims_checks() -> dg.AssetChecksDefinition:
    specs = [_spec(check, ["claims", t.name]) for t in CLAIMS_TABLES.values() for check in claims_suite(t, About())]

    @dg.multi_asset_check(name="episode_claims_checks", specs=specs, can_subset=True)
    def checks(context: Context, episode_store: EpisodeStore) -> Iterator[dg.AssetCheckResult]:
        with episode_store.step():
            results = claims_verdicts(context, episode_store)
        yield from (dg.AssetCheckResult(**result) for result in _selected(context, "claims", results))

    return checks


def prices_checks() -> dg.AssetChecksDefinition:
    specs = [_spec(check, ["claims", PRICE_LEVELS.name]) for check in prices_suite(Pricing(), About())]

    @dg.multi_asset_check(name="claims__price_levels_checks", specs=specs, can_subset=True)
    def checks(context: Context, episode_store: EpisodeStore) -> Iterator[dg.AssetCheckResult]:
        with episode_store.step():
            results = prices_verdicts(context, episode_store)
        yield from (dg.AssetCheckResult(**result) for result in _selected(context, "claims", results))

    return checks


def stage_checks(
    measure: Measure, stage: Stage, years: dg.PartitionsDefinition, op_tags: dict[str, int]
) -> dg.AssetChecksDefinition:
    # Which checks a suite has does not depend on the year.
    specs = [_spec(check, [measure.id, stage.name], years) for check in stage_suite(stage, task_of(measure, 2025))]

    @dg.multi_asset_check(name=f"{measure.id}__{stage.name}_checks", specs=specs, can_subset=True, op_tags=op_tags)
    def checks(context: Context, episode_store: EpisodeStore) -> Iterator[dg.AssetCheckResult]:
        with episode_store.step():
            if _only_checks(context):
                _require_loaded(episode_store)
            if not context.op_execution_context.has_partition_key:
                return _check_every_year(context, episode_store, measure, stage)
            results = _check(
                context, episode_store.year_store(measure, context.op_execution_context.partition_key), stage
            )
        yield from (dg.AssetCheckResult(**result) for result in _selected(context, measure.id, results))

    return checks


def _check(context: Context, year: YearStore, stage: Stage) -> list[CheckResult]:
    results = check_stage(year, stage)
    # Dagster plots a check's numbers by time, and those of an observation by year. It also lists an observation above
    # the asset's own numbers, and on `scores` those must come first.
    numbers = {f"{r.name}: {name}".replace("_", " "): value for r in results for name, value in r.observed.items()}
    if numbers and stage.name != "scores":
        key = [year.measure.id, stage.name]
        context.op_execution_context.log_event(dg.AssetObservation(key, metadata=numbers, partition=str(year.year)))
    alert_on_checks(context, year.settings, results, year.versions[stage.name], year)
    return results


def _check_every_year(context: Context, store: EpisodeStore, measure: Measure, stage: Stage) -> None:
    """The UI's "Execute all" names no year. Each built year gets its verdicts, and the run gets their sum."""
    receipts = (store.claims_store().output.work / measure.id).glob(f"[0-9]*/{stage.name}.receipt.json")
    years = [store.year_store(measure, path.parent.name) for path in sorted(receipts)]
    stale = [year.year for year in years if stage.name in year.stale(checked=False)]
    verdicts: dict[str, dict[int, CheckResult]] = {}
    for year in (year for year in years if year.year not in stale):
        results = _check(context, year, stage)
        _log(context, measure, results, str(year.year))
        for checked in results:
            verdicts.setdefault(checked.name, {})[year.year] = checked
    if stale or not years:
        state = f"is out of date in {', '.join(map(str, stale))}" if stale else "is built for no year"
        raise PipelineError(f"{stage.name} {state}, so it was not checked there. Run the job compute_{measure.id}.")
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
