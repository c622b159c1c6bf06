"""Every use of what Dagster does not make public, each with a fallback for a release that changes it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import dagster as dg
import sqlalchemy as sa

if TYPE_CHECKING:
    _StockEventLog = Any
else:
    try:
        from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage as _StockEventLog
    except ImportError:
        _StockEventLog = object

_BUSY_SECONDS = 30
_MOST_OPEN = 8  # each run has a database of its own
_NO_COMPUTE_LOGS = "dagster._core.storage.noop_compute_log_manager"
_VERSION_TAG, _VERSION_IS_OURS = "dagster/data_version", "dagster/data_version_is_user_provided"


def quick_event_log(folder: str) -> dict[str, Any]:
    """The instance's setting for `OpenEventLog`. It is empty, which gives the stock log, if Dagster's has changed."""
    if not all(hasattr(_StockEventLog, name) for name in ("_connect", "_initdb", "conn_string_for_shard")):
        return {}
    return {"event_log_storage": {"module": __name__, "class": "OpenEventLog", "config": {"base_dir": folder}}}


def no_compute_logs() -> dict[str, Any]:
    """Steps log through the event log, and capturing their output would cost two more processes a run."""
    manager = {"module": _NO_COMPUTE_LOGS, "class": "NoOpComputeLogManager"}
    return {"compute_logs": manager} if find_spec(_NO_COMPUTE_LOGS) else {}


def record_version(instance: dg.DagsterInstance, key: dg.AssetKey, version: str) -> bool:
    """Observe a source with no run, if its version has changed. Tells whether it has."""
    last = instance.fetch_observations(key, limit=1).records
    if last and last[0].asset_observation and last[0].asset_observation.tags.get(_VERSION_TAG) == version:
        return False
    tags = {_VERSION_TAG: version, _VERSION_IS_OURS: "true"}
    instance.report_runless_asset_event(dg.AssetObservation(key, tags=tags))
    return True


def log_materialization(context: dg.AssetExecutionContext, result: dg.MaterializeResult[None]) -> None:
    """For an asset that the step does not declare, with the version that the assets after it will note."""
    assert result.asset_key and result.data_version
    tags = {_VERSION_TAG: result.data_version.value, _VERSION_IS_OURS: "true"}
    context.log_event(dg.AssetMaterialization(result.asset_key, metadata=result.metadata, tags=tags))


def note_inputs_again(context: dg.AssetExecutionContext) -> None:
    """After a step has changed its own inputs. Without this, its asset would merely show as Unsynced."""
    getattr(context.get_step_execution_context(), "fetch_external_input_asset_version_info", lambda: None)()


class OpenEventLog(_StockEventLog):
    """Dagster makes a new engine, and so compiles its SQL anew, for every event: a third of a small run's time.

    This keeps its connections open. The files on disk are the same.
    """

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
