"""Shareable pages, taken together, by someone who does the arithmetic."""

import re

import pandas as pd
import pytest

from episode_pipeline.reports.group.trend import trend
from tests.reports.test_group_gap import DRUG, STAY, VISIT, episode, gap_of
from tests.support import command, compute, quick_run, rewrite


def figures(page, label):
    row = re.search(f"{label}(.*)", page)[1]
    return [int(number.replace(",", "")) for number in re.findall(r"\$([\d,]+)", row)]


def test_solving_for_the_counts_finds_no_hidden_group(claims, own_claims, tmp_path, monkeypatch):
    """Four groups far apart in cost are shown, and a fifth has 3 episodes."""
    monkeypatch.setattr("episode_pipeline.reports.group.cells.MOST_BANDS", 1)  # as with few peers: the sum is exact
    patients = compute(claims, "pci_2025", 2025)
    patients = patients["episodes"].merge(patients["expected_costs"].query("not outlier")).bene_id.unique()
    group_of = {patient: 5 if place < 3 else 1 + place % 4 for place, patient in enumerate(patients)}
    rewrite(
        own_claims / "claim_lines.parquet",
        f"""SELECT * EXCLUDE (n) REPLACE (repeat(n::VARCHAR, 9) AS tin, (amount * n)::DECIMAL(14, 2) AS amount)
            FROM (SELECT *, coalesce((MAP {group_of})[bene_id], 1) AS n FROM t)""",
    )
    out = tmp_path / "out"
    assert quick_run(own_claims, "--measure", "pci_2025", "--year", 2025, "--out", out) == 0
    assert command("report", "--all", "--shareable", "--out", out, "--to", tmp_path / "pages") == 0
    counts = pd.read_parquet(out / "pci_2025/2025/scores.parquet").query("level == 'tin'").set_index("tin").episodes
    assert 1 <= counts["555555555"] <= 10

    shares = {}
    for path in (tmp_path / "pages/groups").glob("*/pci_2025/2025/group.html"):
        (score, peers, _), (typical, _) = (figures(path.read_text(), t) for t in ("You against peers", "Peers against"))
        shares[path.parts[-4]] = (typical - peers) / (score - peers)
    assert len(shares) == 4
    assert (1 - sum(shares.values())) * counts.sum() == pytest.approx(0, abs=0.3)


def test_a_hidden_service_is_not_passed_over_for_a_lesser_one():
    own = [episode("A", {VISIT: 1100, DRUG: 9000})] * 8 + [episode("A", {VISIT: 1100})] * 22
    peers = [episode("B", {VISIT: 1000, STAY: 10})] * 60
    assert gap_of([*own, *peers], score=3500).opportunities[0].cell.theme == "Drugs"
    shared = gap_of([*own, *peers], score=3500, shareable=True)
    assert shared.hides_largest and shared.costliest_theme is None
    assert all(driver.cell.theme != "Drugs" for driver in shared.drivers)


def test_an_interval_that_leaves_the_chart_is_marked():
    years = [{"score": 110, "score_low": 70, "score_high": high, "typical_score": 100} for high in (150, 320)]
    assert [point.is_cut for point in trend(years, with_intervals=True).points] == [False, True]
