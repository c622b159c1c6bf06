"""Work that would only slow most tests down. The reference run, and the tests that look at a page, do all of it."""

import multiprocessing
import os
import sys
from contextlib import contextmanager
from unittest.mock import patch

import duckdb
from alembic.script import ScriptDirectory
from matplotlib.figure import Figure

_CONNECT, _SAVEFIG, _MIGRATIONS = duckdb.connect, Figure.savefig, ScriptDirectory.from_config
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
    ):
        yield


@contextmanager
def in_full():
    with patch.object(duckdb, "connect", _CONNECT), patch.object(Figure, "savefig", _SAVEFIG):
        yield


def start(log, function, *arguments):
    """Call a function in a process of its own, whose errors go to `log`. A copy of this one needs no warming up."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    process = context.Process(target=_call, args=(log, function, arguments))
    process.start()
    return process


def _call(log, function, arguments):
    file = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    for errors in {2, sys.stderr.fileno()}:  # pytest has replaced the second
        os.dup2(file, errors)
    sys.exit(function(*arguments))
