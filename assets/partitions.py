"""Performance years."""

from datetime import UTC, datetime

import dagster as dg

from episode_pipeline.base.years import FIRST_YEAR


def performance_years(first: int = FIRST_YEAR, last: int | None = None) -> dg.TimeWindowPartitionsDefinition:
    """By default they reach to the current year, which is unfinished."""
    ahead = 0 if last is None else last - datetime.now(UTC).year
    return dg.TimeWindowPartitionsDefinition(
        start=str(first), fmt="%Y", cron_schedule="0 0 1 1 *", end_offset=1 + ahead
    )
