"""Markers that show other processes which runs are alive. Dagster alone would count a killed run as running."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from episode_pipeline.base.atomic import private_folder
from episode_pipeline.store.output import Output

_SCRATCH = ".scratch"


def _markers(output: Output) -> Path:
    return private_folder(output.work / "_running")


@contextmanager
def alive(output: Output, run_id: str) -> Iterator[Path]:
    """Gives the name for a folder that is removed with the marker."""
    marker = _markers(output.prepare()) / f"{run_id}_{os.getpid()}"  # A host's executor may give each step a process.
    try:
        with FileLock(marker.with_suffix(".lock"), mode=0o600):
            marker.touch(mode=0o600)
            try:
                yield marker.with_suffix(_SCRATCH)
            finally:
                _remove(marker)
    finally:
        marker.with_suffix(".lock").unlink(missing_ok=True)


def has_marker(output: Output, run_id: str) -> bool:
    return any(not path.suffix for path in _markers(output).glob(f"{run_id}*"))


def dead_runs(output: Output) -> Iterator[str]:
    """The id of each run whose process has died. Its marker goes once the caller has dealt with it."""
    for marker in [path for path in _markers(output).iterdir() if not path.suffix]:
        with suppress(Timeout), FileLock(marker.with_suffix(".lock"), mode=0o600).acquire(blocking=False):
            if marker.exists():
                yield marker.name.partition("_")[0]
                _remove(marker)


def _remove(marker: Path) -> None:
    shutil.rmtree(marker.with_suffix(_SCRATCH), ignore_errors=True)
    marker.unlink(missing_ok=True)
