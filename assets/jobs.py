"""One job loads the claims, one for each measure computes a year, and a monthly schedule computes them all."""

from typing import Any

import dagster as dg

from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.episode_store import Project
from episode_pipeline.resources.runs import MEASURE_TAG, OUR_JOB, TICK_TAG
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.tables.claims import CLAIMS_TABLES
from episode_pipeline.tables.results import PRICE_LEVELS

from .claims import claims_key
from .lineage import lineage
from .pages import LINKED_PAGES

CLAIMS_JOB = "load_claims"
REFRESH_JOB = "refresh_measures"
PAGES_JOB = "write_linked_pages"


def job_name(measure: str) -> str:
    return f"compute_{measure}"


def _job(name: str, keys: list[dg.AssetKey], description: str, tags: dict[str, str]) -> Any:
    # A process for each step would spend most of its time on imports.
    return dg.define_asset_job(
        name, keys, description=description, run_tags=OUR_JOB | tags, executor_def=dg.in_process_executor
    )


def _links(measure: Measure) -> str:
    """Dagster folds a job's graph by group, and lays this description over half of it. These pages open whole."""
    scores, graph = f"/assets/{measure.id}/scores?view=events", f"/locations/episode_pipeline/asset-groups/{measure.id}"
    return f"`{measure.id}`: [the scores]({scores}), [every stage]({graph})"


def jobs(measures: list[Measure], with_pages: bool) -> list[Any]:
    claims, pages = list(map(claims_key, (*CLAIMS_TABLES, PRICE_LEVELS.name))), [LINKED_PAGES] * with_pages

    def year_job(name: str, some: list[Measure], what: str) -> Any:
        keys = [*claims, *(key for measure in some for key in lineage(measure)), *pages]
        description = "\n\n".join([f"{what}: one performance year.", *map(_links, some)])
        return _job(name, keys, description, {MEASURE_TAG: ", ".join(m.id for m in some)})

    return [
        _job(CLAIMS_JOB, claims, "Load the claims and find their price levels, unless nothing has changed.", {}),
        *(year_job(job_name(measure.id), [measure], measure.settings.name) for measure in measures),
        year_job(REFRESH_JOB, measures, "Every measure"),
        *([_job(PAGES_JOB, pages, "Write the linked pages, unless nothing has changed.", {})] if pages else []),
    ]


def monthly_refresh(project: Project, years: dg.PartitionsDefinition) -> dg.ScheduleDefinition:
    @dg.schedule(name="monthly_refresh", cron_schedule="0 6 20 * *", job_name=REFRESH_JOB)
    def refresh(context: dg.ScheduleEvaluationContext) -> list[dg.RunRequest]:
        """On the 20th, loads any new claims and brings the previous and the current year up to date."""
        when, claims = context.scheduled_execution_time, ClaimsStore(project.settings())
        through = claims.loaded().about.completeness.through if claims.is_current() else None
        wanted = [str(year) for year in (when.year - 1, when.year) if not through or f"{year}-01" <= through]
        tags = {TICK_TAG: when.isoformat()}
        return [dg.RunRequest(run_key=y, partition_key=y, tags=tags) for y in wanted if years.has_partition_key(y)]

    return refresh
