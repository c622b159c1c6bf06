"""One DuckDB database for the steps of a run, so that claim lines that several stages need are read once."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from episode_pipeline.base.engine import Connection, connect


class RunDatabase:
    """It only saves time: a step gives the same tables without it. It serves one step at a time."""

    def __init__(self, spill: Path) -> None:
        self._spill, self._open = spill, ExitStack()
        self._root: Connection | None = None
        self._serves: object = None

    @contextmanager
    def step(self, version: object, memory_limit: str | None) -> Iterator[Connection]:
        """A connection that starts empty, but for the extracts that steps of the same `version` have kept."""
        try:
            if self._root is None or self._serves != (version, memory_limit):
                self.close()
                self._root = self._open.enter_context(connect(self._spill, memory_limit))
                self._root.execute("SET GLOBAL parquet_metadata_cache = true")
                self._serves = (version, memory_limit)
            with self._root.cursor() as step:
                step.execute("SET enable_progress_bar = false; ATTACH ':memory:' AS step; USE step")
                yield step
            self._root.execute("DETACH step")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._root = None
        self._open.close()
