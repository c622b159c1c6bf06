"""The overview in a browser, and its shareable form."""

import itertools
import json
import re

import pandas as pd
import pytest

from episode_pipeline.reports.overview.report import overview_report
from episode_pipeline.reports.overview.sections import Cost, pool_rare
from episode_pipeline.reports.small_cells import band, for_sharing
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.notices import Effect, Notice, Notices
from episode_pipeline.store.receipts import CheckResult
from tests.reports.pages import DESKTOP, HOSTILE, PHONE, opened
from tests.support import rewrite

pytestmark = pytest.mark.usefixtures("charts")


@pytest.fixture
def year(out):
    return out / "pci_2025" / "2025"


def written(year, **options):
    path = year / "trial.html"
    path.write_text(overview_report(year, **options), encoding="utf-8")
    return path


def column(page, key):
    keys = page.eval_on_selector_all("#scores th", "all => all.map(th => th.dataset.key)")
    return page.locator(f"#scores td:nth-child({keys.index(key) + 1})").all_text_contents()


@pytest.mark.parametrize(("measure", "width"), [("pci_2025", DESKTOP), ("ra_2025", PHONE)])
def test_the_page_gives_the_results_and_no_patient(browser, finished, measure, width):
    folder = finished / measure / "2025"
    table = {path.stem: pd.read_parquet(path) for path in folder.glob("*.parquet")}
    scored = table["expected_costs"].query("not outlier").episode_id
    mean = table["observed_costs"].set_index("episode_id").observed_cost[scored].mean()
    with opened(browser, folder / "report.html", width) as page:
        assert page.locator(".notices").bounding_box()["y"] < 600
        assert page.locator("#funnel .n").last.text_content() == f"{len(scored):,}"
        for split in ("category", "theme"):
            assert f"${mean:,.0f}" in page.locator(f"#{split} tfoot").text_content()
        page.click("[data-key=score]")
        lowest = table["scores"].query("level == 'tin'").score.nsmallest(25)
        assert column(page, "score") == [f"${score:,.0f}" for score in lowest]
    text = re.sub(r"base64,[^\"]*", "", (folder / "report.html").read_text(encoding="utf-8"))
    assert not any(name in text for name in (*table["episodes"].bene_id, *table["episodes"].episode_id))


def test_ten_thousand_clinicians_are_paged_and_hostile_text_is_text(browser, year):
    rewrite(
        year / "scores.parquet",
        f"""SELECT s.* REPLACE ('{HOSTILE}' AS tin, 'n' || i AS npi, 5000.0 + i AS score, 1 + i % 200 AS episodes)
        FROM (FROM t WHERE level = 'tin_npi' LIMIT 1) s, range(10000) r(i)""",
    )
    rewrite(year / "assigned_costs.parquet", f"SELECT * REPLACE ('{HOSTILE}' AS theme) FROM t")
    path = written(year)
    assert path.stat().st_size < 2_000_000
    with opened(browser, path) as page:
        page.select_option("#level", "clinicians")
        page.click("[data-key=score]")
        page.click("[data-key=score]")
        page.click("#next")
        assert page.text_content("#shown") == "Rows 26 to 50 of 10,000"
        assert column(page, "score")[0] == "$14,974"
        page.fill("#search", "N9999")
        assert (column(page, "tin"), column(page, "npi")) == ([HOSTILE], ["n9999"])
        assert HOSTILE in page.text_content("#theme")


@pytest.mark.parametrize("episodes", [0, 1])
@pytest.mark.parametrize("shareable", [False, True])
def test_hardly_any_episodes(browser, year, episodes, shareable):
    rewrite(year / "expected_costs.parquet", f"FROM t WHERE NOT outlier LIMIT {episodes}")
    alone = "1 AS episodes, false AS meets_case_minimum, NULL::INT AS rank"
    rewrite(year / "scores.parquet", f"SELECT * REPLACE ({alone}) FROM t LIMIT {episodes}")
    manifest = read_manifest(year)
    manifest.totals.scored = episodes
    manifest.write(year / "manifest.json")
    with opened(browser, written(year, shareable=shareable)) as page:
        assert "No group or clinician has" in page.text_content("main")
        assert page.locator("#scores tbody tr").count() == (0 if shareable else episodes)


def test_a_shareable_page_is_the_same_whatever_the_small_counts(year):
    """What does not change the page cannot be worked out from it."""

    def pages(small):
        rewrite(
            year / "scores.parquet",
            f"""SELECT * REPLACE (
                if(hash(tin) % 2 = 0, {small}, if(npi IS NULL, 40 + {small}, 40)) AS episodes,
                hash(tin) % 2 = 1 OR {small} >= 10 AS meets_case_minimum, {small} AS rank,
                score - {small} AS score_low, score + {small} AS score_high, {small} / 20 AS reliability) FROM t""",
        )
        manifest, model = read_manifest(year), json.loads((year / "model.json").read_text())
        totals = manifest.totals
        totals.scored, totals.excluded, totals.outliers, totals.episodes = 200 + small, small, small, 200 + 3 * small
        totals.exclusions = {"other_payer": 25, "not_enrolled": 20 + small, f"rare_{small}": small}
        manifest.caveats["dropped"] = f"{small} rows ({small / 7:.1%}) of 2025 were dropped."
        manifest.checks = [CheckResult(asset="stays", name="tidy", blocking=False, passed=False, message=str(small))]
        manifest.write(year / "manifest.json")
        model["strata"]["all"] |= {"episodes": 200 + small, "adjusted_r_squared": small / 20}
        (year / "model.json").write_text(json.dumps(model))
        return overview_report(year, shareable=True), overview_report(year)

    (one, exact_one), (ten, exact_ten) = pages(1), pages(10)
    assert one == ten
    assert exact_one != exact_ten
    assert set(json.loads(re.search(r'id="data">(.*?)</script>', one)[1])["columns"]["episodes"]) == {40}


def test_no_difference_of_bands_lies_within_1_to_10():
    assert all(band(n).low <= n <= band(n).high for n in range(20_000))
    for a, b in itertools.product({band(n) for n in range(20_000)}, repeat=2):
        assert a.low - b.high < 1 or a.high - b.low > 10


def test_rare_costs_never_stand_alone():
    rows = [Cost("a", 100, 90), Cost("rare", 50, 3), Cost("b", 10, 20)]
    assert pool_rare(rows) == [rows[0], Cost("All others", 60, 20)]
    assert pool_rare(rows[1:2]) == []


def test_numbers_leave_a_caveat():
    said = for_sharing(Notices((), (Notice("", Effect.SLIGHT, "3 of 1,204 (0.2%) in 2025, V24."),))).ranked[0].text
    assert said == "[withheld] of [withheld] ([withheld]) in 2025, V24."


def test_shareable_points_tell_no_more_than_the_rounded_score(year):
    rewrite(
        year / "scores.parquet",
        """SELECT s.* REPLACE (
            't' || i AS tin, 40 AS episodes, true AS meets_case_minimum, 4960e0 + 20 * i AS score, 9 - i / 5 AS points)
        FROM (FROM t WHERE level = 'tin' LIMIT 1) s, range(25) r(i)""",
    )
    shown = json.loads(re.search(r'id="data">(.*?)</script>', overview_report(year, shareable=True))[1])["columns"]
    pairs = dict(zip(shown["score"], shown["points"], strict=True))
    assert (len(set(shown["points"])), pairs[5200]) == (5, 7.5)  # The median earns 7.5.
