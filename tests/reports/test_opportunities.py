"""Groups that are formed at random are seldom told to change, and a habit is found."""

import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.risk.model import read_model
from tests.databases import empty_database
from tests.studies.opportunities import HABIT, opportunities
from tests.support import command, quick_run

pytestmark = pytest.mark.slow


@pytest.mark.extended
@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_at_most_one_random_group_in_ten_gets_one_and_a_planted_habit_is_found(population_results, measure):
    with empty_database("stages") as con:
        assert sum(map(bool, opportunities(con, population_results(measure), measure, 50, pages=60))) <= 6
        planted = opportunities(con, population_results(measure), measure, 50, pages=5, habit=500)
        assert sum(HABIT in names for names in planted) >= 4


def test_a_saved_model_stands_in_for_peers(finished, out, tmp_path):
    """These claims have too few groups for peers of their own."""
    model, page = finished / "ra_2025/2025/model.json", tmp_path / "page.html"
    assert quick_run("--out", out, "--measure", "ra_2025", "--year", 2025, "--model", model) == 0
    tin = pd.read_parquet(out / "ra_2025/2025/scores.parquet").sort_values("episodes").tin.iloc[-1]
    for folder, has_drivers in ((finished, False), (out, True)):
        assert command("report", "--out", folder, "--measure", "ra_2025", "--tin", tin, "--to", page) == 0
        assert ('id="drivers"' in page.read_text()) == has_drivers == ("was fitted on, adjusted" in page.read_text())


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_a_saved_model_has_the_mean_of_each_service_and_no_small_cell(finished, tmp_path, measure):
    assert command("export", "--out", finished, "--table", "assigned_costs", "--format", "csv", "--to", tmp_path) == 0
    year = read_results(finished / measure / "2025")
    costs = pd.read_csv(tmp_path / measure / "2025/assigned_costs.csv", dtype={"episode_id": str})
    scored = year["expected_costs"].query("not outlier").merge(year["episodes"])
    costs = costs.merge(scored, on="episode_id")
    for stratum, population in read_model(finished / measure / "2025/model.json").populations.items():
        own, listed = costs[costs.stratum == stratum], [mean for mean in population.services if mean.theme]
        rest = own
        for mean in listed:
            having = own.query("theme == @mean.theme and category == @mean.category and service == @mean.service")
            assert having.bene_id.nunique() > 10
            assert measure == "ra_2025" or mean.mean_cost == pytest.approx(having.amount.sum() / len(scored), abs=0.01)
            rest = rest.drop(having.index)
        assert listed and not 0 < rest.bene_id.nunique() <= 10
