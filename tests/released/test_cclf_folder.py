"""What commit af3bb2b stored from CCLF still opens: a preview, a shrunken fit, saved models and the settings file."""

import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.measure_folders.revisions import read_model_for
from episode_pipeline.settings import settings_of
from tests.released.archives import selecting, unpacked
from tests.support import command, quick_run

YEARS = ["pci_2025/2025", "pci_2025/2026", "ra_2025/2025", "ra_2025/2026"]


@pytest.fixture
def released(tmp_path):
    return unpacked("af3bb2b", tmp_path)


def explains_its_stored_dollars(released, year, capsys):
    episode = pd.read_parquet(released / "out" / year / "expected_costs.parquet").query("not outlier").iloc[0]
    assert command("explain", episode.episode_id, *selecting(released, year)) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert f"${episode.observed_cost:,.2f}, against ${episode.expected_cost:,.2f} expected" in text
    return "decides otherwise" not in text


def test_the_tables_settings_and_models_are_read_as_they_were_stored(released):
    for year in YEARS:
        results = read_results(released / "out" / year)
        assert set(results) == {path.stem for path in (released / "out" / year).glob("*.parquet")}
        for name, table in results.items():
            pd.testing.assert_frame_equal(table, pd.read_parquet(released / "out" / year / f"{name}.parquet"))
        assert (results.preview, results.through) == (year.endswith("2026"), "2026-09")
        assert any("shrunken fit" in caveat for caveat in results.caveats)
    settings = settings_of(released / "out")
    assert (settings.fit, settings.claims.drug_prices.name) == ("shrunken", "drug_prices.csv")
    for measure in settings.measures:
        assert read_model_for(load_measure(measure), released / f"models/{measure}.json").fit == "shrunken"


@pytest.mark.parametrize("year", ["pci_2025/2026", "ra_2025/2025"])
def test_pages_exports_and_explanations_show_the_stored_scores(released, year, capsys):
    options, page = selecting(released, year), released / "page.html"
    group = pd.read_parquet(released / "out" / year / "scores.parquet").iloc[0]
    assert command("report", *options, "--to", page) == 0
    assert f"${group.national_average:,.0f}" in page.read_text()
    assert command("report", *options, "--tin", group.tin, "--to", page) == 0
    assert f"${group.score:,.0f}" in page.read_text()
    assert command("export", *options, "--to", released / "export") == 0
    assert pd.read_csv(released / "export" / year / "scores.csv").score[0] == pytest.approx(group.score)
    assert explains_its_stored_dollars(released, year, capsys)


def test_a_year_that_is_not_run_again_still_explains_itself(released, capsys):
    assert quick_run(*selecting(released, "pci_2025/2025")) == 0
    assert explains_its_stored_dollars(released, "pci_2025/2025", capsys)
    assert explains_its_stored_dollars(released, "pci_2025/2026", capsys)
