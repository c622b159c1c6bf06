"""Split the loaded claims by patient, once for each load, so that a shard reads only its own patients."""

import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from filelock import FileLock
from pydantic import BaseModel

from episode_pipeline.base.atomic import make_private_and_sync, private_folder, write_text
from episode_pipeline.base.engine import Connection, literal, read_parquet, scalar
from episode_pipeline.base.fingerprints import fingerprint, stamp
from episode_pipeline.claims.stored import Stored
from episode_pipeline.cluster.client import Cluster
from episode_pipeline.cluster.worker import VERSIONS, Written
from episode_pipeline.errors import PipelineError
from episode_pipeline.tables.claims import CLAIMS_TABLES

INDEX = "index.json"
PIECE_ROWS = 20_000_000  # what one job reads


def shard_of_patient(shards: int) -> str:
    return f"hash(bene_id) % {shards}"


class Index(BaseModel):
    """Written last. Files are read by these names and never by a glob, so one that is missing is an error."""

    files: dict[str, list[list[str]]]  # by table and shard, relative to the split's folder
    stamps: dict[str, str | None]

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls.model_validate_json((folder / INDEX).read_bytes())

    @classmethod
    def is_intact(cls, folder: Path) -> bool:
        try:
            return all(stamp(folder / path) == known for path, known in cls.read(folder).stamps.items())
        except (OSError, ValueError):
            return False


@dataclass(frozen=True)
class SplitPiece:
    """Deals a range of a table's rows to the shards, so the claims are read once however many shards there are."""

    pieces: list[tuple[Stored, range]]  # each of one file
    shards: int
    folder: Path

    def __call__(self, con: Connection, number: int) -> list[Written]:
        source, rows = self.pieces[number]
        attempt = Path(tempfile.mkdtemp(prefix=f"{source.table.name}-", dir=self.folder))
        piece = source.rows(f"file_row_number >= {rows.start} AND file_row_number < {rows.stop}")
        con.execute(f"""
            COPY (SELECT *, {shard_of_patient(self.shards)} AS shard FROM {piece})
            TO {literal(attempt)} (FORMAT parquet, PARTITION_BY shard)""")
        written = []
        for path in sorted(attempt.glob("shard=*/*.parquet")):
            path.parent.chmod(0o700)
            make_private_and_sync(path)
            written.append(Written(path, int(path.parent.name.removeprefix("shard=")), count_rows(con, path)))
        return written


def count_rows(con: Connection, *paths: Path) -> int:
    return scalar(con, f"SELECT count(*) FROM {read_parquet(*paths)}")


def split_claims(con: Connection, cluster: Cluster, claims: Path, root: Path) -> Path:
    """The folder with the split of the claims as they are loaded. Making one removes every other in `root`."""
    sources = [Stored.find(claims, table) for table in CLAIMS_TABLES.values()]
    stamps = [stamp(path) for source in sources for path in source.files]
    with FileLock(private_folder(root).with_suffix(".lock"), mode=0o600):
        folder = root / fingerprint(stamps, cluster.settings.shards, VERSIONS["DuckDB"])
        if not Index.is_intact(folder):
            for old in root.iterdir():
                shutil.rmtree(old, ignore_errors=True)
            index = _split(con, cluster, sources, private_folder(folder))
            write_text(folder / INDEX, index.model_dump_json())
    return folder


def _split(con: Connection, cluster: Cluster, sources: list[Stored], folder: Path) -> Index:
    shards, rows = cluster.settings.shards, {path: count_rows(con, path) for s in sources for path in s.files}
    pieces = [
        (replace(source, files=(path,)), range(at, at + PIECE_ROWS))
        for source in sources
        for path in source.files
        for at in range(0, rows[path], PIECE_ROWS)
    ]
    written = cluster.map(SplitPiece(pieces, shards, folder), len(pieces))
    for killed in set(folder.iterdir()) - {file.path.parent.parent for file in written}:
        shutil.rmtree(killed, ignore_errors=True)

    index = Index(files={}, stamps={str(file.path.relative_to(folder)): stamp(file.path) for file in written})
    for source in sources:
        name, total = source.table.name, sum(rows[path] for path in source.files)
        own = [file for file in written if file.path.parent.parent.name.startswith(f"{name}-")]
        if (found := sum(file.rows for file in own)) != total:
            raise PipelineError(f"The shards of {name} hold {found:,} of its {total:,} rows. Run again.")
        index.files[name] = [[] for _ in range(shards)]
        for file in own:
            index.files[name][file.shard].append(str(file.path.relative_to(folder)))
    return index
