"""Have Dagster materialize assets, in this process or in one of its own."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from episode_pipeline.errors import PipelineError, safe_error
from episode_pipeline.measures.measure import Measure
from episode_pipeline.settings import Settings
from episode_pipeline.store.output import Output

Progress = Callable[[str], None]


def silent(line: str) -> None:
    pass


@dataclass
class Launcher:
    """Imports Dagster only when there is something to do."""

    settings: Settings
    measures: list[Measure]
    latest_year: int
    progress: Progress

    @property
    def _unreviewed(self) -> Path:
        """Exists while there may be failed runs that have raised no alert."""
        return Output(self.settings.out).work / "_unreviewed"

    @cached_property
    def _dagster(self) -> tuple[Any, Any]:
        from episode_pipeline.definitions import build_definitions
        from episode_pipeline.resources.instance import open_instance

        self._unreviewed.touch(mode=0o600)
        definitions = build_definitions(lambda: self.settings, self.measures, self.latest_year, self.progress)
        return definitions, open_instance(self.settings)

    def load_claims(self, force: bool) -> None:
        from episode_pipeline.assets.launch import load_claims

        load_claims(*self._dagster, force)

    def compute(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        from episode_pipeline.assets.launch import compute_year

        try:
            compute_year(*self._dagster, measure, year, assets)
        except Exception as error:
            return safe_error(error)
        return None

    def compute_apart(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        """In a process of its own, whose death costs only this year."""
        fresh = Launcher(self.settings, self.measures, self.latest_year, self.progress)
        try:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                return process.submit(fresh.compute, measure, year, assets).result()
        except BrokenExecutor:
            return PipelineError("Its process was killed, perhaps for lack of memory. Lower --max-concurrent-runs.")

    def open(self) -> None:
        """Create the run history, which several processes could not do at once."""
        _ = self._dagster

    def close(self) -> None:
        """Raise an alert for each run that failed, also earlier ones that were killed. Needs the lock on runs."""
        if self._unreviewed.exists():
            from episode_pipeline.assets.launch import LAUNCHED_HERE
            from episode_pipeline.resources.alerts.outbox import Outbox
            from episode_pipeline.resources.runs import alert_on_failed_runs

            with self._dagster[1] as instance:
                alert_on_failed_runs(instance, Outbox(self.settings), ended=LAUNCHED_HERE)
            self._unreviewed.unlink()
