"""Have Dagster materialize assets, in this process or in one of its own."""

import multiprocessing
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from multiprocessing.context import BaseContext
from pathlib import Path
from typing import Any

from episode_pipeline.base.processes import process_pool
from episode_pipeline.base.progress import SILENT, Progress
from episode_pipeline.errors import PipelineError, safe_error
from episode_pipeline.measures.measure import Measure
from episode_pipeline.settings import Settings
from episode_pipeline.settings.run_options import RunOptions
from episode_pipeline.store.output import Output

_LIBRARIES = ["great_expectations", "matplotlib.figure", "statsmodels.api", "episode_pipeline.definitions"]


def warm_processes() -> BaseContext:
    """New processes start as copies of one that has imported the libraries, where the system can do that."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload(_LIBRARIES)
    return multiprocessing.get_context("forkserver")


@dataclass
class Launcher:
    """Imports Dagster only when there is something to do."""

    settings: Settings
    measures: list[Measure]
    latest_year: int
    options: RunOptions
    progress: Progress = SILENT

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

    def _launch(self, job: str, year: int | None = None, assets: Sequence[Sequence[str]] = ()) -> None:
        from episode_pipeline.assets.launch import launch
        from episode_pipeline.assets.partitions import performance_years
        from episode_pipeline.definitions import build_definitions, ignore_preview_warnings
        from episode_pipeline.resources.episode_store import Project

        ignore_preview_warnings()
        self._unreviewed.touch(mode=0o600)
        project = Project(lambda: self.settings, self.measures, self.progress)
        definitions = build_definitions(project, performance_years(last=max(self.latest_year, date.today().year)))
        launch(definitions.resolve_job_def(job), project, self._instance, self.options, year, assets)

    def load_claims(self) -> None:
        from episode_pipeline.assets.jobs import CLAIMS_JOB

        self._launch(CLAIMS_JOB)

    def write_pages(self) -> None:
        from episode_pipeline.assets.jobs import PAGES_JOB

        self._launch(PAGES_JOB)

    def compute(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        try:
            from episode_pipeline.assets.jobs import job_name

            self._launch(job_name(measure), year, [(measure, name) for name in assets])
        except Exception as error:
            return safe_error(error)
        return None

    def compute_apart(self, measure: str, year: int, assets: list[str]) -> PipelineError | None:
        """In a process of its own, whose death costs only this year."""
        fresh = Launcher(self.settings, self.measures, self.latest_year, self.options)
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
            from episode_pipeline.resources.runs import OurAssetsAndSteps, alert_on_failed_runs

            with self._opened:
                alert_on_failed_runs(self._instance, Outbox(self.settings), OurAssetsAndSteps(), ended=LAUNCHED_HERE)
            self._unreviewed.unlink()
