"""One job loads the claims, one for each measure computes a year, and a monthly schedule computes them all."""

from typing import Any

import dagster as dg

from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.runs import OUR_JOB
from episode_pipeline.tables.claims import CLAIMS_TABLES
from episode_pipeline.tables.results import PRICE_LEVELS

from .claims import claims_key
from .lineage import lineage

CLAIMS_JOB = "load_claims"
REFRESH_JOB = "refresh_measures"
MEASURE_TAG = "episode-pipeline/measure"


def job_name(measure: str) -> str:
    return f"compute_{measure}"


def _job(name: str, keys: list[dg.AssetKey], description: str, tags: dict[str, str]) -> Any:
    # A process for each step would spend most of its time on imports.
    return dg.define_asset_job(
        name, keys, description=description, run_tags=OUR_JOB | tags, executor_def=dg.in_process_executor
    )


def jobs(measures: list[Measure]) -> list[Any]:
    claims = list(map(claims_key, (*CLAIMS_TABLES, PRICE_LEVELS.name)))
    return [
        _job(CLAIMS_JOB, claims, "Load the claims and find their price levels, unless nothing has changed.", {}),
        *(
            _job(job_name(m.id), list(lineage(m)), f"{m.settings.name}: one performance year.", {MEASURE_TAG: m.id})
            for m in measures
        ),
        _job(REFRESH_JOB, [key for m in measures for key in lineage(m)], "Every measure: one performance year.", {}),
    ]


def monthly_refresh(years: dg.PartitionsDefinition) -> dg.ScheduleDefinition:
    @dg.schedule(name="monthly_refresh", cron_schedule="0 6 20 * *", job_name=REFRESH_JOB)
    def refresh(context: dg.ScheduleEvaluationContext) -> list[dg.RunRequest]:
        """On the 20th, loads any new claims and brings the previous and the current year up to date."""
        current = context.scheduled_execution_time.year
        wanted = [str(year) for year in (current - 1, current) if years.has_partition_key(str(year))]
        return [dg.RunRequest(run_key=year, partition_key=year) for year in wanted]

    return refresh
