"""The tutorial's files and commands, taken from its page, give the output that it shows."""

import re
import shlex
from pathlib import Path

import dagster as dg
import pytest

import episode_pipeline
from episode_pipeline.cli import build_parser, demo
from episode_pipeline.cli.options import settings_from
from episode_pipeline.cli.run import run_and_report
from tests.support import command, without_dagster

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
INSTALLING = [["make", "install"], ["source", ".venv/bin/activate"]]  # which `make test` has done

pytestmark = pytest.mark.slow


def steps():
    """Each fenced block's language and text, and the file that the line above it names."""
    for name, language, text in re.findall(r"^(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)^```", PAGE, re.M | re.S):
        yield language, text, name


@pytest.fixture
def small_and_quick(monkeypatch):
    """The demo leaves out a measure and a year that have no linked pages. Other tests launch runs through Dagster."""

    def run_fewer(settings, years, *more):
        return run_and_report(settings.with_changes(measures=["pci_2025", "ra_2025"]), years[1:], *more)

    monkeypatch.setattr(demo, "DEMO_PATIENTS", 100)
    monkeypatch.setattr(demo, "run_and_report", run_fewer)
    with without_dagster():
        yield


def assert_the_ui_would_show_what_the_page_names(arguments):
    """`test_ui.py` starts the server."""
    settings = settings_from(build_parser().parse_args(arguments))
    definitions = episode_pipeline.dagster_definitions(settings.out / "episode-pipeline.toml")
    job = definitions.resolve_job_def(re.search(r"open `(compute_\w+)`", PAGE)[1])
    asset = re.search(r"the asset `(\w+)`", PAGE)[1]
    assert dg.AssetKey(["pci_2025", asset]) in job.asset_layer.executable_asset_keys


@pytest.mark.extended
def test_the_tutorial_from_top_to_bottom(small_and_quick, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EPISODE_PIPELINE_SETTINGS", raising=False)
    monkeypatch.setenv("COLUMNS", "140")
    done, printed = [], []
    for language, text, name in steps():
        if language == "csv":
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        elif language == "text":
            assert [line for line in text.splitlines() if line not in printed] == []
        elif language == "sh":
            for words in (shlex.split(line, comments=True) for line in text.splitlines()):
                if words in INSTALLING:
                    continue
                assert words[0] == "episode-pipeline"
                if words[1] == "ui":
                    assert_the_ui_would_show_what_the_page_names(words[1:])
                else:
                    assert command(*words[1:]) == 0, words
                    printed = capsys.readouterr().out.splitlines()
                done.append(words[1])

    assert done == ["demo", "points", "export", "validate", "run", "explain", "ui"]
    paths = re.findall(r"`((?:out|results|claims)/\S*)`", PAGE)
    assert "out/_pages/index.html" in paths
    assert [path for path in paths if not Path(path).exists()] == []
    costs = episode_pipeline.read_results("results/pci_2025/2025")["assigned_costs"]
    assert sorted(costs.record_id) == ["C1", "C2", "C3", "C5", "C6", "C7", "S1"]  # all but the X-ray
