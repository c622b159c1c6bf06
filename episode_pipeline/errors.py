"""The errors that users see. Their messages never hold a patient's id, date or code."""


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
