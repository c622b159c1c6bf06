"""The report for a group or clinician, from finished results."""

import json
import re
import shutil

import pandas as pd
import pytest

from episode_pipeline.base.engine import literal
from episode_pipeline.errors import InputError
from episode_pipeline.reports.group.gap import explain_gap
from episode_pipeline.reports.group.report import Style, group_report
from episode_pipeline.reports.group.subject import prepare, scores_of, select
from episode_pipeline.reports.kept_labels import name_services_of
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import read_manifest
from tests.reports.pages import DESKTOP, HOSTILE, PHONE, opened
from tests.support import command, compute, rewrite

pytestmark = pytest.mark.usefixtures("charts")
MEASURES = ["pci_2025", "ra_2025"]


@pytest.fixture(autouse=True)
def few_groups_have_peers(monkeypatch):
    """The small population of these tests has too few groups for the usual limit."""
    monkeypatch.setattr("episode_pipeline.reports.group.gap.FEWEST_COMPARED", 2)


def groups(folder):
    """The largest first."""
    return pd.read_parquet(folder / "scores.parquet").query("level == 'tin'").sort_values("episodes", ascending=False)


def amount(text):
    return int(re.sub(r"[$,+]", "", text).replace("\u2212", "-"))


@pytest.mark.parametrize("measure", MEASURES)
def test_every_gap_adds_up(finished, measure):
    with open_year(finished / measure / "2025") as (manifest, con):
        name_services_of(con, finished / measure / "2025", manifest)
        prepare(con)
        subjects = scores_of(con, manifest, list(groups(finished / measure / "2025").tin), False).values()
        assert {subject["level"] for subject in subjects} == {"tin", "tin_npi"}
        for subject in subjects:
            select(con, subject["tin"], subject["npi"])
            for shareable in {False, subject["patients"] > 10}:
                gap = explain_gap(con, subject, shareable)
                assert gap.total == round(subject["score"]) - round(subject["typical_score"])
                for lines in gap.themes, gap.categories:
                    assert sum(line.own for line in lines) == round(subject["score"])
                    assert sum(line.difference for line in lines) + gap.remainder == gap.total


def test_a_difference_planted_in_claims_is_the_top_driver(out, own_claims):
    folder = out / "pci_2025" / "2025"
    tin = groups(folder).tin.iloc[0]
    rewrite(
        own_claims / "claim_lines.parquet",
        f"""SELECT * REPLACE (CASE WHEN tin = '{tin}' AND hcpcs = '92928' THEN amount + 5000 ELSE amount END AS amount)
        FROM t""",
    )
    for name, table in compute(own_claims, "pci_2025", 2025).items():
        table.to_parquet(folder / f"{name}.parquet")
    with open_year(folder) as (_, con):
        name_services_of(con, folder, read_manifest(folder))
        prepare(con)
        select(con, tin, None)
        gap = explain_gap(con, scores_of(con, read_manifest(folder), [tin], False)[tin, None], shareable=False)
    assert gap.themes[0].name == "Trigger Services"
    assert gap.opportunities[0].name.endswith("on campus): the clinician's fee for HCPCS 92928")
    assert gap.drivers[0].much > 2 * abs(gap.drivers[0].often)


@pytest.mark.parametrize("measure", MEASURES)
def test_only_the_private_page_has_episodes(finished, measure):
    folder = finished / measure / "2025"
    group = groups(folder).iloc[0]
    theirs = pd.read_parquet(folder / "attributions.parquet").query("tin == @group.tin").episode_id
    private, shared = (group_report(folder, group.tin, None, Style(shareable, None)) for shareable in (False, True))
    assert all(episode in private and episode not in shared for episode in theirs)
    assert "Holds patient-level data" in private
    assert f"<h3>Scored: {group.episodes}</h3>" in private
    assert re.search(r"Episodes scored<b>\d+\u2013\d+</b>", shared)
    assert "of your episodes" not in shared


def test_a_small_subject_gets_no_points_and_no_shareable_page(out):
    folder = out / "ra_2025" / "2025"
    rewrite(folder / "scores.parquet", "SELECT * REPLACE (19 AS episodes, false AS meets_case_minimum) FROM t")
    small = pd.read_parquet(folder / "scores.parquet").dropna(subset="npi").iloc[0]
    page = group_report(folder, small.tin, small.npi, Style(False, None))
    assert "below the case minimum" in page
    assert "MIPS estimate" not in page
    with pytest.raises(InputError, match="small-cell rule"):
        group_report(folder, small.tin, small.npi, Style(True, None))
    assert group_report(folder, small.tin, "nobody", Style(False, None)) is None
    assert group_report(folder, "nobody", None, Style(False, None)) is None


def test_the_users_cutoffs_and_earlier_years(out, tmp_path):
    folder, cutoffs = out / "pci_2025" / "2025", tmp_path / "mine.csv"
    heads, dollars = (f"points_{n}" for n in range(1, 11)), (str(n * 10**6) for n in range(10, 0, -1))
    cutoffs.write_text(f"family,year,{','.join(heads)}\npci,2025,{','.join(dollars)}\n")
    for year in 2024, 2026:
        manifest = shutil.copytree(folder, folder.with_name(str(year))) / "manifest.json"
        manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"year": year}))
    page = group_report(folder, groups(folder).tin.iloc[0], None, Style(False, cutoffs))
    assert "<b>10.0</b>estimated points, against mine.csv" in page
    assert re.findall(r"<tr><td>(20\d\d)\D", page) == ["2024", "2025", "2026"]


@pytest.mark.parametrize(("width", "shareable"), [(DESKTOP, False), (PHONE, False), (PHONE, True)])
def test_in_a_browser_text_stays_text_and_the_shown_dollars_add_up(out, browser, tmp_path, width, shareable):
    folder, path = out / "ra_2025" / "2025", tmp_path / "group.html"
    group, hostile = groups(folder).iloc[0], literal(HOSTILE)
    for name in "scores", "attributions", "episodes":
        rewrite(folder / f"{name}.parquet", f"SELECT * REPLACE (replace(tin, '{group.tin}', {hostile}) AS tin) FROM t")
    rewrite(folder / "assigned_costs.parquet", f"SELECT * REPLACE (theme || {hostile} AS theme) FROM t")
    path.write_text(group_report(folder, HOSTILE, None, Style(shareable, None)), encoding="utf-8")
    with opened(browser, path, width) as page:
        assert page.title() == page.inner_text("h1") == f"Group {HOSTILE}: 2025"
        assert HOSTILE in page.inner_text("#themes")
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)
        for table in "#themes", "#categories":
            lines = page.locator(f"{table} tbody td:nth-child(4)").all_inner_texts()
            *_, remainder, total = map(amount, page.locator(f"{table} tfoot td.n").all_inner_texts())
            assert sum(map(amount, lines)) + remainder == total == round(group.score) - round(group.typical_score)
        lines_of = """cells => cells.map((cell) => {
            const range = document.createRange();
            range.selectNodeContents(cell);
            return range.getClientRects().length;
        })"""
        assert set(page.locator("#clinicians td:first-child").evaluate_all(lines_of)) <= {1}, "an NPI wraps"
        page.set_viewport_size({"width": 720, "height": 900})
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= 720, "paper would cut a table off"


def test_every_spelling_of_a_tin_names_the_same_file(out):
    score = pd.read_parquet(out / "pci_2025/2025/scores.parquet").query("level == 'tin_npi'").iloc[0]
    for tin, npi in ((f"{score.tin[:2]}-{score.tin[2:]}", score.npi), (f"0{score.tin}", f" {score.npi}")):
        assert command("report", "--out", out, "--measure", "pci_2025", "--tin", tin, "--npi", npi) == 0
    assert [path.name for path in (out / "_reports").glob("*.html")] == [f"pci_2025-2025-{score.tin}-{score.npi}.html"]
