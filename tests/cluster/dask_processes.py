"""A real scheduler and real workers, on loopback."""

import logging
import os
from contextlib import contextmanager
from types import SimpleNamespace

import dask
from distributed.cli import dask_scheduler, dask_worker

from tests import thrift
from tests.servers import free_port

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def _serve(folder, program, arguments):
    """As `dask scheduler` and `dask worker` do."""
    os.chdir(folder)
    logging.getLogger("distributed").handlers = [logging.StreamHandler()]  # The one before wrote to pytest.
    dask.config.set({"temporary-directory": str(folder)})
    {"scheduler": dask_scheduler, "worker": dask_worker}[program].main(arguments)


@contextmanager
def dask_cluster(folder, workers, protocol="tcp", options=()):
    port, processes, log = free_port(), [], folder / "dask.log"
    address = f"{protocol}://127.0.0.1:{port}"

    def start(program, *arguments):
        processes.append(thrift.start(log, _serve, folder, program, [*map(str, (*arguments, *LOOPBACK, *options))]))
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
            process.join()
