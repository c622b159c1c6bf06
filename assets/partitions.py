"""Performance years."""

from datetime import UTC, datetime

import dagster as dg

from episode_pipeline.base.years import FIRST_YEAR


def performance_years(latest: int = 0) -> dg.TimeWindowPartitionsDefinition:
    """Up to the current year, which is unfinished, or to `latest`."""
    ahead = max(latest - datetime.now(UTC).year, 0)
    return dg.TimeWindowPartitionsDefinition(
        start=str(FIRST_YEAR), fmt="%Y", cron_schedule="0 0 1 1 *", end_offset=1 + ahead
    )
