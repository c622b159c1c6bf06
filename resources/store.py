"""The table store, as the steps of a run see it."""

from collections.abc import Callable
from dataclasses import dataclass

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.errors import InputError, safe_error
from episode_pipeline.measures.folder import load_measure
from episode_pipeline.measures.measure import Measure
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.store.year import YearStore

from .alerts.alert import Alert
from .alerts.outbox import Outbox

Context = dg.AssetExecutionContext | dg.AssetCheckExecutionContext


@dataclass
class TableStore:
    settings: Callable[[], Settings]  # asked each time, because a sensor outlives changes to the settings file
    progress: Callable[[str], None] = lambda line: None
    database: RunDatabase | None = None  # during a run

    def claims(self) -> ClaimsStore:
        return ClaimsStore(self.settings())

    def current(self, measure: Measure) -> Measure:
        """The measure as its folder is now."""
        now = load_measure(measure.folder)
        if (now.id, now.chronic) != (measure.id, measure.chronic):
            raise InputError(f"{measure.folder}: its id or kind has changed. Reload the definitions.")
        return now

    def year(self, measure: Measure, context: Context) -> YearStore:
        if not context.op_execution_context.has_partition_key:
            raise InputError("This run names no year. Materialize the asset for a year, which runs its checks too.")
        year = int(context.op_execution_context.partition_key)
        return YearStore(self.settings(), self.current(measure), year, self.database)

    def checked(self, context: Context, measure: str | None, results: list[CheckResult]) -> None:
        """Raise an alert for each check that failed. Dagster itself would report only those that fail the run."""
        outbox, run_id = Outbox(self.settings()), context.run.run_id
        for result in (result for result in results if not result.passed):
            context.log.warning(f"{result.asset}, {result.name}: {result.message}")
            alert = Alert(
                id=f"check-{fingerprint(run_id, measure, result.asset, result.name)}",
                kind="check failed" if result.blocking else "warning",
                message=result.message,
                measure=measure,
                year=int(context.op_execution_context.partition_key) if measure else None,
                asset=result.asset,
                check=result.name,
                failing_rows=result.rows if result.rows_file else None,
                link=outbox.link(run_id),
            )
            outbox.add(alert)

    def step(self) -> "Step":
        return Step(self)


@dataclass
class Step:
    """Lets no error reach the event log as it was raised: a library's message can quote a patient's values."""

    store: TableStore

    def __enter__(self) -> TableStore:
        return self.store

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, Exception):
            return
        safe = safe_error(error)
        failure = dg.Failure(str(safe), metadata={"exit status": safe.exit_status}, allow_retries=False)
        try:
            raise failure
        finally:
            failure.__context__ = None  # Dagster logs the context even where `from None` hides it
