"""Why a run failed, from its events, in words that hold no patient's values."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from episode_pipeline.errors import CURES, InputError, PipelineError

from .wording import naming_settings

CHECK_FAILED = "A blocking check failed"
_INTERRUPTS = {"DagsterExecutionInterruptedError", "KeyboardInterrupt"}


def as_failure(error: PipelineError, at_fault: str | None) -> dg.Failure:
    metadata: dict[str, Any] = {"exit status": error.exit_status, **({"at fault": at_fault} if at_fault else {})}
    return dg.Failure(naming_settings(str(error)), metadata=metadata, allow_retries=False)


def is_blocked_by_check(event: dg.DagsterEvent) -> bool:
    """Whether a step failed because a blocking check did, which has raised its own alert."""
    failure = event.step_failure_data.user_failure_data
    return "DagsterAssetCheckFailedError" in error_kinds([event]) or bool(
        failure and (failure.description or "").startswith(CHECK_FAILED)
    )


def asset_at_fault(event: dg.DagsterEvent) -> str:
    """Of a step that failed, as `claims` or `<group>__<asset>`."""
    failure = event.step_failure_data.user_failure_data
    if failure and "at fault" in failure.metadata:
        return str(failure.metadata["at fault"].value)
    return (event.step_key or "").removesuffix("_checks").replace("episode_claims", "claims")


def error_kinds(events: Iterable[dg.DagsterEvent]) -> list[str]:
    """The class of each error and of its causes. Dagster's own writes can fail outside any step."""
    kinds = []
    for event in events:
        error = getattr(event.event_specific_data, "error", None) if event.is_failure else None
        while error:
            kinds.append(error.cls_name)
            error = error.cause or error.context
    return kinds


def was_interrupted(events: Iterable[dg.DagsterEvent]) -> bool:
    return not _INTERRUPTS.isdisjoint(error_kinds(events))


def failure_in(events: list[dg.DagsterEvent]) -> PipelineError | None:
    """None where the events give no cause, as after a kill."""
    for event in events:
        # Only our own failures have a description that is known to be safe.
        failure = event.step_failure_data.user_failure_data if event.is_step_failure else None
        if failure and "exit status" in failure.metadata:
            is_input = failure.metadata["exit status"].value == InputError.exit_status
            return (InputError if is_input else PipelineError)(failure.description or "")
    kinds = error_kinds(events)
    if cure := next((CURES[kind] for kind in kinds if kind in CURES), None):
        return PipelineError(naming_settings(cure))
    if was_interrupted(events):
        return PipelineError("The run was interrupted. Run it again.")
    if kinds:
        return PipelineError(f"The run failed with {kinds[-1]}. `episode-pipeline ui` shows its log.")
    return None
