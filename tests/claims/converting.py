"""Convert a folder of small files, and look at what came out."""

import tempfile
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from episode_pipeline.tables.claims import CLAIMS_TABLES
from tests.databases import empty_database


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def _without_gaps(about):
    """Rows written by hand leave most columns empty, so only `Converted.gaps` has the warnings about that."""
    return about.model_copy(update={"warnings": [text for text in about.warnings if "its usual place" not in text]})


def converted(folder, target=None, **options):
    """What a conversion says, and its tables."""
    with tempfile.TemporaryDirectory() as scratch, empty_database("readers") as con:
        (target := target or Path(scratch, "tables")).mkdir()
        about = convert(Source(folder, **options), target, con)
        return _without_gaps(about), {path.stem: pd.read_parquet(path) for path in target.glob("*.parquet")}


class Converted:
    def __init__(self, folder):
        self.folder = Path(tempfile.mkdtemp(dir=folder.parent))
        with empty_database("readers") as con:
            about = convert(Source(folder), self.folder, con)
        self.about = _without_gaps(about)
        self.gaps = [text for text in about.warnings if text not in self.about.warnings]

    def rows(self, table, columns=""):
        """Sorted rows as text, with `-` for NULL."""
        names = columns.split() or (CLAIMS_TABLES[table].names if table in CLAIMS_TABLES else None)
        rows = pq.read_table(self.folder / f"{table}.parquet", columns=names).to_pylist()
        return sorted(",".join("-" if value is None else str(value) for value in row.values()) for row in rows)


def problems(folder):
    with pytest.raises(InputError) as caught:
        Converted(folder)
    assert caught.value.__context__ is None
    return [problem.replace(f"{folder}/", "") for problem in caught.value.problems]
