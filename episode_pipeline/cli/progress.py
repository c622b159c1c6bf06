"""Progress on standard error: bars in a terminal, and plain lines anywhere else."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from episode_pipeline.base.progress import Progress
from episode_pipeline.base.terminal import visible_lines

if TYPE_CHECKING:
    import rich.progress


class ConsoleProgress(Progress):
    def __init__(self, verbose: bool = False) -> None:
        self._verbose = verbose
        self._bars: rich.progress.Progress | None = None

    def say(self, line: str) -> None:
        print(visible_lines(line), file=sys.stderr, flush=True)

    def detail(self, line: str) -> None:
        if self._verbose:
            self.say(line)

    @contextmanager
    def bar(self, what: str, steps: int | None = None) -> Iterator[None]:
        if not sys.stderr.isatty():
            self.say(what)
            yield
            return
        from rich import console, progress

        words = progress.TextColumn("{task.description}", markup=False)
        columns = (words, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
        self._bars = progress.Progress(*columns, console=console.Console(file=sys.stderr), redirect_stdout=False)
        try:
            with self._bars:
                task = self._bars.add_task(visible_lines(what), total=steps)
                yield
                self._bars.update(task, total=1, completed=1)
        finally:
            self._bars = None

    def advance(self, steps: int = 1) -> None:
        if self._bars:
            self._bars.advance(self._bars.task_ids[0], steps)
