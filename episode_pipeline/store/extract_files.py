"""The files of lasting extracts. Each spares a measure's years a scan of the claims, and may be deleted."""

from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from episode_pipeline.base.atomic import make_private_and_sync, scratch_in
from episode_pipeline.base.engine import Connection, connect, read_parquet
from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.base.years import LAST_YEAR
from episode_pipeline.engine.runner import Folders, write_extract
from episode_pipeline.engine.stage import LastingExtract
from episode_pipeline.errors import PipelineError
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.graph import task_of
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.store.receipts import Receipt, stamps_of


@dataclass(frozen=True)
class ExtractFile:
    claims: ClaimsStore
    measure: Measure
    extract: LastingExtract

    @property
    def path(self) -> Path:
        return self.claims.output.work / self.measure.id / "_extracts" / f"{self.extract.name}.parquet"

    def version(self) -> str:
        lines = self.claims.loaded().tables["claim_lines"]
        return fingerprint(stages_version(), lines, self.measure.fingerprints["codes"])

    def build(self, force: bool = False) -> None:
        """Write the file unless it is up to date. A cluster's workers have no use for it."""
        path, settings = self.path, self.claims.settings
        with self._lock(), scratch_in(path.parent) as scratch:
            if settings.cluster_in_force() or (self._is_current() and not force):
                return
            version, task = self.version(), task_of(self.measure, LAST_YEAR)
            with connect(scratch, settings.memory_limit) as con:
                write_extract(con, self.extract, task, Folders(self.claims.folder, scratch), scratch / path.name)
            if self.version() != version:
                raise PipelineError("Another run loaded the claims during this step. Run again.")
            self._receipt.unlink(missing_ok=True)
            make_private_and_sync(scratch / path.name)
            (scratch / path.name).replace(path)
            Receipt(version=version, stamps=stamps_of(path.parent, [path.name])).write(self._receipt)

    def hand_on(self, con: Connection) -> None:
        """Give the steps that share this database a copy. Without an up-to-date file, they read the claims."""
        with self._lock():
            if self._is_current() and not self.extract.is_kept(con):
                self.extract.hand_on(con, read_parquet(self.path))

    @property
    def _receipt(self) -> Path:
        return self.path.with_suffix(".receipt.json")

    def _is_current(self) -> bool:
        receipt = Receipt.read(self._receipt)
        return bool(receipt and not receipt.why_not_built(self.path.parent, self.version()))

    def _lock(self) -> FileLock:
        return self.claims.output.lock(f"{self.measure.id}-extracts")
