"""What the first release stored still opens. Commit 2cf5180 made the archive."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.measure_folders.revisions import read_model_for
from episode_pipeline.method import graph
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.tables.schema import Column
from tests.released.archives import selecting, unpacked
from tests.support import command, rewrite

YEARS = ["pci_2018/2025", "pci_2025/2024", "pci_2025/2025", "ra_2025/2025", "my_ra/2025"]


@pytest.fixture
def released(tmp_path):
    return unpacked("0.1.0", tmp_path, "out/my_ra/2025/manifest.json")


def scored_episode(folder):
    return pd.read_parquet(folder / "expected_costs.parquet").sort_values("observed_cost").iloc[-1]


def test_every_table_is_read_as_it_was_stored(released):
    for year in YEARS:
        folder = released / "out" / year
        results = read_results(folder)
        assert set(results.tables) == {path.stem for path in folder.glob("*.parquet")}
        for name, table in results.tables.items():
            pd.testing.assert_frame_equal(table, pd.read_parquet(folder / f"{name}.parquet"))
        assert any("synthetic" in caveat for caveat in results.caveats)
        assert any("too few for a steady model" in warning for warning in results.warnings)


def test_a_later_stage_or_column_does_not_break_it(released, monkeypatch):
    stages = graph.stages_of_kind("procedural")
    scores = stages["scores"]
    wider = replace(scores.table, columns=(*scores.table.columns, Column("later", "number", "")))
    later = {"scores": replace(scores, table=wider), "extra": replace(scores, table=replace(wider, name="extra"))}
    monkeypatch.setattr("episode_pipeline.results.stages_of_kind", lambda kind: stages | later)
    folder = released / "out/pci_2025/2025"
    assert "extra" not in read_results(folder).tables
    with open_year(folder) as (_, con):
        assert con.sql("SELECT count(*), count(later) FROM scores").fetchall() == [(7, 0)]


@pytest.mark.parametrize("year", ["pci_2018/2025", "pci_2025/2024", "ra_2025/2025"])
def test_reports_points_and_exports_show_the_stored_scores(released, year, capsys):
    options, page = selecting(released, year), released / "page.html"
    group = pd.read_parquet(released / "out" / year / "scores.parquet").iloc[0]
    assert command("report", *options, "--to", page) == 0
    assert f"${group.national_average:,.0f}" in page.read_text()
    assert command("report", *options, "--tin", group.tin, "--to", page) == 0
    assert f"${group.score:,.0f}" in page.read_text()
    assert command("points", *options) == 0
    assert group.tin in capsys.readouterr().out
    assert command("export", *options, "--to", released / "export") == 0
    assert pd.read_csv(released / "export" / year / "scores.csv").score[0] == pytest.approx(group.score)


def test_explain_gives_the_stored_dollars_with_the_measure_of_that_time(released, capsys):
    for year in YEARS:
        episode = scored_episode(released / "out" / year)
        assert command("explain", episode.episode_id, *selecting(released, year)) == 0
        text = " ".join(capsys.readouterr().out.split())
        assert f"${episode.observed_cost:,.2f}, against ${episode.expected_cost:,.2f} expected" in text
        assert f"Episode {episode.episode_id}: {read_manifest(released / 'out' / year).title}" in text
        assert "Part of a trigger claim" in text or year.startswith("pci_2018")
        assert "decides otherwise" not in text


def test_explain_marks_what_this_release_would_decide_otherwise(released, capsys):
    folder = released / "out/ra_2025/2025"
    rewrite(folder / "assigned_costs.parquet", "FROM t WHERE reason <> 'rule'")
    assert command("explain", scored_episode(folder).episode_id, *selecting(released, "ra_2025/2025")) == 0
    assert "otherwise" in capsys.readouterr().out


def test_explain_works_on_a_copy_with_other_times_but_not_on_other_claims(released, capsys):
    copy = shutil.copytree(released / "out", released / "moved/out", copy_function=shutil.copy)
    arguments = ("explain", scored_episode(copy / "ra_2025/2025").episode_id, "--out", copy)
    assert command(*arguments) == 0
    rewrite(copy / "_claims/drug_fills.parquet", "SELECT * REPLACE (amount + 1 AS amount) FROM t")
    assert command(*arguments) == 2
    assert "altered" in capsys.readouterr().err


def test_a_copied_measure_keeps_the_fingerprints_that_its_model_holds(released):
    model = json.loads((released / "out/my_ra/2025/model.json").read_text())
    assert load_measure(released / "my_ra").method == model["method"]
    for measure in ("pci_2018", "pci_2025", "ra_2025"):
        assert read_model_for(load_measure(measure), released / f"models/{measure}.json").measure == measure


def test_it_is_run_on_with_its_own_settings_models_and_history(released, capsys):
    out, before = released / "out", read_results(released / "out/my_ra/2025")
    shutil.copytree(out / "ra_2025/2025", released / "earlier")
    measures = ("--measure", "ra_2025", "--measure", released / "my_ra")
    assert command("run", "--out", out, *measures, "--year", 2025, "--model", released / "models/ra_2025.json") == 0

    now = read_results(out / "ra_2025/2025")
    assert any("earlier revision of ra_2025" in c and "not their whole claims" in c for c in now.caveats)
    stored = before["scores"][["tin", "npi", "episodes", "score"]]
    pd.testing.assert_frame_equal(read_results(out / "my_ra/2025")["scores"][stored.columns], stored)
    assert command("compare", released / "earlier", out / "ra_2025/2025", "--html", released / "compare.html") == 0
    assert "qualifying_lines" in capsys.readouterr().out + (released / "compare.html").read_text()

    # A year that was not run again still explains itself, and a new one no longer needs its measure's folder.
    shutil.rmtree(released / "my_ra")
    for year in ("pci_2025/2025", "my_ra/2025"):
        assert command("explain", scored_episode(out / year).episode_id, *selecting(released, year)) == 0


def test_explain_refuses_a_year_whose_own_measure_has_changed_or_gone(released, capsys):
    arguments = ("explain", scored_episode(released / "out/my_ra/2025").episode_id, *selecting(released, "my_ra/2025"))
    # The copy equals a built-in revision, which would stand in for it.
    rewritten = released / "out/my_ra/2025/model.json"
    model = json.loads(rewritten.read_text())
    rewritten.write_text(json.dumps(model | {"method": model["method"] | {"service_rules": "other"}}))
    assert command(*arguments) == 2
    assert "has changed since (service_rules.csv" in capsys.readouterr().err
    shutil.rmtree(released / "my_ra")
    assert command(*arguments) == 2
    assert "is missing" in capsys.readouterr().err
