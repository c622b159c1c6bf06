"""The steps of a run share copies of claim lines. That must save reading, and change nothing."""

import shutil
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest

from episode_pipeline.engine import runner
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.settings import settings_of
from episode_pipeline.store import extract_files
from episode_pipeline.store.claims import ClaimsStore
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.extract_files import ExtractFile
from episode_pipeline.store.year import YearStore
from tests.support import (
    assert_same_tables,
    command,
    compute,
    copy_measure,
    logged_alerts,
    quick_run,
    rewrite,
    tables_in,
)

EXTRACTING = ("triggers", "assigned_costs")


@pytest.fixture
def database(tmp_path):
    with closing(RunDatabase(tmp_path / "spill")) as database:
        yield database


def tables(store):
    with store.connect(None) as con:
        return {name for (name,) in con.execute("SELECT table_name FROM duckdb_tables()").fetchall()}


def rebuild(store, names):
    for name in names:
        checks = store.receipt(name).checks
        store.build(name)
        store.record_checks(name, checks)


def alone(claims, measure):
    return {f"{name}.parquet": table for name, table in sorted(compute(claims, measure, 2025, "open_episodes").items())}


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_a_run_gives_the_tables_of_its_stages_run_alone(finished, claims, measure):
    assert_same_tables(tables_in(finished / measure / "2025"), alone(claims, measure))


def test_conditions_may_look_beyond_the_lookback_and_the_window(out, claims, tmp_path):
    measure = copy_measure("pci_2025", tmp_path)
    (measure / "conditions.csv").write_text(
        "name,use,sources,diagnosis,hcpcs,drg,procedure,first_day,last_day\n"
        "long_ago,exclusion,carrier,E11*,,,,-600,-500\n"
        "later,adjustor,carrier,I10,,,,60,200\n"
    )
    assert quick_run("--out", out, "--measure", measure, "--year", 2025) == 0
    found = tables_in(out / "pci_2025/2025")
    assert "long_ago" in set(found["exclusions.parquet"].reason)
    assert "condition:later" in set(found["risk_adjustors.parquet"].adjustors.explode())
    assert_same_tables(found, alone(claims, measure))


def test_once_the_extracts_are_made_only_cost_assignment_and_the_summary_read_the_claim_lines(
    out, database, monkeypatch
):
    store, before = (
        YearStore(settings_of(out), load_measure("pci_2025"), 2025, database),
        tables_in(out / "pci_2025/2025"),
    )
    rebuild(store, EXTRACTING)
    real = runner.open_tables

    def without_lines(con, folders, names):
        real(con, folders, names)
        con.execute(f"CREATE OR REPLACE VIEW claim_lines AS FROM '{folders.file('claim_lines')}' LIMIT 0")

    monkeypatch.setattr(runner, "open_tables", without_lines)
    rebuild(store, [name for name in store.stages if name not in ("assigned_costs", "episode_summary")])
    assert_same_tables(tables_in(store.folders.results), before)


def test_extracts_serve_only_their_own_year_and_claims(out, database):
    store = YearStore(settings_of(out), load_measure("pci_2025"), 2025, database)
    reloaded = replace(store)
    reloaded.claims.stamps["claim_lines.parquet"] = "other"
    for other in (replace(store, year=2024), replace(store, measure=load_measure("pci_2018")), reloaded):
        rebuild(store, EXTRACTING)
        assert tables(replace(store)) == {"kept_trigger_candidates_2025_12", "kept_nearby_lines_2025_12"}
        assert tables(other) == set()


@pytest.fixture
def written(monkeypatch):
    """An entry for each scan of the claims for a lasting extract."""
    years, real = [], extract_files.write_extract

    def counted(con, extract, task, *places):
        years.append(task.year)
        real(con, extract, task, *places)

    monkeypatch.setattr(extract_files, "write_extract", counted)
    return years


def triggers(out, database, year, measure="ra_2025"):
    store = YearStore(settings_of(out), load_measure(measure), year, database)
    database.close()
    ExtractFile(ClaimsStore(store.settings), store.measure, store.stages["triggers"].lasting_extract).build()
    store.build("triggers")
    return pd.read_parquet(store.folders.file("triggers"))


@pytest.mark.parametrize("years", [(2023, 2025), (2025, 2023)])
def test_one_scan_for_qualifying_days_serves_earlier_and_later_years(out, claims, database, written, years):
    shutil.rmtree(out / "_work/ra_2025")
    for year in years:
        found = triggers(out, database, year)
        assert found.confirming_date.max().year == year
        pd.testing.assert_frame_equal(found, compute(claims, "ra_2025", year, "triggers")["triggers"])
    assert len(written) == 1


def test_qualifying_days_are_found_anew_after_damage_or_a_change(out, claims, database, written, tmp_path):
    before, file = triggers(out, database, 2025), out / "_work/ra_2025/_extracts/days_of_all_years.parquet"
    assert file.stat().st_mode & 0o077 == 0
    written.clear()
    for damage in (lambda: rewrite(file, "FROM t LIMIT 9"), lambda: file.write_text("x"), file.unlink):
        damage()
        pd.testing.assert_frame_equal(triggers(out, database, 2025), before)
    assert len(written) == 3

    codes = copy_measure("ra_2025", tmp_path) / "codes.csv"
    codes.write_text(codes.read_text().replace("M05*", "M057*"))
    narrower = triggers(out, database, 2025, codes.parent)
    assert 0 < len(narrower) < len(before)
    pd.testing.assert_frame_equal(narrower, compute(claims, codes.parent, 2025, "triggers")["triggers"])


def test_a_new_delivery_gets_its_own_qualifying_days(own_claims, tmp_path):
    arguments = (own_claims, "--out", tmp_path / "out", "--measure", "ra_2025", "--year", 2025)
    assert quick_run(*arguments) == 0
    before = pd.read_parquet(path := tmp_path / "out/ra_2025/2025/triggers.parquet")
    rewrite(own_claims / "claim_lines.parquet", f"FROM t WHERE bene_id <> '{before.bene_id[0]}'")
    assert quick_run(*arguments) == 0
    assert set(before.bene_id) - set(pd.read_parquet(path).bene_id) == {before.bene_id[0]}


def test_a_fault_met_while_extracting_is_reported_by_its_step(out, monkeypatch, capfd):
    def fail(con, name, **tables):
        raise ValueError("patient 12345")

    monkeypatch.setattr("episode_pipeline.method.kinds.procedural.steps.execute", fail)
    assert command("run", "--out", out, "--measure", "pci_2025", "--year", 2024) == 1
    assert "12345" not in "".join(capfd.readouterr())
    assert (logged_alerts(out)[-1]["kind"], logged_alerts(out)[-1]["asset"]) == ("run failed", "triggers")
    assert list((out / "_work/_running").iterdir()) == []
