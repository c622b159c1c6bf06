"""What an ACO asks of its CCLF files: who is in an episode now, which facility, and one table for it all."""

import re
from datetime import date

import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.reports.facilities import Facilities
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import read_manifest
from tests.reports.pages import PHONE, opened
from tests.support import command, quick_run

pytestmark = pytest.mark.slow
MEASURES = ("pci_2025", "ra_2025")
END = date(2025, 9, 30)


@pytest.fixture(scope="module")
def aco(made_once):
    """In `preview` the claims count as complete through September. In `whole` the year is finished."""

    def run(folder):
        claims = ("--format", "cclf", "--patients", 500, "--years", 2025, 2025)
        assert command("synth", "--out", folder / "cclf", *claims) == 0
        options = (folder / "cclf", "--drug-prices", folder / "cclf/prices/drug_prices.csv", "--year", 2025)
        options += tuple(word for measure in MEASURES for word in ("--measure", measure))
        assert quick_run(*options, "--through", "2025-09", "--out", folder / "preview") == 0
        assert quick_run(*options, "--through", "2025-12", "--out", folder / "whole") == 0

    return made_once("aco", run)


@pytest.mark.parametrize("measure", MEASURES)
def test_open_episodes_are_those_that_the_finished_year_goes_on_to_have(aco, measure):
    whole, still_open = (read_results(aco / name / measure / "2025") for name in ("whole", "preview"))
    still_open, summary = still_open["open_episodes"], whole["episode_summary"].query("end_date > @END")
    assert whole["open_episodes"].empty and (still_open.end_date > END).all()
    found = still_open[still_open.end_date <= date(2025, 12, 31)].drop_duplicates("episode_id").set_index("episode_id")
    wanted = summary.drop_duplicates("episode_id").set_index("episode_id")
    assert len(found) > 10 and sorted(found.index) == sorted(wanted.index)
    uncapped = whole["assigned_costs"].groupby("episode_id").uncapped_amount.sum()
    assert found.cost_so_far.to_dict() == pytest.approx(uncapped[found.index].to_dict(), abs=0.01)
    assert len(still_open) > len(found), "those that end next year"


@pytest.mark.parametrize("measure", MEASURES)
def test_explain_agrees_with_the_open_episodes(aco, measure, capsys):
    year = read_results(aco / "preview" / measure / "2025")
    episode = year["open_episodes"].query("bene_id not in @year['episodes'].bene_id").iloc[0]
    for option in (("--patient", episode.bene_id), ("--episode", episode.episode_id)):
        assert command("explain", "--out", aco / "preview", "--measure", measure, *option) == 0
        said = capsys.readouterr().out
        assert f"Open episode {episode.episode_id}" in said and f"${episode.cost_so_far:,.2f}" in said
        assert "no episode" not in said.lower()


def test_explain_finds_a_patient_by_an_old_mbi(aco, capsys):
    old = pd.read_parquet(aco / "whole/_claims/other_ids.parquet").iloc[0]
    typed = f"{old.other_id[:4]}-{old.other_id[4:]}".lower()
    assert command("explain", "--out", aco / "whole", "--measure", "pci_2025", "--patient", typed) == 0
    assert f"Patient {old.bene_id}" in capsys.readouterr().out


@pytest.mark.parametrize("measure", MEASURES)
def test_the_summary_gives_back_the_scores(aco, measure):
    year = read_results(aco / "whole" / measure / "2025")
    summary, groups = year["episode_summary"], year["scores"].query("level == 'tin'").set_index("tin")
    assert set(summary.episode_id) == set(year["episodes"].episode_id)
    assert summary[["measure", "year", "preview"]].drop_duplicates().to_numpy().tolist() == [[measure, 2025, False]]
    scored = summary.query("status == 'scored'").eval("part = observed_cost / expected_cost * assigned_days")
    sums = scored.groupby("tin")[["part", "assigned_days"]].sum()
    assert (sums.part / sums.assigned_days).to_dict() == pytest.approx(groups.ratio.to_dict())
    themes = summary.drop_duplicates("episode_id").filter(like="theme_").sum()
    assert sorted(themes[themes > 0]) == pytest.approx(sorted(year["assigned_costs"].groupby("theme").amount.sum()))


def test_a_procedures_facility_is_the_one_that_billed_it(aco):
    summary = read_results(aco / "whole/pci_2025/2025")["episode_summary"].query("status == 'scored'")
    lines = pd.read_parquet(aco / "whole/_claims/claim_lines.parquet").query("hcpcs.str.startswith('C960', na=False)")
    billed = summary.merge(lines, left_on=["bene_id", "start_date"], right_on=["bene_id", "service_date"])
    assert set(billed.claim_type) == {"carrier", "outpatient"}
    assert list(billed.facility_x) == list(billed.facility_y.fillna(billed.npi))


@pytest.mark.parametrize(("episodes", "mark"), [(3, ""), (12, "higher")])
def test_a_costly_facility_is_marked_only_on_enough_episodes(aco, episodes, mark):
    with open_year(aco / "whole/pci_2025/2025") as (manifest, con):
        con.execute(f"""
            CREATE TEMP TABLE moved AS
            SELECT f.* REPLACE (if(rank() OVER (ORDER BY observed_cost / expected_cost DESC) <= {episodes},
                                   'costly', f.facility) AS facility)
            FROM facilities f JOIN expected_costs USING (episode_id) WHERE role = 'procedure' AND NOT outlier;
            CREATE OR REPLACE VIEW facilities AS FROM moved""")
        (role,) = Facilities(con, manifest, shareable=False).among("episodes")
    row = next(row for row in role.rows if row["facility"] == "costly")
    assert (row["episodes"], row["low"] > role.typical, row["differs"]) == (episodes, True, mark)


def test_a_groups_page_has_its_facilities_and_open_episodes_and_prints_every_episode(aco, browser, tmp_path):
    year = read_results(aco / "preview/ra_2025/2025")
    tin = year["scores"].nlargest(1, "episodes").tin.iloc[0]
    own = year["episode_summary"].query("tin == @tin")
    stays = year["facilities"].merge(own.query("status == 'scored'").episode_id).query("role == 'inpatient'")
    busiest, count = next(iter(stays.facility.value_counts().items()))
    (names := tmp_path / "names.csv").write_text(f"facility,name\n{busiest},St. Example\n")
    report = ("report", "--out", aco / "preview", "--measure", "ra_2025", "--names", names)
    assert command(*report, "--tin", tin, "--to", tmp_path / "group.html") == 0
    with opened(browser, tmp_path / "group.html", PHONE) as page:
        assert page.locator(".facilities tr", has_text="St. Example").locator("td").nth(1).inner_text() == str(count)
        listed = [int(re.sub(r"\D", "", text)) for text in page.locator(".open td.n").all_text_contents()]
        assert listed == [round(c) for c in year["open_episodes"].query("tin == @tin").cost_so_far.nlargest(999)]
        page.evaluate("addEventListener('beforeprint', () => window.printed = document.body.innerText)")
        page.pdf()
        assert len(own) > 30 and all(bene_id in page.evaluate("printed") for bene_id in own.bene_id)
        assert page.locator("details:not(.on-screen)[open]").count() == 0
    assert command(*report, "--to", tmp_path / "overview.html") == 0
    assert command(*report, "--shareable", "--to", tmp_path / "shareable.html") == 0
    assert ["St. Example" in (tmp_path / f"{n}.html").read_text() for n in ("overview", "shareable")] == [True, False]


def test_someone_who_was_enrolled_until_death_is_not_shown_as_not_enrolled(aco, capsys):
    year = read_results(aco / "whole/ra_2025/2025")
    reasons = year["exclusions"].groupby("episode_id").reason.agg(set)
    shown = year["episode_summary"].set_index("episode_id").reasons.map(set)
    died = next(key for key in reasons.index if reasons[key] == {"died", "not_enrolled"} and shown[key] == {"died"})
    left = next(key for key in reasons.index if reasons[key] == {"not_enrolled"})
    once = year["episode_summary"].drop_duplicates("episode_id").reasons.explode()
    counted = read_manifest(aco / "whole/ra_2025/2025").totals.exclusions
    assert counted == once.value_counts().to_dict()
    assert 0 < counted["not_enrolled"] < (year["exclusions"].reason == "not_enrolled").sum()
    assert command("explain", "--out", aco / "whole", "--episode", died) == 0
    assert "Not in Parts A and B" not in capsys.readouterr().out
    assert command("explain", "--out", aco / "whole", "--episode", left) == 0
    assert re.search(r"on \d+ days? from 202\d-\S+ to 202", " ".join(capsys.readouterr().out.split()))


def test_every_exported_row_says_what_it_is_of(aco, tmp_path):
    assert (
        command("export", "--out", aco / "preview", "--measure", "pci_2025", "--format", "csv", "--to", tmp_path) == 0
    )
    tables = {
        path.stem: pd.read_csv(path) for path in tmp_path.glob("pci_2025/2025/*.csv") if path.stem != "dictionary"
    }
    assert {"drivers", "open_episodes", "facilities"} < set(tables) and tables["assigned_costs"].service.notna().all()
    for table in tables.values():
        when = table[["measure", "performance_year" if "performance_year" in table else "year", "preview"]]
        assert (when == ["pci_2025", 2025, True]).all().all()
