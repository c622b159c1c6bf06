"""Have Dagster materialize assets, in this process or in one of its own."""

import multiprocessing
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from multiprocessing.context import BaseContext
from pathlib import Path
from typing import Any

from episode_pipeline.base.imports import SLOW_IMPORTS
from episode_pipeline.base.processes import process_pool
from episode_pipeline.errors import PipelineError, safe_error
from episode_pipeline.measures.measure import Measure
from episode_pipeline.orchestration.head_start import head_start
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import ClaimsStore, Loaded
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.output import Output
from episode_pipeline.store.running import alive
from episode_pipeline.store.year import YearStore

Progress = Callable[[str], None]


def silent(line: str) -> None:
    pass


def warm_processes() -> BaseContext:
    """New processes start as copies of one that has imported the libraries, where the system can do that."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload([*SLOW_IMPORTS, "episode_pipeline.definitions"])
    return multiprocessing.get_context("forkserver")


@dataclass
class Launcher:
    """Imports Dagster only when there is something to do."""

    settings: Settings
    measures: list[Measure]
    latest_year: int
    progress: Progress
    force: bool = False

    @property
    def _unreviewed(self) -> Path:
        """Exists while there may be failed runs that have raised no alert."""
        return Output(self.settings.out).work / "_unreviewed"

    @cached_property
    def _opened(self) -> ExitStack:
        return ExitStack()

    @cached_property
    def _instance(self) -> Any:
        from episode_pipeline.resources.instance import open_instance

        self._unreviewed.touch(mode=0o600)
        return self._opened.enter_context(open_instance(self.settings))

    def _definitions(self, database: RunDatabase | None = None, loading: Callable[[], Loaded] | None = None) -> Any:
        from episode_pipeline.assets.partitions import performance_years
        from episode_pipeline.definitions import build_definitions, ignore_preview_warnings
        from episode_pipeline.resources.store import TableStore

        ignore_preview_warnings()
        store = TableStore(lambda: self.settings, self.progress, database, loading)
        return build_definitions(store, self.measures, performance_years(last=max(self.latest_year, date.today().year)))

    def load_claims(self) -> None:
        with head_start(partial(ClaimsStore(self.settings).load, self.force)) as loading:
            from episode_pipeline.assets.launch import command_line_tags, load_claims

            load_claims(self._definitions(loading=loading), self._instance, command_line_tags(self.force))

    def compute(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        try:
            self._unreviewed.touch(mode=0o600)
            with (
                self._extracting(measure, year, assets),
                alive(Output(self.settings.out), str(uuid.uuid4())) as spill,
                closing(RunDatabase(spill)) as database,
            ):
                from episode_pipeline.assets.launch import command_line_tags, compute_year

                tags = command_line_tags(self.force)
                compute_year(self._definitions(database), self._instance, measure, year, assets, tags)
        except Exception as error:
            return safe_error(error)
        return None

    def _extracting(self, measure: str, year: int, assets: list[str]) -> AbstractContextManager[object]:
        """Begin the first scan of the claims. Its stage waits for the file, and meets and reports any fault itself."""
        store = YearStore(self.settings, next(m for m in self.measures if m.id == measure), year)
        file = store.extract_file("triggers") if "triggers" in assets else None
        return head_start(file.update) if file else nullcontext()

    def compute_apart(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        """In a process of its own, whose death costs only this year."""
        fresh = Launcher(self.settings, self.measures, self.latest_year, self.progress, self.force)
        try:
            with process_pool(1, warm_processes()) as process:
                return process.submit(fresh._compute_and_close, measure, year, assets).result()
        except BrokenExecutor:
            return PipelineError("Its process was killed, perhaps for lack of memory. Lower --max-concurrent-runs.")

    def _compute_and_close(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        with self._opened:
            return self.compute(measure, year, assets)

    def open(self) -> None:
        """Create the run history, which several processes could not do at once."""
        _ = self._instance

    def close(self) -> None:
        """Raise an alert for each run that failed, also earlier ones that were killed. Needs the lock on runs."""
        if self._unreviewed.exists():
            from episode_pipeline.assets.launch import LAUNCHED_HERE
            from episode_pipeline.resources.alerts.outbox import Outbox
            from episode_pipeline.resources.runs import Own, alert_on_failed_runs

            with self._opened:
                alert_on_failed_runs(self._instance, Outbox(self.settings), Own(), ended=LAUNCHED_HERE)
            self._unreviewed.unlink()
