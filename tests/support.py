"""Run the stages with no Dagster, for tests of the rules."""

import tempfile
from pathlib import Path

import pandas as pd

from episode_pipeline.claims.codes import write_codes
from episode_pipeline.claims.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.engine import connect
from episode_pipeline.measures.folder import load_measure
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.stages.runner import Folders, run_stage
from episode_pipeline.stages.stage import Task


def compute(claims, measure, year):
    """Every result table of a measure and year, by name."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = Folders(Path(scratch, "claims"), Path(scratch, "results"))
        folders.claims.mkdir()
        folders.results.mkdir()
        with connect(Path(scratch)) as con:
            convert(Source(Path(claims)), folders.claims, con)
            write_codes(con, folders.claims)
        task = Task(load_measure(measure), year)
        for stage in stages_of(task.measure).values():
            with connect(Path(scratch)) as con:
                run_stage(con, stage, task, folders, folders.results)
        return {path.stem: pd.read_parquet(path) for path in folders.results.glob("*.parquet")}
