"""Why a run failed, from its events, in words that hold no patient's values."""

from collections.abc import Iterable

import dagster as dg

from episode_pipeline.errors import CURES, InputError, PipelineError

INTERRUPTED = "DagsterExecutionInterruptedError"


def error_kinds(events: Iterable[dg.DagsterEvent]) -> list[str]:
    """The class of each error and of its causes. Dagster's own writes can fail outside any step."""
    kinds = []
    for event in events:
        error = getattr(event.event_specific_data, "error", None) if event.is_failure else None
        while error:
            kinds.append(error.cls_name)
            error = error.cause or error.context
    return kinds


def failure_in(events: list[dg.DagsterEvent]) -> PipelineError | None:
    """None where the events give no cause, as after a kill."""
    for event in events:
        # Only our own failures have a description that is known to be safe.
        failure = event.step_failure_data.user_failure_data if event.is_step_failure else None
        if failure and "exit status" in failure.metadata:
            is_input = failure.metadata["exit status"].value == InputError.exit_status
            return (InputError if is_input else PipelineError)(failure.description or "")
    kinds = error_kinds(events)
    if "DagsterAssetCheckFailedError" in kinds:
        return PipelineError("A blocking check failed, so nothing was built on this table.")
    if cure := next((CURES[kind] for kind in kinds if kind in CURES), None):
        return PipelineError(cure)
    if INTERRUPTED in kinds:
        return PipelineError("The run was interrupted. Run it again.")
    if kinds:
        return PipelineError(f"The run failed with {kinds[-1]}. `episode-pipeline ui` shows its log.")
    return None
