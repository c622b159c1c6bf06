"""Work that would only slow most tests down. The reference run, and the tests that look at a page, do all of it."""

import os
import sys
from contextlib import contextmanager
from unittest.mock import patch

import duckdb
from alembic.script import ScriptDirectory
from matplotlib.figure import Figure

from episode_pipeline.orchestration import launcher

_CONNECT, _SAVEFIG, _MIGRATIONS = duckdb.connect, Figure.savefig, ScriptDirectory.from_config
_PRELOADED = (*launcher._SLOW_IMPORTS, "tests.support", "distributed.cli.dask_scheduler", "distributed.cli.dask_worker")
_migrations = {}


def _one_thread(*arguments, config=None):
    """Each core has a test process. The reference run has every thread, and other runs must give its tables."""
    return _CONNECT(*arguments, config={"threads": 1, **(config or {})})


def _read_once(config):
    """Dagster reads all its migrations again for each database that it opens."""
    key = (config.config_file_name, config.get_main_option("script_location"))
    if key not in _migrations:
        _migrations[key] = _MIGRATIONS(config)
    return _migrations[key]


@contextmanager
def thriftily():
    """Pages keep their charts' descriptions, but nothing is rendered, which is most of a page's time."""
    with (
        patch.object(duckdb, "connect", _one_thread),
        patch.object(Figure, "savefig", lambda *arguments, **options: None),
        patch.object(ScriptDirectory, "from_config", _read_once),
        patch.object(launcher, "_SLOW_IMPORTS", _PRELOADED),
    ):
        yield


@contextmanager
def in_full():
    with patch.object(duckdb, "connect", _CONNECT), patch.object(Figure, "savefig", _SAVEFIG):
        yield


def start(log, function, *arguments):
    """Call a function in a copy of a process that has imported the libraries. Its errors go to `log`."""
    process = launcher.warm_processes().Process(target=_call, args=(log, function, arguments))
    process.start()
    return process


def _call(log, function, arguments):
    os.umask(0o022)  # The process that is copied may have started under the command line's stricter one.
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    with thriftily():
        sys.exit(function(*arguments))
