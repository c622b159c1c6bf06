"""Raise alerts for checks that failed. Dagster itself would report only those that fail the run."""

import dagster as dg

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.settings import Settings
from episode_pipeline.store.receipts import CheckResult
from episode_pipeline.store.year import YearStore

from .alerts.alert import Alert
from .alerts.outbox import Outbox
from .runs import click_of, measures_of
from .wording import naming_settings

Context = dg.AssetExecutionContext | dg.AssetCheckExecutionContext


def alert_on_checks(
    context: Context, settings: Settings, results: list[CheckResult], inputs: str, year: YearStore | None = None
) -> None:
    """Blocking checks that fail together are one alert. A warning alerts once for the same words and `inputs`."""
    outbox, run = Outbox(settings), context.run
    measure, number = (year.measure.id, year.year) if year else (None, None)
    blocked = [result for result in results if result.blocking and not result.passed]
    warned = [[result] for result in results if not (result.blocking or result.passed)]
    for first, *more in filter(None, (blocked, *warned)):
        message = naming_settings(" ".join(result.message for result in (first, *more)))
        context.log.warning(f"{first.asset}, {first.name}: {message}")
        event = click_of(run) if first.blocking else (inputs, first.message)
        alert = Alert(
            id=f"check-{fingerprint(event, measure, number, first.asset, first.name)}",
            kind="check failed" if first.blocking else "warning",
            message=message,
            measure=measure or (measures_of(context.instance, run) if first.blocking else None),
            year=number,
            asset=first.asset,
            check=first.name,
            failing_rows=first.rows if first.rows_file else None,
            link=outbox.link(run.run_id),
        )
        outbox.add(alert)
