"""A real scheduler and real workers, on loopback."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.servers import free_port

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, workers, protocol="tcp", options=()):
    port, processes, log = free_port(), [], folder / "dask.log"
    address = f"{protocol}://127.0.0.1:{port}"
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2]), "DASK_TEMPORARY_DIRECTORY": str(folder)}

    def start(*arguments):
        with log.open("a") as file:
            command = [sys.executable, "-m", "dask", *map(str, (*arguments, *LOOPBACK, *options))]
            processes.append(subprocess.Popen(command, stdout=file, stderr=file, env=environment, cwd=folder))
        return processes[-1]

    def add_worker():
        return start("worker", address, "--no-nanny", "--nthreads", 2, "--memory-limit", "2GB")

    try:
        scheduler = start("scheduler", "--port", port, "--protocol", protocol)
        started = [add_worker() for _ in range(workers)]
        yield SimpleNamespace(address=address, log=log, scheduler=scheduler, workers=started, add_worker=add_worker)
    finally:
        for process in processes:
            process.kill()
            process.wait()
