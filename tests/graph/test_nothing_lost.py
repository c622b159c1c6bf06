"""Kills, full disks and simultaneous runs."""

import errno
import itertools
import os
import shutil
import signal
import sqlite3
import sys
from pathlib import Path

import pytest
from dagster import DagsterEventType

from episode_pipeline import read_results
from episode_pipeline.base import atomic
from episode_pipeline.errors import safe_error
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.resources.dagster_internals import OpenEventLog
from episode_pipeline.settings import settings_of
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.publish import outdated, publish
from episode_pipeline.store.year import YearStore
from tests.support import assert_same_tables, command, instance_of, logged_alerts, quick_run, rewrite, tables_in
from tests.thrift import start

PCI_2025 = ("--measure", "pci_2025", "--year", "2025")
YEAR = "pci_2025/2025"


@pytest.fixture(scope="module")
def other(tmp_path_factory, claims):
    """Other claims, which change the stages from the risk adjustors on, and the tables of a clean run on them."""
    folder = tmp_path_factory.mktemp("other")
    changed = shutil.copytree(claims, folder / "claims")
    in_care = "SELECT bene_id, DATE '2023-01-01' AS start_date, DATE '2025-12-31' AS end_date"
    rewrite(changed / "ltc_stays.parquet", f"{in_care} FROM '{claims}/beneficiaries.parquet' WHERE sex = 'F'")
    assert quick_run(changed, "--out", folder / "out", *PCI_2025) == 0
    return changed, tables_in(folder / "out" / YEAR)


def _run(prelude, arguments):
    exec(prelude, {"sys": sys})
    return command(*arguments)


class Running:
    """A run in a process of its own, which first executes `prelude`. `said` is its standard error."""

    def __init__(self, claims, out, prelude="", *options):
        self.log = out.with_name(f"{out.name}.log")
        arguments = ["run", claims, "--out", out, *PCI_2025, *options]
        self.process = start(self.log, _run, prelude, arguments)

    def wait(self):
        self.process.join()
        self.said = self.log.read_text()
        return self.process.exitcode


@pytest.mark.extended
def test_a_killed_run_loses_nothing_and_alerts(out, other):
    changed, wanted = other
    before = tables_in(out / YEAR)
    assert not before["scores.parquet"].equals(wanted["scores.parquet"])
    for last_step in ("claim_codes.parquet", "risk_adjustors.parquet", "manifest.json"):
        kill = f"""
import os
def audit(event, arguments):
    if event in ("os.rename", "os.chmod") and any(str(a).endswith("{last_step}") for a in arguments):
        os.kill(os.getpid(), 9)
sys.addaudithook(audit)"""
        assert Running(changed, out, kill).wait() == -signal.SIGKILL
        assert_same_tables(tables_in(out / YEAR), before)
        assert read_results(out / YEAR).year == 2025

    assert command("run", changed, "--out", out, *PCI_2025) == 0
    assert_same_tables(tables_in(out / YEAR), wanted)
    assert [alert["kind"] for alert in logged_alerts(out)].count("run failed") == 3
    with instance_of(out) as instance:
        assert all(run.is_finished for run in instance.get_runs())
    assert [*out.rglob(".scratch-*"), *out.rglob(".spill-*")] == []


def test_ctrl_c_keeps_the_finished_year_and_leaves_the_next_as_it_was(out):
    next_year, options = "ra_2025/2025", ("--measure", "ra_2025", "--fit", "cms")
    before = tables_in(out / next_year)
    interrupt = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a background job
def audit(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("{next_year}/expected_costs.parquet"):
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(audit)"""
    run = Running(settings_of(out).claims.path, out, interrupt, *options)
    assert run.wait() == 130
    assert "Interrupted. Run the command again to finish." in run.said
    assert read_results(out / YEAR)["model_fit"].penalty.isna().all()
    assert_same_tables(tables_in(out / next_year), before)

    assert quick_run("--out", out, *PCI_2025, *options) == 0
    assert not tables_in(out / next_year)["expected_costs.parquet"].equals(before["expected_costs.parquet"])


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_failure_at_any_write_leaves_a_whole_year(out, monkeypatch, can_exchange):
    """The disk fills up at the first rename or sync of the last stage and of publishing, then at the second..."""
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda a, b: False)
    before, store = tables_in(out / YEAR), YearStore(settings_of(out), load_measure("pci_2025"), 2025)
    checks = store.receipt("scores").checks
    for allowed in itertools.count():
        writes = itertools.count()

        def filling(real, allowed=allowed, writes=writes):
            def write(*arguments):
                if next(writes) >= allowed:
                    raise OSError(errno.ENOSPC, "No space left on device")
                return real(*arguments)

            return write

        try:
            with monkeypatch.context() as patch:
                for name in ("replace", "rename", "fsync"):
                    patch.setattr(os, name, filling(getattr(os, name)))
                store.build("scores")
                store.record_checks("scores", checks)
                publish(store)
            break
        except OSError:
            atomic.restore_folder(out / YEAR)
            assert_same_tables(tables_in(out / YEAR), before)
            assert read_manifest(out / YEAR).year == 2025
    assert allowed >= 8
    assert outdated(store) == ["report"]


def test_a_file_that_cannot_grow_is_a_clear_error(out, other):
    before = tables_in(out / YEAR)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))"
    run = Running(other[0], out, limit)
    assert run.wait() == 1
    assert "space" in run.said
    assert "Traceback" not in run.said
    assert_same_tables(tables_in(out / YEAR), before)
    assert command("run", "--out", out, *PCI_2025) == 0
    with instance_of(out) as instance:
        assert all(run.is_finished for run in instance.get_runs())


def test_a_copy_onto_a_full_disk_names_where_it_was_going():
    error = OSError(errno.ENOSPC, "No space left on device", "claims/a.parquet", None, "out/a.parquet")
    assert str(safe_error(error)).startswith("claims/a.parquet to out/a.parquet: No space left")


def fail_once(monkeypatch, job, event_type, error, step=""):
    """Dagster cannot store one event, but can store the failure that follows."""
    store_event, errors = OpenEventLog.store_event, [error]

    def storing(log, entry):
        here = entry.job_name == job and (entry.step_key or "").endswith(step)
        if errors and here and entry.dagster_event_type == DagsterEventType[event_type]:
            raise errors.pop()
        store_event(log, entry)

    monkeypatch.setattr(OpenEventLog, "store_event", storing)


@pytest.mark.parametrize(
    ("job", "event_type", "error", "words"),
    [
        ("load_claims", "RESOURCE_INIT_SUCCESS", sqlite3.OperationalError("disk I/O error"), "Free space"),
        ("load_claims", "ASSET_CHECK_EVALUATION", OSError(errno.ENOSPC, "No space left on device"), "Check space"),
        ("compute_pci_2025", "ASSET_MATERIALIZATION", sqlite3.OperationalError("disk I/O error"), "Free space"),
        ("compute_pci_2025", "RESOURCE_INIT_STARTED", KeyError("a patient"), "failed with KeyError"),
    ],
)
def test_a_failure_of_dagsters_own_names_its_cause(out, other, monkeypatch, capsys, job, event_type, error, words):
    before = tables_in(out / YEAR)
    fail_once(monkeypatch, job, event_type, error)
    assert command("run", other[0], "--out", out, *PCI_2025) == 1
    said, alerted = capsys.readouterr().err.splitlines()[-1], logged_alerts(out)[-1]["message"]
    assert words in said
    assert words in alerted
    assert "a patient" not in said + alerted
    assert alerted.endswith("Earlier results are as they were.")
    assert_same_tables(tables_in(out / YEAR), before)


def test_a_failure_after_publishing_does_not_say_that_nothing_changed(out, monkeypatch):
    fail_once(monkeypatch, "compute_pci_2025", "STEP_START", sqlite3.OperationalError(), step="report")
    assert command("run", "--out", out, *PCI_2025, "--fit", "shrunken") == 1
    assert read_results(out / YEAR)["model_fit"].penalty.notna().all()
    alert = logged_alerts(out)[-1]
    assert (alert["asset"], "as they were" in alert["message"]) == ("report", False)


@pytest.mark.extended
def test_two_runs_take_turns(tmp_path, claims, other, finished):
    runs = [Running(source, tmp_path) for source in (claims, other[0])]
    assert [run.wait() for run in runs] == [0, 0]
    last = Path(read_manifest(tmp_path / YEAR).settings["claims"]["path"])
    assert_same_tables(tables_in(tmp_path / YEAR), tables_in(finished / YEAR) if last == claims else other[1])


def test_a_users_file_survives_a_rerun(out):
    (out / YEAR / "notes.txt").write_text("mine")
    (out / YEAR / "scores.parquet").unlink()
    assert quick_run("--out", out, *PCI_2025) == 0
    assert (out / YEAR / "notes.txt").read_text() == "mine"
    assert len(read_results(out / YEAR)["scores"]) > 0


def test_only_the_owner_can_read_the_output(finished):
    assert [path for path in (finished, *finished.rglob("*")) if path.stat().st_mode & 0o077] == []


def test_the_manifest_records_the_run(finished, claims):
    manifest = read_manifest(finished / YEAR)
    assert manifest.measure_fingerprints == load_measure("pci_2025").fingerprints
    assert manifest.settings["claims"]["path"] == str(claims)
    assert {"starter_lists", "synthetic", "own_model"} <= set(manifest.caveats)
    assert {"claim_lines", "scores"} <= {check.asset for check in manifest.checks}
    assert {"episode-pipeline", "duckdb"} <= set(manifest.software)


def test_a_newer_output_folder_is_refused(out, capsys):
    (out / "_format.json").write_text('{"format_version": 2}')
    assert command("run", "--out", out, *PCI_2025) == 2
    assert "Upgrade" in capsys.readouterr().err
