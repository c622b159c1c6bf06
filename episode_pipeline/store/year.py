"""Build and inspect the stages of one measure and year.

Stages write to a work folder. Users see a year only once it is published, whole.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.atomic import make_private_and_sync, scratch_in
from episode_pipeline.base.engine import Connection, connect
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.runner import open_tables, run_stage
from episode_pipeline.engine.stage import Stage
from episode_pipeline.method.graph import upstream
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.extract_files import ExtractFile
from episode_pipeline.store.receipts import CheckResult, Receipt, stamps_of
from episode_pipeline.store.staleness import YearState
from episode_pipeline.tables.claims import CLAIMS_TABLES

if TYPE_CHECKING:
    from episode_pipeline.cluster.shards import OnShards

CHECK_RECORDS = "_checks"  # the folder with Great Expectations' suites and results


@dataclass(frozen=True)
class YearStore(YearState):
    database: RunDatabase | None = None  # without one, each step opens its own

    def connect(self, scratch: Path) -> AbstractContextManager[Connection]:
        if self.database is None:
            return connect(scratch, self.settings.memory_limit)
        return self.database.step((self.claims.stamps, self.versions), self.settings.memory_limit)

    def build(self, name: str, unless_current: bool = False) -> tuple[Receipt, bool]:
        """Also tells whether it built the table, or kept one that was up to date."""
        stage, folder = self.stages[name], self.folders.results
        with self.lock, scratch_in(folder) as scratch:
            self.gate(upstream(self.stages, name))
            if unless_current and (kept := self.receipt(name)) and not self.why_unusable(name, checked=False):
                return kept, False
            started, on_shards = time.perf_counter(), self._on_shards(stage, scratch)
            with self.connect(scratch) as con:
                if stage.lasting_extract and not on_shards:
                    ExtractFile(ClaimsStore(self.settings), self.measure, stage.lasting_extract).hand_on(con)
                run_stage(
                    con, replace(stage, per_patient=on_shards or stage.per_patient), self.task, self.folders, scratch
                )
            self.gate([])
            self.receipt_file(name).unlink(missing_ok=True)
            for file in stage.files:
                (folder / file).unlink(missing_ok=True)
                if (scratch / file).exists():
                    make_private_and_sync(scratch / file)
                    (scratch / file).replace(folder / file)
            seconds = time.perf_counter() - started
            receipt = Receipt(version=self.versions[name], stamps=stamps_of(folder, stage.files), seconds=seconds)
            receipt.cluster_seconds = on_shards.seconds if on_shards else 0
            receipt.write(self.receipt_file(name))
            return receipt, True

    @contextmanager
    def inspect(self, *stages: str) -> Iterator[Connection]:
        """These stages' tables and all that they build on, as views, safe from other runs."""
        with self.lock, scratch_in(self.folders.results) as scratch:
            names = list(dict.fromkeys(n for name in stages for n in (*upstream(self.stages, name), name)))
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
        checked = {"checks": results, "checked_by": self.checks_version(name)}
        receipt.model_copy(update=checked).write(self.receipt_file(name))

    def _on_shards(self, stage: Stage, scratch: Path) -> "OnShards | None":
        """The stage's per-patient step on the cluster, where one is named."""
        if not (stage.per_patient and (cluster := self.settings.cluster_in_force())):
            return None
        from episode_pipeline.cluster.shards import OnShards

        return OnShards(cluster, self.output.work / "_shards", stage, self.folders, scratch)
