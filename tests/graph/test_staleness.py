"""A change makes stale just what it affects; backfills and the sensor redo just that."""

import shutil
from importlib.metadata import version

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from episode_pipeline import read_results
from episode_pipeline.base import fingerprints
from episode_pipeline.expectations import suspicious
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.settings import settings_of
from episode_pipeline.store import code_versions, staleness, year
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.year import YearStore
from tests.support import (
    add_settings,
    assert_same_tables,
    command,
    copy_measure,
    definitions_of,
    instance_of,
    quick_run,
    rewrite,
    tables_in,
)


def tick(out, sensor, cursor=None):
    definitions = definitions_of(out)
    with instance_of(out) as instance:
        context = dg.build_sensor_context(instance=instance, definitions=definitions, cursor=cursor)
        return definitions.resolve_sensor_def(sensor).evaluate_tick(context)


def shown_as_stale(out):
    tick(out, "source_files")
    graph = definitions_of(out).resolve_asset_graph()
    with instance_of(out) as instance:
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        keys = [(key, "2025" if graph.get(key).is_partitioned else None) for key in graph.materializable_asset_keys]
        return {key.to_user_string() for key, part in keys if resolver.get_status(key, part).value == "STALE"}


def runs_of(out):
    with instance_of(out) as instance:
        return instance.get_runs()


def test_nothing_changed_nothing_runs_unless_forced(out, capsys):
    before = len(runs_of(out))
    assert command("run", "--out", out, "--year", 2025) == 0
    assert "ra_2025 2025: up to date" in capsys.readouterr().err
    assert (len(runs_of(out)), shown_as_stale(out)) == (before, set())
    assert command("run", "--out", out, "--year", 2025, "--measure", "pci_2025", "--force", "--verbose") == 0
    assert "pci_2025 2025 triggers:" in capsys.readouterr().err
    assert [run.job_name for run in runs_of(out)[:-before]] == ["compute_pci_2025", "load_claims"]


def test_a_changed_adjustor_redoes_the_model_onward(out, tmp_path, capsys):
    measure = copy_measure("pci_2025", tmp_path)
    assert command("run", "--out", out, "--measure", measure, "--year", 2025) == 0
    with (measure / "conditions.csv").open("a") as file:
        file.write("hypertension,adjustor,carrier,I10,,,,,,\n")
    assert shown_as_stale(out) == {"pci_2025/risk_adjustors", "pci_2025/manifest"}
    assert command("run", "--out", out, "--year", 2025) == 0
    said = capsys.readouterr().err
    assert (
        "8 stages are up to date; redoing risk_adjustors, risk_model, expected_costs, scores, episode_summary," in said
    )
    assert "ra_2025 2025: up to date" in said
    assert shown_as_stale(out) == set()


def test_a_changed_table_redoes_what_reads_it(out, own_claims, capsys):
    (own_claims / "claim_lines.parquet").touch()
    rewrite(own_claims / "ltc_stays.parquet", "FROM t OFFSET 1")
    assert command("run", own_claims, "--out", out, "--measure", "pci_2025", "--year", 2025) == 0
    assert "redoing risk_adjustors," in capsys.readouterr().err
    assert shown_as_stale(out) == {"ra_2025/risk_adjustors", "ra_2025/manifest"}
    (own_claims / "stays.parquet").touch()
    assert "claims/stays" in shown_as_stale(out)


def test_a_job_run_as_in_the_ui_leaves_changed_claims_fresh(out, own_claims):
    settings = out / "episode-pipeline.toml"
    settings.write_text(settings.read_text().replace(str(settings_of(out).claims.path), str(own_claims)))
    rewrite(own_claims / "claim_lines.parquet", "SELECT * REPLACE (amount * 2 AS amount) FROM t")
    before = read_results(out / "pci_2025/2025")["scores"].national_average.max()
    assert "claims/claim_lines" in shown_as_stale(out)
    with instance_of(out) as instance:
        job = definitions_of(out).resolve_job_def("compute_pci_2025")
        assert job.execute_in_process(instance=instance, partition_key="2025").success
    assert read_results(out / "pci_2025/2025")["scores"].national_average.max() > 1.5 * before
    assert [key for key in shown_as_stale(out) if not key.startswith("ra_2025")] == []


@pytest.mark.extended
def test_a_backfill_gives_the_tables_of_single_runs(claims, out, tmp_path):
    backfill, pci = tmp_path / "backfill", ("--measure", "pci_2025")
    assert command("run", claims, "--out", backfill, *pci, "--year", "2024-2025", "--max-concurrent-runs", 2) == 0
    assert quick_run("--out", out, *pci, "--year", 2024) == 0
    for each in ("2024", "2025"):
        assert_same_tables(tables_in(backfill / "pci_2025" / each), tables_in(out / "pci_2025" / each))
    with instance_of(backfill) as instance:
        records = instance.get_run_records()
    assert [record.dagster_run.job_name for record in records] == ["compute_pci_2025"] * 2 + ["load_claims"]


def test_one_failed_year_leaves_the_others_done(out, monkeypatch):
    build = YearStore.build
    monkeypatch.setattr(
        YearStore, "build", lambda store, name, **how: build(store, name, **how) if store.year != 2024 else 1 / 0
    )
    shutil.rmtree(out / "pci_2025/2025")
    assert command("run", "--out", out, "--measure", "pci_2025", "--year", "2024-2025") == 1
    assert [path.name for path in (out / "pci_2025").iterdir()] == ["2025"]


def test_the_sensor_waits_for_a_complete_delivery(out, own_claims):
    assert definitions_of(out).resolve_sensor_def("new_delivery").default_status == dg.DefaultSensorStatus.STOPPED
    assert command("run", own_claims, "--out", out, "--year", 2025) == 0
    assert tick(out, "new_delivery").run_requests == []

    (own_claims / "DONE").touch()
    rewrite(own_claims / "ltc_stays.parquet", "FROM t OFFSET 1")
    assert "less than 300 s ago" in tick(out, "new_delivery").skip_message
    add_settings(out, '[new_delivery]\nquiet_seconds = 0\nmarker = "DONE"')
    assert "Waiting for DONE" in tick(out, "new_delivery").skip_message
    (own_claims / "DONE").touch()
    assert [request.job_name for request in tick(out, "new_delivery").run_requests] == ["load_claims"]

    with instance_of(out) as instance:
        assert definitions_of(out).resolve_job_def("load_claims").execute_in_process(instance=instance).success
    requests = tick(out, "new_delivery").run_requests
    assert [(r.job_name, r.partition_key, r.asset_selection[0].path[-1]) for r in requests] == [
        ("compute_pci_2025", "2025", "risk_adjustors"),
        ("compute_ra_2025", "2025", "risk_adjustors"),
    ]


def test_a_changed_check_reruns_the_checks_and_not_the_stages(out, monkeypatch, capsys):
    monkeypatch.setattr(staleness, "checks_version", lambda: "stricter")
    monkeypatch.setattr(suspicious, "MOST_EXCLUDED", 0.01)
    monkeypatch.setattr(year, "run_stage", None)
    assert command("run", "--out", out, "--measure", "pci_2025", "--year", 2025) == 0
    said = capsys.readouterr()
    assert "13 stages are up to date; redoing checks, manifest, report" in said.err
    assert "are excluded" in said.out


def test_another_duckdb_makes_every_stage_stale(out, monkeypatch):
    store = YearStore(settings_of(out), load_measure("pci_2025"), 2025)
    assert store.prices
    monkeypatch.setattr(fingerprints, "version", lambda name: "0" if name == "duckdb" else version(name))
    monkeypatch.setattr(code_versions, "code_version", fingerprints.code_version.__wrapped__)
    assert store.stale(checked=False) == list(store.stages)
    assert not ClaimsStore(store.settings).is_current()
