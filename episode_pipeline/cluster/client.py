"""The connection to a Dask scheduler."""

import pickle
import ssl
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.atomic import replacing
from episode_pipeline.cluster.worker import VERSIONS, Job, Written, refusal, work
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.settings.cluster import ClusterSettings

if TYPE_CHECKING:
    from distributed import Client, Future, Security


@dataclass(frozen=True)
class Cluster:
    settings: ClusterSettings
    client: "Client"
    scratch: Path  # new, private and shared with the workers

    def map(self, job: Job, count: int) -> list[Written]:
        """Run a job for each number below `count`. Dask gives the jobs of a worker that dies to another."""
        # As a file: Dask gives a large argument a key that all runs share, and would send it with every task.
        run = uuid.uuid4().hex
        with replacing(file := self.scratch / f"job-{run}.pickle") as new:
            new.write_bytes(pickle.dumps(job))
        keys = [f"episode_pipeline-{run}-{number}" for number in range(count)]
        futures = self.client.map(work, range(count), key=keys, job=file, versions=VERSIONS)
        pending, written = dict(zip(futures, range(count), strict=True)), {}
        while pending:
            for future in [future for future in pending if future.done()]:
                with suppress(TimeoutError):  # its worker has died since, and it is being redone
                    written[pending[future]] = self._result(future)
                    del pending[future]
            if pending:
                self._await_worker()
                time.sleep(0.1)
        return [each for number in range(count) for each in written[number]]

    def check_workers(self) -> None:
        self._await_worker()
        for address, answer in self.client.run(refusal, VERSIONS, self.scratch, on_error="return").items():
            if isinstance(answer, ImportError | AttributeError | TypeError):
                answer = "lacks this version of episode-pipeline. Install it, and restart the worker."
            if isinstance(answer, str):  # any other error is from a worker that is leaving
                raise InputError(f"The worker {address} {answer}")

    def _result(self, future: "Future") -> list[Written]:
        from distributed import KilledWorker

        try:
            return future.result(timeout=1)
        except KilledWorker:
            raise PipelineError(
                "One shard killed several workers, perhaps for lack of memory. Raise `shards`, or the workers' memory."
            ) from None
        except RuntimeError:
            raise InputError(
                f"The scheduler at {self.settings.address} could not read its tasks. "
                "Install the same episode-pipeline and Dask there, and restart it."
            ) from None

    def _await_worker(self) -> None:
        deadline = time.monotonic() + self.settings.wait_seconds
        while not self.client.nthreads():
            if time.monotonic() > deadline:
                raise InputError(
                    f"The cluster at {self.settings.address} has had no worker for {self.settings.wait_seconds:g} s. "
                    "Start workers, or raise `wait_seconds` under [cluster], and run again."
                )
            time.sleep(0.2)


@contextmanager
def open_cluster(settings: ClusterSettings, scratch: Path) -> Iterator[Cluster]:
    """As a client only, which listens on no port. Closing it cancels what has not run."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install this package with its `cluster` extra.") from None

    security = _security(settings)
    try:
        client = Client(settings.address, timeout=settings.wait_seconds, security=security, set_as_default=False)
    except Exception:
        raise InputError(
            f"No Dask scheduler answered at {settings.address} in {settings.wait_seconds:g} s, or it refused us. "
            "Check the address, that it is running, and that both sides use the same TLS authority."
        ) from None
    try:
        cluster = Cluster(settings, client, scratch)
        cluster.check_workers()
        yield cluster
    except Exception as error:
        if isinstance(error, PipelineError) or _is_connected(client):
            raise
        raise InputError(f"The scheduler at {settings.address} was lost. Start it, and run again.") from None
    finally:
        with suppress(OSError):
            client.close(timeout=5)


def probe(settings: ClusterSettings, folder: Path) -> None:
    """Refuse a cluster that cannot be used, before any work is done."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch, open_cluster(settings, Path(scratch)):
        pass


def _is_connected(client: "Client") -> bool:
    return client.status == "running" and bool(client.scheduler_comm) and not client.scheduler_comm.closed()


def _security(settings: ClusterSettings) -> "Security | None":
    from distributed import Security

    if not settings.tls_files:
        return None
    for name, path in settings.tls_files.items():
        if not path.is_file():
            raise InputError(f"{path} is not a file. Correct {name} under [cluster].")
    security = Security(
        tls_ca_file=str(settings.ca_file),
        tls_client_cert=str(settings.cert_file),
        tls_client_key=str(settings.key_file),
        require_encryption=True,
    )
    try:
        security.get_connection_args("client")
    except (ssl.SSLError, OSError):
        files = ", ".join(map(str, settings.tls_files.values()))
        raise InputError(
            f"{files}: TLS cannot use these. Give readable PEM files, and the certificate's key."
        ) from None
    return security
