"""No patient data is left where the user does not expect it, whatever the path and however a command ends."""

import os
import signal
import subprocess
import sys
import tempfile
import time

import duckdb
import pyarrow.parquet as pq
import pytest

from episode_pipeline.base.atomic import scratch_in
from episode_pipeline.errors import safe_error
from tests.support import command, instance_of, quick_run, rewrite


def started(*arguments, setup="", **options):
    """An earlier test may have left this process ignoring SIGTERM, which a child would inherit."""
    program = f"import signal, sys, episode_pipeline.cli as cli; signal.signal(15, signal.SIG_DFL); {setup}"
    line = [sys.executable, "-c", f"{program}\nsys.exit(cli.main())", *map(str, arguments)]
    return subprocess.Popen(line, start_new_session=True, **options)


def wait_for(found, process):
    while not found():
        assert process.poll() is None, "the command ended before it could be stopped"
        time.sleep(0.02)


def test_further_parquet_columns_are_not_copied(own_claims, tmp_path):
    rewrite(own_claims / "beneficiaries.parquet", "SELECT *, '078-05-1120' AS ssn FROM t")
    assert quick_run(own_claims, "--measure", "pci_2025", "--year", 2025, "--out", tmp_path / "out") == 0
    files = list((tmp_path / "out").rglob("*.parquet"))
    assert files and not any("ssn" in pq.read_schema(path).names for path in files)


@pytest.mark.extended
def test_any_legal_path_works_with_telemetry_off(claims, tmp_path):
    out = tmp_path / "results [2025] a%20b?c"
    assert command("run", claims, "--measure", "pci_2025", "--year", 2025, "--out", out) == 0
    assert list(tmp_path.iterdir()) == [out]
    with instance_of(out) as instance:
        assert not instance.telemetry_enabled and instance.get_runs()


def test_scratch_is_swept_only_once_its_process_is_gone(tmp_path):
    with scratch_in(tmp_path) as busy:
        left = busy.with_name(busy.name + "0")
        left.mkdir()
        with scratch_in(tmp_path):
            assert busy.exists() and not left.exists()
    assert not list(tmp_path.iterdir())


def test_a_later_command_sweeps_what_a_kill_left_elsewhere(finished, tmp_path, monkeypatch):
    left = []
    for folder in (tmp_path / "temporary", tmp_path / "to/another_measure"):
        with scratch_in(folder) as scratch:
            left.append(scratch)
        scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    assert command("export", "--out", finished, "--to", tmp_path / "to", "--table", "scores", "--format", "csv") == 0
    assert not any(scratch.exists() for scratch in left)


@pytest.mark.extended
def test_sigterm_leaves_no_claims_of_validate(population, tmp_path):
    process = started("validate", population, env=os.environ | {"TMPDIR": str(tmp_path)})
    wait_for(lambda: list(tmp_path.glob(".scratch*/claims/*.parquet")), process)
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM
    assert not list(tmp_path.iterdir())


@pytest.mark.extended
def test_sigterm_leaves_no_pages_and_no_workers(finished, tmp_path):
    with_workers = "import episode_pipeline.linked_pages.site as site; site._WORTH_A_PROCESS = 1"
    process = started("report", "--all", "--out", finished, "--to", tmp_path / "pages", setup=with_workers)
    wait_for(lambda: next(tmp_path.glob(".scratch*/site/groups/*/*/*/group.html"), None), process)
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM
    time.sleep(1)
    assert not list(tmp_path.iterdir())
    running = subprocess.run(["ps", "-o", "stat=", "-s", str(process.pid)], capture_output=True, text=True, check=False)
    assert set(running.stdout.split()) <= {"Z"}


@pytest.mark.extended
def test_a_run_finishes_when_its_reader_goes_away(claims, tmp_path):
    arguments = (claims, "--measure", "pci_2025", "--year", 2025, "--year", 2027, "--out", tmp_path)
    process = started("run", *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    process.stdout.close()
    assert process.wait() == 2  # for 2027, which the claims do not reach
    assert (tmp_path / "pci_2025/2025/report.html").exists()


@pytest.mark.parametrize("error", [duckdb.InterruptException("INTERRUPT Error"), RuntimeError("Query interrupted")])
def test_an_interrupted_query_is_no_bug_to_report(error):
    with pytest.raises(KeyboardInterrupt):
        safe_error(error)
