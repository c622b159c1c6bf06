"""The table store, as the steps of a run see it."""

from collections.abc import Callable
from dataclasses import dataclass

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.errors import InputError
from episode_pipeline.measures.folder import load_measure
from episode_pipeline.measures.measure import Measure
from episode_pipeline.settings import Settings
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.store.claims import ClaimsStore, Loaded
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.output import Output
from episode_pipeline.store.prices import PricesStore
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.store.year import YearStore

from .alerts.alert import Alert
from .alerts.outbox import Outbox

Context = dg.AssetExecutionContext | dg.AssetCheckExecutionContext


@dataclass(frozen=True)
class TableStore:
    settings: Callable[[], Settings]  # asked each time, because a sensor outlives changes to the settings file
    progress: Callable[[str], None] = lambda line: None
    database: RunDatabase | None = None  # during a run
    loading: Callable[[], Loaded] | None = None  # waits for a load of the claims that began before the run

    def claims(self) -> ClaimsStore:
        return ClaimsStore(self.settings())

    def prices(self) -> PricesStore:
        return PricesStore(self.settings())

    def current(self, measure: Measure) -> Measure:
        """The measure as its folder is now."""
        now = load_measure(measure.folder)
        if (now.id, stages_of(now)) != (measure.id, stages_of(measure)):
            raise InputError(f"{measure.folder}: its id or its stages have changed. Reload the definitions.")
        return now

    def year(self, measure: Measure, context: Context) -> YearStore:
        if not context.op_execution_context.has_partition_key:
            raise InputError("This run names no year. Materialize the asset for a year, which runs its checks too.")
        return self._year(measure, int(context.op_execution_context.partition_key))

    def _year(self, measure: Measure, year: int) -> YearStore:
        return YearStore(self.settings(), self.current(measure), year, self.database)

    def built_years(self, measure: Measure, stage: str) -> list[YearStore]:
        """The years in which this stage's table, and all that it builds on, are up to date."""
        receipts = (Output(self.settings().out).work / measure.id).glob(f"[0-9]*/{stage}.receipt.json")
        years = [self._year(measure, int(path.parent.name)) for path in sorted(receipts)]
        return [year for year in years if stage not in year.stale(checked=False)]

    def alert_on(
        self, context: Context, results: list[CheckResult], inputs: str, year: YearStore | None = None
    ) -> None:
        """Raise an alert for each check that failed. Dagster itself would report only those that fail the run.

        A warning with the same words, on the same `inputs`, alerts only the first time.
        """
        outbox, run_id = Outbox(self.settings()), context.run.run_id
        measure, number = (year.measure.id, year.year) if year else (None, None)
        for result in (result for result in results if not result.passed):
            context.log.warning(f"{result.asset}, {result.name}: {result.message}")
            event = run_id if result.blocking else (inputs, result.message)
            alert = Alert(
                id=f"check-{fingerprint(event, measure, number, result.asset, result.name)}",
                kind="check failed" if result.blocking else "warning",
                message=result.message,
                measure=measure,
                year=number,
                asset=result.asset,
                check=result.name,
                failing_rows=result.rows if result.rows_file else None,
                link=outbox.link(run_id),
            )
            outbox.add(alert)
