"""The Dagster resource through which every step reaches the claims and the output folder."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import dagster as dg
from pydantic import Field, PrivateAttr

from episode_pipeline.base.progress import SILENT, Progress
from episode_pipeline.errors import InputError, PipelineError, safe_error
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.graph import stages_of
from episode_pipeline.settings import Settings
from episode_pipeline.settings.run_options import RunOptions
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.output import Output
from episode_pipeline.store.prices import PricesStore
from episode_pipeline.store.running import alive
from episode_pipeline.store.year import YearStore

from .failures import as_failure

KEY = "episode_store"


@dataclass(frozen=True)
class Project:
    """What the definitions are built from."""

    settings: Callable[[], Settings]  # It is asked each time, because a sensor outlives changes to the settings file.
    measures: list[Measure]
    progress: Progress = SILENT
    errors: list[PipelineError] = field(default_factory=list)  # of failed steps, in the command line's words


def as_it_is_now(measure: Measure) -> Measure:
    now = load_measure(measure.folder)
    if (now.id, stages_of(now)) != (measure.id, stages_of(measure)):
        raise InputError(f"{measure.folder}: its id or its stages have changed. Reload the definitions.")
    return now


class EpisodeStore(dg.ConfigurableResource, RunOptions):
    """The claims and the output folder, as the settings file names them. A value here holds for one run."""

    output: str | None = Field(default=None, description="The folder of results. Only the settings' own is accepted.")
    project: dg.ResourceDependency[Project]
    observe_sources: dg.ResourceDependency[Callable[[dg.DagsterInstance, Settings], int]]
    _settings: Settings | PipelineError = PrivateAttr()
    _database: RunDatabase = PrivateAttr()
    _prepared: bool = PrivateAttr(default=False)

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator["EpisodeStore"]:
        assert context.run and context.instance
        self._prepared = False
        with ExitStack() as stack:
            try:
                self._settings = settings = self.project.settings().for_run(self)
                if self.output and Path(self.output).expanduser().resolve() != settings.out:
                    raise InputError(
                        f"output: this run history belongs to {settings.out}, and would show another folder's numbers "
                        "as its own. Leave `output` empty, or start a UI on the other folder."
                    )
                scratch = stack.enter_context(alive(Output(settings.out), context.run.run_id))
                self._database = stack.enter_context(closing(RunDatabase(scratch)))
                # Dagster notes the versions of a step's inputs before the step starts.
                self.observe_sources(context.instance, settings)
            except Exception as error:  # The first step reports it, in the place where users look.
                self._settings = safe_error(error)
            yield self

    @property
    def settings(self) -> Settings:
        if isinstance(self._settings, PipelineError):
            raise self._settings
        return self._settings

    def claims_store(self) -> ClaimsStore:
        return ClaimsStore(self.settings)

    def prices_store(self) -> PricesStore:
        return PricesStore(self.settings)

    def year_store(self, measure: Measure, year: int | str) -> YearStore:
        return YearStore(self.settings, as_it_is_now(measure), int(year), self._database)

    def once(self, prepare: Callable[[], None]) -> None:
        """Do something before the first of the run's steps that asks. If it fails, the others fail with it."""
        if not self._prepared:
            self._prepared = True
            try:
                prepare()
            except Exception as error:
                self._settings = safe_error(error)
        if isinstance(self._settings, PipelineError):
            raise self._settings

    def step(self, at_fault: str | None = None) -> "Step":
        """Every step works inside this. `at_fault` is the asset to name in an alert, if it is not the step's own."""
        return Step(self.project.errors, at_fault)


@dataclass
class Step:
    """Lets no error reach the event log as it was raised: a library's message can quote a patient's values."""

    errors: list[PipelineError]
    at_fault: str | None

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, Exception):
            return
        self.errors.append(safe_error(error))
        failure = as_failure(self.errors[-1], self.at_fault)
        try:
            raise failure
        finally:
            failure.__context__ = None  # Dagster logs the context even where `from None` hides it.
