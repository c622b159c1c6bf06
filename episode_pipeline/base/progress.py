"""How long work tells of itself. The command line shows it, and everything else ignores it."""

from collections.abc import Iterator
from contextlib import contextmanager


class Progress:
    def say(self, line: str) -> None:
        """Something that the user should read."""

    def detail(self, line: str) -> None:
        """Counts and timings, for those who ask for them."""

    @contextmanager
    def bar(self, what: str, steps: int | None = None) -> Iterator[None]:
        """One long piece of work, with the number of its steps where that is known."""
        yield

    def advance(self, steps: int = 1) -> None:
        """So many more of the current bar's steps are done."""


SILENT = Progress()
