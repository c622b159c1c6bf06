"""Run a stage's per-patient step on each shard of patients, and gather the rows."""

import time
import uuid
from dataclasses import dataclass, replace
from pathlib import Path

from episode_pipeline.base.atomic import make_private_and_sync
from episode_pipeline.base.engine import Connection, literal, read_parquet, scalar
from episode_pipeline.cluster.client import open_cluster
from episode_pipeline.cluster.split import Index, shard_of_patient, split_claims
from episode_pipeline.cluster.worker import Written
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.runner import Folders, open_tables
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.settings.cluster import ClusterSettings
from episode_pipeline.tables.results import PRICE_LEVELS


@dataclass(frozen=True)
class RunShard:
    stage: Stage
    task: Task
    folders: Folders
    split: Path
    shards: int
    target: Path

    def __call__(self, con: Connection, shard: int) -> list[Written]:
        stage, path = self.stage, self.target / f"shard-{shard}-{uuid.uuid4().hex}.parquet"
        assert stage.per_patient
        whole = {PRICE_LEVELS.name} & set(stage.inputs)
        open_tables(con, self.folders, whole)
        index = Index.read(self.split)
        for name in (name for name in stage.inputs if name not in whole):
            con.execute(f"CREATE VIEW {name} AS {self._rows_of(con, name, shard, index)}")
        set_task(con, self.task)
        stage.per_patient(con, self.task)
        query = f"FROM new_{stage.name}" if stage.across_patients else stage.table.typed(f"new_{stage.name}")
        rows = scalar(con, f"COPY ({query}) TO {literal(path)}")
        make_private_and_sync(path)
        return [Written(path, shard, rows)]

    def _rows_of(self, con: Connection, table: str, shard: int, index: Index) -> str:
        whole = f"FROM {self.folders.rows(table)}"
        if table in index.files:
            files = [self.split / name for name in index.files[table][shard]]
            return f"FROM {read_parquet(*files)}" if files else f"{whole} LIMIT 0"
        own, columns = f"{shard_of_patient(self.shards)} = {shard}", con.sql(whole).columns
        if "bene_id" in columns:
            return f"{whole} WHERE {own}"
        if "episode_id" in columns:
            episodes = read_parquet(self.folders.file("episodes"))
            return f"{whole} WHERE episode_id IN (SELECT episode_id FROM {episodes} WHERE {own})"
        return whole


@dataclass
class OnShards:
    """Stands in for a stage's per-patient step, and leaves the same view."""

    settings: ClusterSettings
    splits: Path  # where the split claims are kept
    stage: Stage
    folders: Folders
    scratch: Path
    seconds: float = 0  # how long the workers took

    def __call__(self, con: Connection, task: Task) -> None:
        shards, started = self.settings.shards, time.perf_counter()
        with open_cluster(self.settings, self.scratch) as cluster:
            split = split_claims(con, cluster, self.folders.claims, self.splits)
            # A model is fitted on patients' data, so it stays here. Only steps across patients use one.
            job = RunShard(self.stage, replace(task, model=None), self.folders, split, shards, self.scratch)
            files = [file.path for file in cluster.map(job, shards)]
        self.seconds = time.perf_counter() - started
        con.execute(f"CREATE VIEW new_{self.stage.name} AS FROM {read_parquet(*files)}")
