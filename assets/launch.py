"""Materialize assets in this process, as the command line and the Python API do."""

import dagster as dg

from episode_pipeline.errors import PipelineError
from episode_pipeline.resources.failures import INTERRUPTED, error_kinds, failure_in

from .claims import FORCE_TAG
from .jobs import CLAIMS_JOB, job_name

LAUNCHED_HERE = {"episode-pipeline/launched-by": "command line"}
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def command_line_tags(force: bool) -> dict[str, str]:
    return LAUNCHED_HERE | ({FORCE_TAG: "true"} if force else {})


def load_claims(definitions: dg.Definitions, instance: dg.DagsterInstance, tags: dict[str, str]) -> None:
    job = definitions.resolve_job_def(CLAIMS_JOB)
    _raise_failure(job.execute_in_process(_QUIET, instance, raise_on_error=False, tags=tags))


def compute_year(
    definitions: dg.Definitions,
    instance: dg.DagsterInstance,
    measure: str,
    year: int,
    assets: list[str],
    tags: dict[str, str],
) -> None:
    result = definitions.resolve_job_def(job_name(measure)).execute_in_process(
        _QUIET,
        instance,
        partition_key=str(year),
        asset_selection=[dg.AssetKey([measure, name]) for name in assets],
        raise_on_error=False,
        tags=tags,
    )
    _raise_failure(result)


def _raise_failure(result: dg.ExecuteInProcessResult) -> None:
    if result.success:
        return
    for check in result.get_asset_check_evaluations():
        if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
            raise PipelineError(
                f"The check {check.check_name} of {check.asset_key.path[-1]} failed. {check.description}"
            )
    events = list(result.all_events)
    if INTERRUPTED in error_kinds(events):
        raise KeyboardInterrupt
    raise failure_in(events) or PipelineError(f"The run {result.run_id} failed. `episode-pipeline ui` shows its log.")
