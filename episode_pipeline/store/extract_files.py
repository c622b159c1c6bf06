"""The files of lasting extracts. Each spares a measure's other years a scan of the claims, and may be deleted."""

from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.base.atomic import scratch_in, settle
from episode_pipeline.base.engine import Connection, connect, read_parquet
from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.stages.extracts import LastingExtract
from episode_pipeline.stages.runner import write_extract
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.store.receipts import Receipt, stamps_of
from episode_pipeline.store.staleness import YearState


@dataclass(frozen=True)
class ExtractFile:
    year: YearState  # any of the measure's
    extract: LastingExtract

    @property
    def _path(self) -> Path:
        return self.year.folders.results.with_name("_extracts") / f"{self.extract.name}.parquet"

    def update(self, hand_to: Connection | None = None) -> None:
        """Write the file unless it is up to date. The steps that share the database of `hand_to` get a copy."""
        with self.year.output.lock(f"{self.year.measure.id}-extracts"):
            self._write_if_stale()
            if hand_to:
                self.extract.hand_on(hand_to, read_parquet(self._path))

    def _write_if_stale(self) -> None:
        year, path = self.year, self._path
        # The stamps are new after every load, so a forced run makes the file anew too.
        version = fingerprint(
            stages_version(), year.claims.tables, year.claims.stamps, year.measure.fingerprints["codes"]
        )
        receipt_file = path.with_suffix(".receipt.json")
        if (receipt := Receipt.read(receipt_file)) and not receipt.why_not_built(path.parent, version):
            return
        with scratch_in(path.parent) as scratch:
            with connect(scratch, year.settings.memory_limit) as con:
                write_extract(con, self.extract, year.task, year.folders, scratch / path.name)
            year.gate([])
            receipt_file.unlink(missing_ok=True)
            settle(scratch / path.name)
            (scratch / path.name).replace(path)
        Receipt(version=version, stamps=stamps_of(path.parent, [path.name])).write(receipt_file)
