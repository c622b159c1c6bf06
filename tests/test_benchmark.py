import json
import subprocess
import sys
from unittest.mock import patch

import pytest

from episode_pipeline.benchmark import jobs, parts, process, workbook
from episode_pipeline.benchmark.measures import NDCS, SERVICE_RULES, write_measure
from episode_pipeline.benchmark.populations import POPULATIONS
from episode_pipeline.errors import PipelineError
from episode_pipeline.measure_folders.load import load_measure
from tests.support import command


@pytest.fixture(scope="module")
def padded(tmp_path_factory):
    write_measure(folder := tmp_path_factory.mktemp("measures") / "ra")
    return folder


def test_the_padded_measure_has_cms_size_and_is_custom(padded):
    measure = load_measure(padded)
    assert measure.settings.code_lists == "custom"
    assert sum(rule.category != "drug" for rule in measure.service_rules) == SERVICE_RULES
    assert len({rule.service_code for rule in measure.service_rules if rule.rule_id.startswith("ndc_")}) == NDCS


def test_the_workbook_imports_whole(tmp_path):
    book, ccs, folder = (tmp_path / name for name in ("book.xlsx", "ccs.csv", "imported"))
    with patch.object(workbook, "DRUGS", 50), patch.object(workbook, "SERVICES", 40):
        assert workbook.write_workbook(book, ccs) == 161 + 50 + 40
    assert command("measure", "import", book, "--as", "COST_HF_1", "--ccs", ccs, "--out", folder, "--yes") == 0
    assert jobs.rules_in(folder) == {"rules": 90}


def test_data_reach_their_size_and_are_reused_only_when_whole(tmp_path):
    assert POPULATIONS["dense"].patients(50_000_000) == 440_000
    facts, lines = jobs.population(tmp_path, "sparse", 5_000), tmp_path / "claim_lines.parquet"
    written = lines.stat().st_mtime_ns
    assert facts["lines"] >= 5_000
    assert jobs.population(tmp_path, "sparse", 5_000) == facts
    assert lines.stat().st_mtime_ns == written
    (tmp_path / "stays.parquet").unlink()
    assert jobs.population(tmp_path, "sparse", 5_000) == facts
    assert (tmp_path / "stays.parquet").exists()


def test_results_accumulate_and_a_failure_loses_no_others(tmp_path, monkeypatch, capsys):
    measured = []

    def scale(self, name, lines):
        measured.append((name, lines))
        run = {"seconds": 0.8 * lines, "dagster_seconds": 0.3 * lines, "peak_bytes": 2**30, "episodes": 7}
        return {
            "data": dict.fromkeys(("patients", "lines", "hcpcs", "diagnoses"), lines),
            "floor": {"seconds": lines / 10},
            "runs": dict.fromkeys(parts.RUNS, run | {"stages": {parts.LOADING: 1.0}}),
        }

    def fail(self, **_):
        raise PipelineError("The disk is full.")

    monkeypatch.setattr("episode_pipeline.benchmark.runner.job", lambda name: {"description": "a machine"})
    monkeypatch.setattr(parts.Bench, "scale", scale)
    for name in ("some_runs", "memory", "cluster", "conversion", "aco", "many_files", "pages", "workbook"):
        monkeypatch.setattr(parts.Bench, name, fail)
    (tmp_path / "results.json").write_text('{"benchmark_parts": {"dense-10": {"by": "an earlier method"}}}')
    arguments = ("benchmark", "--out", tmp_path, "--lines", 10, 100)
    assert command(*arguments) == command(*arguments) == 1
    assert len(measured) == len(json.loads((tmp_path / "results.json").read_text())["benchmark_parts"]) == 4
    assert "error: memory-100: The disk is full." in capsys.readouterr().err

    assert command(*arguments, "--only", "sparse-10") == 0
    assert measured[4:] == [("sparse", 10)]
    printed = capsys.readouterr().out
    assert "| dense-100 | first run: RA 2025 | 7 | 80.0 s | 8.0 |" in printed
    assert "| checks, Dagster and report | 29.0 s |" in printed


@pytest.mark.parametrize("options", [("--lines", "many"), ("--lines", "0"), ("--only", "dens")])
def test_bad_arguments_are_refused_before_any_work(tmp_path, options):
    assert command("benchmark", "--out", tmp_path / "new", *options) == 2
    assert not (tmp_path / "new").exists()


def test_another_results_file_is_left_alone(tmp_path):
    (tmp_path / "results.json").write_text("{}")
    assert command("benchmark", "--out", tmp_path, "--only", "aco") == 2
    assert (tmp_path / "results.json").read_text() == "{}"


def test_a_failed_command_says_why(tmp_path):
    with pytest.raises(PipelineError, match=r"`synth` failed \(status 2\).*number of patients"):
        process.command("synth", "--out", tmp_path, "--patients", 0)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a process's children")
def test_the_memory_of_two_processes_is_added_up(tmp_path, monkeypatch):
    held = 2**28
    program = f"import os, time\nchild = os.fork()\nheld = b'x' * {held}\nos.wait() if child else time.sleep(3)"
    (tmp_path / "two_at_once.py").write_text(program)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(process, "_RSS_UNIT", 0)  # A child's own peak starts from the size of this test's process.
    assert process._python("two_at_once", "x")[0]["peak_bytes"] > 2 * held


def test_the_parent_process_stays_small():
    code = "import sys, episode_pipeline.cli, episode_pipeline.benchmark.runner; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"duckdb", "pandas", "numpy", "dagster"} & set(loaded)
