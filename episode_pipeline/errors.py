"""The errors that users see. Their messages never hold a patient's id, date or code."""

import traceback
from pathlib import Path

# By the name of the error's class, which is all that Dagster's events keep and spares importing each library.
CURES = {
    **dict.fromkeys(
        ("OutOfMemoryException", "MemoryError"),
        "Memory ran out, or the disk that it spills to. Raise --memory-limit, or free space.",
    ),
    **dict.fromkeys(
        ("IOException", "OSError", "PermissionError"),
        "A file in the output folder could not be read or written. Check space and permissions, and run again.",
    ),
    "OperationalError": (
        "The run history could not be read or written. "
        "Free space in the output folder, or check the history's server if it has one, and run again."
    ),
}
_INTERRUPTS = ("InterruptException", "DagsterExecutionInterruptedError")


class PipelineError(Exception):
    """A blocking check or a step failed."""

    exit_status = 1


class InputError(PipelineError):
    """Unusable arguments or input. Each problem names the file, the place and the cure."""

    exit_status = 2

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def is_interrupt(error: BaseException | None) -> bool:
    """DuckDB turns Ctrl-C during a query into an error of its own, with the interrupt as its cause."""
    while error:
        if isinstance(error, KeyboardInterrupt) or type(error).__name__ in _INTERRUPTS:
            return True
        if isinstance(error, RuntimeError) and error.args == ("Query interrupted",):
            return True
        error = error.__cause__ or error.__context__
    return False


def safe_error(error: Exception) -> PipelineError:
    """What may be said of any error. A library's own message can quote a patient's values, so it is left out.

    An interrupt is no error to report and carry on from, so it is raised again.
    """
    if is_interrupt(error):
        raise KeyboardInterrupt from None
    if isinstance(error, PipelineError):
        return error
    kind = type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        files = " to ".join(str(name) for name in (error.filename, error.filename2) if name)  # a copy has two
        return PipelineError(f"{files or 'A file'}: {error.strerror}. Check space and permissions, and run again.")
    if kind in CURES:
        return PipelineError(CURES[kind])
    frames = traceback.extract_tb(error.__traceback__)[-4:]
    place = " > ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames)
    return PipelineError(f"Unexpected {kind} at {place}. Please report this; its text may hold patient data.")
