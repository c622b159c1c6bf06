"""One measure and year in the making: which stages are up to date, and the gate that guards each of them.

Stages write to a work folder. Users see a year only once it is published, whole.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from episode_pipeline.base.atomic import scratch_in, settle
from episode_pipeline.base.engine import Connection, connect
from episode_pipeline.base.fingerprints import code_version, fingerprint
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.measures.measure import Measure
from episode_pipeline.risk.model import read_model_for
from episode_pipeline.settings import Settings
from episode_pipeline.stages.graph import stages_of, upstream
from episode_pipeline.stages.kinds import KINDS
from episode_pipeline.stages.parameters import set_task
from episode_pipeline.stages.runner import Folders, open_tables, run_stage
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.store.claims import ClaimsReceipt, ClaimsStore
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.manifest import FILE_NAME as MANIFEST
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.output import Output
from episode_pipeline.store.receipts import CheckResult, Receipt, stamps_of
from episode_pipeline.tables.claims import CLAIMS_TABLES


def stages_version() -> str:
    return code_version("stages", "risk", "measures", "tables")


@dataclass(frozen=True)
class YearStore:
    """Good for one step: it keeps the claims and the saved model as it first found them."""

    settings: Settings
    measure: Measure
    year: int
    database: RunDatabase | None = None  # without one, each step opens its own

    @property
    def output(self) -> Output:
        return Output(self.settings.out)

    @property
    def folders(self) -> Folders:
        return Folders(self.output.claims, self.output.work / self.measure.id / str(self.year))

    @property
    def stages(self) -> dict[str, Stage]:
        return stages_of(self.measure)

    @cached_property
    def claims(self) -> ClaimsReceipt:
        receipt = ClaimsStore(self.settings).loaded()
        if KINDS[self.measure.settings.kind].needs_fills and "drug_fills" in receipt.about.absent:
            raise InputError(
                f"{self.measure.id} needs Part D fills to attribute any episode, and the claims have none. "
                "Add drug_fills, or the source's Part D file."
            )
        return receipt

    @cached_property
    def task(self) -> Task:
        saved = self.settings.models.get(self.measure.id)
        model = read_model_for(self.measure, saved) if saved else None
        return Task(self.measure, self.year, model, self.claims.about.caveats)

    @cached_property
    def versions(self) -> dict[str, str]:
        """What each table's version is when it is up to date."""
        versions, task = dict(self.claims.tables), self.task
        for stage in self.stages.values():
            versions[stage.name] = fingerprint(
                stages_version(),
                stage.name,
                self.year,
                [versions[name] for name in stage.inputs],
                [self.measure.fingerprints[part] for part in ("settings", *stage.parts)],
                task.model.model_dump() if task.model and stage.uses_saved_model else None,
                (task.caveats, self.measure.method) if stage.makes_model else None,
            )
        return versions

    @property
    def published(self) -> Path:
        return self.output.published(self.measure.id, self.year)

    def manifest(self, years_later: int = 0) -> Manifest | None:
        """Of this year as last published, or of another."""
        return Manifest.read(self.output.published(self.measure.id, self.year + years_later) / MANIFEST)

    @cached_property
    def lock(self) -> FileLock:
        return self.output.prepare().lock(f"{self.measure.id}-{self.year}")

    def receipt(self, name: str) -> Receipt | None:
        return Receipt.read(self._receipt_file(name))

    def fault(self, name: str, checked: bool = True) -> str | None:
        """Why nothing may build on this stage's table."""
        receipt = self.receipt(name)
        if receipt is None:
            return "has not been built"
        return receipt.not_built(self.folders.results, self.versions[name]) or (
            receipt.not_checked() if checked else None
        )

    def stale(self) -> list[str]:
        """The stages to redo, in order."""
        redo: list[str] = []
        for stage in self.stages.values():
            if self.fault(stage.name) or set(stage.inputs) & set(redo):
                redo.append(stage.name)
        return redo

    def gate(self, names: list[str], checked: bool = True) -> None:
        if ClaimsStore(self.settings).loaded().stamps != self.claims.stamps:
            raise PipelineError("Another run loaded the claims during this step. Run again.")
        for name in names:
            if fault := self.fault(name, checked):
                raise PipelineError(
                    f"Nothing may build on {name} of {self.measure.id} {self.year}: it {fault}. "
                    "Materialize it again, with its checks."
                )

    def connect(self, scratch: Path) -> AbstractContextManager[Connection]:
        if self.database is None:
            return connect(scratch, self.settings.memory_limit)
        return self.database.step((self.claims.stamps, self.versions), self.settings.memory_limit)

    def build(self, name: str) -> Receipt:
        stage, folder = self.stages[name], self.folders.results
        with self.lock, scratch_in(folder) as scratch:
            self.gate(upstream(self.stages, name))
            started = time.perf_counter()
            with self.connect(scratch) as con:
                run_stage(con, self._placed(stage, scratch), self.task, self.folders, scratch)
            self.gate([])
            self._receipt_file(name).unlink(missing_ok=True)
            for file in stage.files:
                settle(scratch / file)
                (scratch / file).replace(folder / file)
            seconds = time.perf_counter() - started
            receipt = Receipt(version=self.versions[name], stamps=stamps_of(folder, stage.files), seconds=seconds)
            receipt.write(self._receipt_file(name))
            return receipt

    @contextmanager
    def inspect(self, name: str) -> Iterator[Connection]:
        """A stage's tables and all that they build on, as views, safe from other runs."""
        with self.lock, scratch_in(self.folders.results) as scratch:
            names = [*upstream(self.stages, name), name]
            self.gate(names, checked=False)
            with self.connect(scratch) as con:
                tables = [table.name for earlier in names for table in self.stages[earlier].tables]
                open_tables(con, self.folders, [*CLAIMS_TABLES, *tables])
                set_task(con, self.task)
                yield con

    def record_checks(self, name: str, results: list[CheckResult]) -> None:
        """To be called while the stage is being inspected."""
        self.gate([name], checked=False)
        receipt = self.receipt(name)
        assert receipt
        receipt.model_copy(update={"checks": results}).write(self._receipt_file(name))

    def _placed(self, stage: Stage, scratch: Path) -> Stage:
        """With its per-patient step on the cluster, where one is named."""
        if not (stage.per_patient and (cluster := self.settings.cluster_in_force())):
            return stage
        from episode_pipeline.cluster.shards import OnShards

        return replace(stage, per_patient=OnShards(cluster, self.output.work / "_shards", stage, self.folders, scratch))

    def _receipt_file(self, name: str) -> Path:
        return self.folders.results / f"{name}.receipt.json"
