"""The report as the last asset, and the command."""

import subprocess
import sys

import pandas as pd
import pytest

from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.settings import settings_of
from episode_pipeline.store.publish import outdated, publish
from episode_pipeline.store.year import YearStore
from tests.support import command, quick_run

PCI = ("--measure", "pci_2025")


def store_of(out, year=2025):
    return YearStore(settings_of(out), load_measure("pci_2025"), year)


def test_a_rerun_names_the_report_and_imports_nothing_heavy(out):
    program = """import sys
from episode_pipeline.cli import main
sys.exit(main(sys.argv[1:]) or sorted({"matplotlib", "pandas", "dagster"} & set(sys.modules)) or 0)"""
    arguments = [sys.executable, "-c", program, "run", "--out", out, "--year", "2025"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert str(out / "pci_2025" / "2025" / "report.html") in done.stdout


def test_reports_follow_their_own_year_and_earlier_ones(out):
    report = out / "pci_2025" / "2025" / "report.html"
    assert quick_run("--out", out, *PCI, "--year", 2024) == 0
    assert "Score against 2024" in report.read_text(encoding="utf-8")
    assert outdated(store_of(out)) == outdated(store_of(out, 2024)) == []
    publish(store_of(out, 2024))
    assert not (out / "pci_2025" / "2024" / "report.html").exists()
    assert outdated(store_of(out)) == outdated(store_of(out, 2024)) == ["report"]
    assert quick_run("--out", out, *PCI, "--year", "2024-2025") == 0
    assert outdated(store_of(out)) == outdated(store_of(out, 2024)) == []


def test_the_command_writes_private_pages_and_names_them(out, capsys):
    tin = pd.read_parquet(out / "pci_2025" / "2025" / "scores.parquet").tin[0]
    assert command("report", "--out", out, "--shareable") == 0
    assert command("report", "--out", out, *PCI, "--tin", tin) == 0
    pages = sorted((out / "_reports").glob("*.html"))
    assert sorted(capsys.readouterr().out.splitlines()) == list(map(str, pages))
    assert [page.stat().st_mode & 0o077 for page in pages] == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--npi", "1"), "Give --tin"),
        (("--tin", "../x"), "no score for that TIN"),
        (("--to", "both.html"), "--to takes one report"),
        ((*PCI, "--to", "scores.parquet"), "ends in .html"),
        (("--cutoffs", "none.csv"), "no such file"),
    ],
)
def test_refusals(out, capsys, monkeypatch, options, said):
    monkeypatch.chdir(out)
    assert command("report", "--out", out, *options) == 2
    assert said in capsys.readouterr().err
    assert not (out / "_reports").exists()
