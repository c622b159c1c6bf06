"""What the tests have workers do."""

import os
import signal
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.cluster.shards import RunShard


@dataclass(frozen=True)
class KilledOnce(RunShard):
    """The first worker to write shard 1 of the assigned costs is killed, and leaves half a file."""

    def __call__(self, con, shard):
        (written,) = super().__call__(con, shard)
        marker = Path("killed")  # in the workers' common working directory
        if (self.stage.name, shard) == ("assigned_costs", 1) and not marker.exists():
            marker.touch()
            os.truncate(written.path, written.path.stat().st_size // 2)
            die(con, shard)
        return [written]


def die(con, number):
    os.kill(os.getpid(), signal.SIGKILL)


def kill_scheduler(pid, con, number):
    os.kill(pid, signal.SIGKILL)
    return []


def quote_a_patient(con, number):
    con.execute("SELECT ('PATIENT' || '-17')::INTEGER")


def limits(con, number):
    return con.execute("SELECT current_setting('threads'), current_setting('memory_limit')").fetchall()
