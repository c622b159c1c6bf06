"""Starting DuckDB takes longer than most tests' queries, so each test process keeps an instance for each purpose."""

import atexit
import tempfile
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from episode_pipeline.base.engine import connect

LASTING = Path(tempfile.gettempdir())  # for what outlives a test, which may move the temporary folder into its own
# From Python 3.13 on, a forked process forgets what `atexit` holds. Without this name it would then close the
# instances, whose threads it lacks, and crash.
_INSTANCES = ExitStack()
atexit.register(_INSTANCES.close)


@cache
def _instance(purpose):
    return _INSTANCES.enter_context(connect(LASTING, threads=1))


@contextmanager
def empty_database(purpose):
    """Settings are the instance's, so the stages' must not reach the readers: each is a `purpose` of its own."""
    instance = _instance(purpose)
    try:
        with instance.cursor() as con:
            con.execute("SET enable_progress_bar = false; ATTACH ':memory:' AS test; USE test")
            yield con
    finally:
        instance.execute("DETACH test")
        for (extract,) in instance.execute("SELECT table_name FROM duckdb_tables()").fetchall():
            instance.execute(f"DROP TABLE {extract}")
