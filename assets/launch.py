"""Run a job in this process, as the command line and the Python API do."""

from collections.abc import Sequence

import dagster as dg

from episode_pipeline.errors import PipelineError
from episode_pipeline.resources.episode_store import KEY, Project
from episode_pipeline.resources.failures import failure_in, was_interrupted
from episode_pipeline.resources.runs import MEASURE_TAG
from episode_pipeline.settings.run_options import RunOptions

LAUNCHED_HERE = {"episode-pipeline/launched-by": "command line"}
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def launch(
    job: dg.JobDefinition,
    project: Project,
    instance: dg.DagsterInstance,
    options: RunOptions,
    year: int | None = None,
    assets: Sequence[Sequence[str]] = (),
) -> None:
    """Raises what made the run fail."""
    result = job.execute_in_process(
        {**_QUIET, "resources": {KEY: {"config": options.model_dump(exclude_defaults=True)}}},
        instance,
        partition_key=str(year) if year else None,
        asset_selection=[dg.AssetKey(path) for path in assets] or None,
        raise_on_error=False,
        tags={MEASURE_TAG: ", ".join(measure.id for measure in project.measures), **job.run_tags, **LAUNCHED_HERE},
    )
    if result.success:
        return
    for check in result.get_asset_check_evaluations():
        if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
            raise PipelineError(
                f"The check {check.check_name} of {check.asset_key.path[-1]} failed. {check.description}"
            )
    events = list(result.all_events)
    if was_interrupted(events):
        raise KeyboardInterrupt
    unknown = PipelineError(f"The run {result.run_id} failed. `episode-pipeline ui` shows its log.")
    raise next(iter(project.errors), None) or failure_in(events) or unknown
