"""Explanations agree with the published tables, and the command refuses what it cannot explain."""

import json
import math

import pytest

from episode_pipeline import read_results
from episode_pipeline.explain.build import explain, explain_episodes
from episode_pipeline.explain.case import open_case
from episode_pipeline.reports.names import Names
from tests.reports.pages import PHONE, opened
from tests.support import assign_nothing, command, copy_measure, rewrite


def figure(text):
    return float(text.replace("\u2212", "-").replace(",", "").replace("$", "").removeprefix("\u00d7"))


def some_episode(out, measure="pci_2025"):
    results = read_results(out / measure / "2025")
    return results["episodes"].merge(results["expected_costs"]).iloc[0]


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_explanations_agree_with_the_published_tables(finished, measure):
    folder = finished / measure / "2025"
    results = read_results(folder)
    costs = results["observed_costs"].merge(results["expected_costs"], "left", "episode_id", suffixes=("_raw", ""))
    by_cost = costs.sort_values("observed_cost")
    kinds = [by_cost[by_cost.outlier.eq(flag)] for flag in (True, False)] + [costs[costs.outlier.isna()]]
    assert all(len(kind) for kind in kinds)
    chosen = {*kinds[0].episode_id[:2], *kinds[1].episode_id[:: -len(kinds[1]) // 9], *kinds[2].episode_id[:3]}
    patients = results["episodes"].query("episode_id in @chosen").bene_id.unique().tolist()
    with open_case(folder, patients, Names()) as case:
        explained = {episode.episode_id: found for episode, found in explain_episodes(case, chosen)}
    assert explain([folder], max(chosen), None)[1] == [explained[max(chosen)]]
    for cost in costs[costs.episode_id.isin(chosen)].itertuples():
        found = explained[cost.episode_id]
        rows = {section.heading: section.rows for section in found.sections}
        assigned, attributed = (
            results[name][results[name].episode_id == cost.episode_id] for name in ("assigned_costs", "attributions")
        )
        shown = sorted(figure(row["Assigned"]) for row in rows["Services assigned"])
        assert shown == pytest.approx(sorted(assigned.amount), abs=0.0051)
        assert figure(rows["Observed cost"][0]["Running total"]) == pytest.approx(cost.assigned_cost, abs=0.0051)
        clinicians = {(r["TIN"], r["NPI"]) for r in rows["Who is attributed"] if r["Outcome"].startswith("Attributed")}
        published = attributed.fillna("(group)") if measure == "ra_2025" else attributed.dropna()
        assert clinicians == set(zip(published.tin, published.npi, strict=True))
        if math.isnan(cost.predicted_cost):
            assert found.tiles["Status"] == "Excluded"
            assert "Expected cost" not in rows
            continue
        assert found.tiles["Status"] == ("Outlier" if cost.outlier else "Scored")
        assert figure(rows["Observed cost"][-2]["Running total"]) == pytest.approx(cost.observed_cost, abs=0.0051)
        first, *steps, last = rows["Expected cost"]
        total = figure(first["Running total"])
        for effect in (step["Effect"] for step in steps if step["Effect"] != "none"):
            total = total * figure(effect) if effect.startswith("\u00d7") else total + figure(effect)
        wanted = cost.predicted_cost if cost.outlier else cost.expected_cost
        assert total == pytest.approx(wanted, rel=1e-3)
        assert steps[-1]["Running total"] == last["Running total"] == f"${wanted:,.2f}"


def test_a_bare_id_is_an_episode_or_a_patient(finished, capsys):
    episode = some_episode(finished)
    for given, measures in ((episode.episode_id, 1), (episode.bene_id, 2)):
        capsys.readouterr()
        assert command("explain", given, "--out", finished) == 0
        text = capsys.readouterr().out
        assert f"Episode {episode.episode_id}" in text
        assert sum(f"{name} (2025 method), 2025" in text for name in ("(PCI)", "Arthritis")) == measures


def test_the_page_is_private_and_says_so(finished, tmp_path, browser):
    episode, path = some_episode(finished, "ra_2025"), tmp_path / "page.html"
    assert command("explain", "--patient", episode.bene_id, "--out", finished, "--html", path) == 0
    assert path.stat().st_mode & 0o777 == 0o600
    with opened(browser, path, PHONE) as page:
        assert "protected health information" in page.inner_text(".private")
        assert "Confirmed the trigger" in page.text_content("main")


@pytest.mark.parametrize("option", [["--episode"], ["--patient"], []])
def test_an_unknown_id_is_refused_and_not_repeated(finished, capsys, option):
    assert command("explain", *option, "SECRET' OR 1=1 --", "--out", finished) == 2
    error = capsys.readouterr().err
    assert "that id" in error.lower()
    assert "SECRET" not in error


def test_results_that_no_longer_match_are_refused(out, tmp_path, capsys):
    episode, path = some_episode(out), out / "pci_2025/2025/manifest.json"
    manifest = json.loads(path.read_text())

    def error(**changes):
        path.write_text(json.dumps(manifest | changes))
        status = command("explain", "--episode", episode.episode_id, "--out", out)
        text = capsys.readouterr().err
        assert status == (2 if text else 0)
        assert episode.bene_id not in text
        return text

    assert "other claims" in error(input_fingerprints={})
    own = copy_measure("pci_2025", tmp_path)
    settings = manifest["settings"] | {"measure_folder": str(own)}
    assert error(measure="mine", settings=settings) == ""
    assign_nothing(own)
    assert error(measure="mine", settings=settings) == ""  # The year keeps the measure that made it.
    rewrite(path.with_name("assigned_costs.parquet"), "FROM t WHERE reason <> 'trigger'")
    assert "assigned_costs.parquet is not what" in error()
    (out / "_claims/stays.parquet").unlink()
    assert "loaded claims are missing" in error()
