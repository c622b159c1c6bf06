"""Dagster's SQLite event log, with its connections kept open. The files on disk are the same."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import sqlalchemy as sa
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage

_BUSY_SECONDS = 30
_MOST_OPEN = 8  # each run has a database of its own


class OpenEventLog(SqliteEventLogStorage):
    """Dagster makes a new engine, and so compiles its SQL anew, for every event: a third of a small run's time."""

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    @cached_property
    def _engines(self) -> dict[str, sa.Engine]:
        return {}

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sa.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                if len(self._engines) >= _MOST_OPEN:
                    self._close_engines()
                engine = sa.create_engine(self.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_SECONDS})
                # In WAL mode this cannot corrupt the log; a power cut may lose its last events.
                sa.event.listen(engine, "connect", lambda con, _: con.execute("PRAGMA synchronous = NORMAL"))
                self._initdb(engine)
                self._engines[shard] = engine
            with self._engines[shard].begin() as connection:
                yield connection

    def _close_engines(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()

    def dispose(self) -> None:
        self._close_engines()
        super().dispose()
