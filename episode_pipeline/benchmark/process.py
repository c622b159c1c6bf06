"""Time child processes. A child's peak memory starts from its parent's size, so nothing heavy is imported here."""

import json
import mmap
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from episode_pipeline.errors import PipelineError

Result = dict[str, Any]

_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_WATCH_SECONDS = 0.2


def command(*arguments: object) -> Result:
    """The wall `seconds`, `processor_seconds` and `peak_bytes` of `episode-pipeline ARGUMENTS`."""
    return _python("episode_pipeline", *arguments)[0]


def job(name: str, *arguments: object) -> Result:
    """What a function of `jobs` returns, and the `peak_bytes` of its process."""
    usage, printed = _python("episode_pipeline.benchmark.jobs", name, *arguments)
    return {"peak_bytes": usage["peak_bytes"], **json.loads(printed.splitlines()[-1])}


def _python(module: str, *arguments: object) -> tuple[Result, bytes]:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-m", module, *map(str, arguments)], stdout=out, stderr=errors)
        try:
            with _sampling(partial(_resident_bytes, child.pid)) as resident:
                _, status, usage = os.wait4(child.pid, 0)
        except BaseException:
            child.kill()
            child.wait()
            raise
        seconds = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            errors.seek(0)
            last_words = " ".join(errors.read().decode(errors="replace").splitlines()[-3:])
            ending = "was killed, perhaps for lack of memory" if child.returncode < 0 else "failed"
            raise PipelineError(f"`{arguments[0]}` {ending} (status {child.returncode}). {last_words}")
        out.seek(0)
        # The system tells the peak of the largest process, but a command may have two at once.
        peak = max(usage.ru_maxrss * _RSS_UNIT, *resident)
        used = {"processor_seconds": usage.ru_utime + usage.ru_stime, "peak_bytes": peak}
        return {"seconds": seconds, **used}, out.read()


def _resident_bytes(pid: int) -> int:
    """Of a process and its children, on Linux."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * mmap.PAGESIZE + sum(_resident_bytes(int(child)) for child in children)


def watching_spill(out: Path) -> AbstractContextManager[list[int]]:
    """The bytes that DuckDB has spilled under `out`, sampled: it removes them when a stage ends."""
    return _sampling(lambda: sum(path.stat().st_size for path in out.rglob("duckdb_temp_*")))


@contextmanager
def _sampling(measure: Callable[[], int]) -> Iterator[list[int]]:
    samples, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            with suppress(OSError):  # a file went while we looked
                samples.append(measure())

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()
