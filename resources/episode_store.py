"""The Dagster resource through which every step reaches the claims and the output folder."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

import dagster as dg
from pydantic import Field, PrivateAttr

from episode_pipeline.errors import PipelineError, safe_error
from episode_pipeline.settings import Settings
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.output import Output
from episode_pipeline.store.running import alive

from .store import TableStore

KEY = "episode_store"


@dataclass(frozen=True)
class Project:
    """What the resource needs that is no configuration."""

    store: TableStore
    before_steps: Callable[[TableStore, dg.DagsterInstance, dg.DagsterRun], None]
    shown: dict[str, str | bool | None]  # the configuration when the definitions were loaded


class EpisodeStore(dg.ConfigurableResource):
    """The claims and the output folder, as the settings file names them. A change here holds for one run."""

    claims: str | None = Field(None, description="The folder of claims files.")
    output: str | None = Field(None, description="The folder of results.")
    memory_limit: str | None = Field(None, description="What DuckDB may use before it spills to disk, such as 3GB.")
    cluster: str | None = Field(None, description="The address of a Dask scheduler, or none.")
    through: str | None = Field(None, description="The last complete month, as YYYY-MM. By default it is found.")
    fit: str | None = Field(None, description="auto, cms, or shrunken for a small population.")
    trust_claims: bool | None = Field(None, description="Whether the claims count as complete, whatever they lack.")
    project: dg.ResourceDependency[Project]

    _opened: TableStore | PipelineError = PrivateAttr()

    @classmethod
    def of(
        cls, store: TableStore, before_steps: Callable[[TableStore, dg.DagsterInstance, dg.DagsterRun], None]
    ) -> "EpisodeStore":
        settings = store.settings()
        shown = {
            "claims": str(settings.claims.path) if settings.claims else None,
            "output": str(settings.out),
            "memory_limit": settings.memory_limit,
            "cluster": settings.cluster_for_this_run or settings.cluster.address,
            "through": settings.through_in_force,
            "fit": settings.fit_in_force,
            "trust_claims": settings.trust_claims,
        }
        return cls(**shown, project=Project(store, before_steps, shown))

    def _settings(self) -> Settings:
        """The settings as they are now, with what the user changed for this run."""
        settings = self.project.store.settings()
        changed = {
            name: value for name, was in self.project.shown.items() if (value := getattr(self, name)) not in (was, None)
        }
        if not changed:
            return settings
        if (claims := changed.pop("claims", None)) and settings.claims:
            claims = replace(settings.claims, path=claims)
        names = {"output": "out", "cluster": "cluster_for_this_run", "through": "through_for_this_run"}
        return settings.with_changes(claims=claims, **{names.get(name, name): v for name, v in changed.items()})

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator["EpisodeStore"]:
        assert context.run and context.instance
        with ExitStack() as stack:
            try:
                settings = self._settings()
                scratch = stack.enter_context(alive(Output(settings.out), context.run.run_id))
                database = self.project.store.database or stack.enter_context(closing(RunDatabase(scratch)))
                self._opened = replace(self.project.store, settings=lambda: settings, database=database)
                self.project.before_steps(self._opened, context.instance, context.run)
            except Exception as error:  # The first step reports it, in the place where users look.
                self._opened = safe_error(error)
            yield self

    def step(self) -> "Step":
        return Step(self._opened)


@dataclass
class Step:
    """Lets no error reach the event log as it was raised: a library's message can quote a patient's values."""

    opened: TableStore | PipelineError

    def __enter__(self) -> TableStore:
        if isinstance(self.opened, PipelineError):
            raise _failure(self.opened)
        return self.opened

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, Exception):
            return
        failure = _failure(safe_error(error))
        try:
            raise failure
        finally:
            failure.__context__ = None  # Dagster logs the context even where `from None` hides it


def _failure(error: PipelineError) -> dg.Failure:
    return dg.Failure(str(error), metadata={"exit status": error.exit_status}, allow_retries=False)
