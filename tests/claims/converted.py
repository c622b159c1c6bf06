import tempfile
from pathlib import Path

import pandas as pd

from episode_pipeline.claims.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.engine import connect


def converted(folder, target=None, **options):
    """What a conversion says, and its tables."""
    with tempfile.TemporaryDirectory() as scratch, connect(Path(scratch)) as con:
        (target := target or Path(scratch, "tables")).mkdir()
        about = convert(Source(folder, **options), target, con)
        return about, {path.stem: pd.read_parquet(path) for path in target.glob("*.parquet")}
