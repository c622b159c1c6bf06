"""Reading a finished year."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from episode_pipeline import InputError, read_results
from episode_pipeline.results import open_year
from tests.reports.made_up import year_folder
from tests.support import command


def test_a_missing_table_is_named(tmp_path):
    (year_folder(tmp_path) / "scores.parquet").unlink()
    with pytest.raises(InputError, match=r"scores\.parquet is missing"):
        read_results(tmp_path / "pci_2025/2025")


def test_read_only_results_are_read(finished, tmp_path, monkeypatch):
    make = Path.mkdir

    def refuse_in_results(path, *arguments, **options):  # permissions would not stop root
        if path.is_relative_to(finished):
            raise OSError(errno.EROFS, "Read-only file system")
        return make(path, *arguments, **options)

    monkeypatch.setattr(Path, "mkdir", refuse_in_results)
    year = finished / "pci_2025/2025"
    with open_year(year) as (_, con):
        spill = Path(con.sql("SELECT current_setting('temp_directory')").fetchall()[0][0])
        assert (spill.parent, spill.stat().st_mode & 0o777) == (Path(tempfile.gettempdir()), 0o700)
    assert not spill.exists()
    selection = ["--out", finished, "--measure", "pci_2025"]
    assert command("compare", year, year) == 0
    assert command("explain", pd.read_parquet(year / "episodes.parquet").episode_id[0], *selection) == 0
    assert command("report", *selection, "--to", tmp_path / "page.html") == 0
    assert command("export", *selection, "--table", "scores", "--to", tmp_path) == 0


def test_results_are_a_mapping_that_shows_no_patient(finished):
    results = read_results(finished / "pci_2025/2025")
    assert "scores" in results
    assert results.get("nothing") is None
    assert dict(results).keys() == results.tables.keys()
    assert repr(results).startswith(f"<Results of pci_2025 2025: 15 tables (episodes {len(results['episodes'])}, ")
    assert len(repr(results)) < 120


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "episode_pipeline", "measure", "list"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_manuals_query_gives_the_scores(finished):
    manual = (Path(__file__).parents[2] / "docs/how-to/share-results.md").read_text()
    query = manual.split("```sql")[1].split("```")[0].replace("'results/", f"'{finished}/")
    ratios = duckdb.connect().sql(query).df()
    for measure in ("pci_2025", "ra_2025"):
        scores = pd.read_parquet(finished / measure / "2025/scores.parquet").query("level == 'tin'")
        both = scores.drop(columns="ratio").merge(ratios.query("measure == @measure and year == 2025"), on="tin")
        assert len(both) == len(scores) > 0
        assert list(both.ratio * both.national_average) == pytest.approx(list(both.score))
