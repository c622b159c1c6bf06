"""A Dask cluster on this machine, whose workers each have one thread and one core."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from episode_pipeline.errors import PipelineError

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def pinned_workers(count: int, scratch: Path) -> Iterator[str]:
    """Yields the scheduler's address."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) < count:
        raise PipelineError(f"Holding each worker to a core needs Linux and {count} cores.")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, environment = f"tcp://127.0.0.1:{port}", {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(scratch)}
    with ExitStack() as stack:

        def start(*arguments: str) -> int:
            command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment))
            stack.callback(process.kill)
            return process.pid

        start("scheduler", "--port", str(port))
        for core in cores[:count]:
            worker = start("worker", address, "--no-nanny", "--nthreads", "1", "--memory-limit", "4GB")
            os.sched_setaffinity(worker, {core})  # The threads that it starts later inherit this.
        yield address
