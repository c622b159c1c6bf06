"""`report --all`: from the index to a claim, and each group's folder by itself."""

import csv
import html
import re
import shutil

import pandas as pd
import pytest

from episode_pipeline.claims.source import Source
from episode_pipeline.linked_pages import site
from episode_pipeline.store.claims import source_version
from tests.reports.pages import DESKTOP, HOSTILE, PHONE
from tests.support import command
from tests.thrift import in_full

MEASURES = ("pci_2025", "ra_2025")


def table(out, name):
    return pd.concat(pd.read_parquet(out / measure / "2025" / f"{name}.parquet") for measure in MEASURES)


@pytest.fixture(scope="module")
def pages(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    with (folder / "names.csv").open("w", newline="", encoding="utf-8") as file:
        # A spreadsheet has dropped the TINs' leading zeros.
        rows = [
            (int(s.tin), s.npi, f"{HOSTILE} Muñoz O'Brien {s.npi}")
            for s in table(finished, "scores").fillna({"npi": ""}).itertuples()
        ]
        csv.writer(file).writerows([("TIN", "NPI", "Name"), *rows])
    with in_full():
        assert (
            command("report", "--all", "--out", finished, "--to", folder / "site", "--names", folder / "names.csv") == 0
        )
    return folder / "site"


def broken_links(folder):
    links = [
        (page, link)
        for page in folder.rglob("*.html")
        for link in re.findall(r'href="(?!data:)([^"#]+)', page.read_text())
    ]
    assert links
    targets = {(page.parent / html.unescape(link)).resolve() for page, link in links}
    return [path for path in targets if not (path.is_file() and path.is_relative_to(folder))]


def test_no_page_holds_another_groups_patients(pages, finished, claims):
    everyone = set(pd.read_parquet(claims / "beneficiaries.parquet").bene_id)
    episodes = table(finished, "episodes")
    owners = pd.concat(
        [table(finished, "attributions").merge(episodes.drop(columns="tin")), episodes.dropna(subset="tin")]
    )

    def patients(paths):
        return {word for path in paths for word in re.findall(r"\b\d{10}\b", path.read_text())} & everyone

    assert patients([pages / "index.html", *pages.glob("overviews/*")]) == set()
    folders = list(pages.glob("groups/*"))
    assert {folder.name for folder in folders} == set(table(finished, "scores").tin)
    for folder in folders:
        own = owners[owners.tin == folder.name]
        assert patients(folder.rglob("*.html")) == set(own.bene_id)
        assert {path.stem.removeprefix("episode-") for path in folder.rglob("episode-*")} == set(own.episode_id)
        assert broken_links(folder) == []
    assert broken_links(pages) == []
    assert [path for path in (pages, *pages.rglob("*")) if path.stat().st_mode & 0o077] == []


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_clicking_from_the_index_to_a_claim_and_back(pages, browser, width):
    page, faults = browser.new_page(viewport={"width": width, "height": 850}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda r: r.url.startswith((pages.as_uri(), "data:")) or faults.append(r.url))

    def click(selector, *visible):
        page.locator(selector).locator("visible=true").first.click()
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("img:not(figure img)").count() == 0
        for heading in visible:
            box = page.locator(heading).locator("visible=true").first.bounding_box()
            assert box["x"] + box["width"] <= width, f"{heading} is off the screen"

    page.goto((pages / "index.html").as_uri())
    click("#measures tr:last-child a", "#scores th[data-key=score]", "#scores th[data-key=rank]")
    assert page.inner_text("h1") == "Rheumatoid Arthritis (2025 method): 2025"
    click("#scores td a", "#clinicians th:text('Rank')", ".episodes th:text('Expected')", "#drugs th:text('You')")
    assert page.inner_text("h1") == f"{HOSTILE} Muñoz O'Brien: 2025"
    assert "Methotrexate" in page.inner_text("#drugs")
    assert "written by a language model, and reviewed by no clinician" in page.inner_text(".notices")
    group = page.url
    click("#clinicians a")
    assert "NPI " in page.inner_text("header")
    patient = page.locator(".episodes a").first.inner_text()
    click(".episodes a")
    assert f"Patient {patient}" in page.inner_text("header")
    assert HOSTILE in page.inner_text("article")
    assert page.locator(".track .assigned").count()
    click(".trail a")
    assert page.url == group
    click(".trail a")
    click("#results a")
    page.goto((pages / "index.html").as_uri())
    click("#groups a")
    assert faults == []
    page.close()


@pytest.mark.parametrize("start", ["index.html", "overviews/ra_2025-2025.html"])
def test_a_search_finds_what_people_type_and_outlasts_back(pages, finished, browser, start):
    tin = table(finished, "scores").query("level == 'tin'").tin.iloc[-1]
    page = browser.new_page()
    page.goto((pages / start).as_uri())
    rows = page.locator("#groups tbody tr:visible, #scores tbody tr")
    everyone = rows.count()
    for typed in ("munoz", "MUÑOZ", "o'brien", "o\u2019brien", "obrien"):
        page.fill("#search", typed)
        assert rows.count() >= everyone
    if folds := min(page.locator("summary").count(), 1):
        page.click("summary")
    for typed in ("nobody", f"TIN {tin}", f"{tin[:2]}-{tin[2:]}"):
        page.fill("#search", typed)
        assert (found := rows.all_inner_texts()) == [text for text in found if tin in text]
        assert bool(found) == (typed != "nobody")
    rows.locator("a").first.click()
    page.wait_for_url(f"**/groups/{tin}/**")
    page.go_back()
    assert (page.input_value("#search"), rows.all_inner_texts()) == (typed, found)
    assert page.locator("details[open]").count() == folds
    page.close()


def test_a_drivers_link_lands_on_its_claims_with_their_total(out, browser, tmp_path, monkeypatch):
    monkeypatch.setattr("episode_pipeline.reports.group.gap.FEWEST_COMPARED", 2)
    tin = pd.read_parquet(out / "ra_2025/2025/scores.parquet").nlargest(1, "episodes").tin.iloc[0]
    assert (
        command("report", "--all", "--out", out, "--measure", "ra_2025", "--tin", tin, "--to", tmp_path / "site") == 0
    )
    assert "show 1 of the 2 results" in (tmp_path / "site/index.html").read_text()
    page = browser.new_page()
    page.goto((tmp_path / f"site/groups/{tin}/ra_2025/2025/group.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    listed = page.locator(".behind tr", has=page.locator("a[href*='#']")).first
    dollars = int(re.sub(r"\D", "", listed.locator(".n").inner_text()))
    listed.locator("a").click()
    total = re.search(r"\$([\d,.]+) in all", page.locator(":target").inner_text())[1]
    assert float(total.replace(",", "")) == pytest.approx(dollars, abs=0.5)
    assert page.title().startswith("Episode ") and "Assigns " in page.inner_text("article")
    page.close()


def test_shareable_pages_replace_the_private_ones_and_spare_the_users_files(pages, finished, claims, tmp_path):
    target = shutil.copytree(pages, tmp_path / "site")
    (target / "notes.txt").write_text("mine")
    assert command("report", "--all", "--shareable", "--out", finished, "--to", target) == 0
    assert {path.name for path in target.glob("groups/*/*/*/*")} == {"group.html"}
    words = {word for path in target.rglob("*.html") for word in re.findall(r"\w+", path.read_text())}
    assert not words & {
        *pd.read_parquet(claims / "beneficiaries.parquet").bene_id,
        *table(finished, "episodes").episode_id,
    }
    assert broken_links(target) == []
    assert (target / "notes.txt").read_text() == "mine"
    assert command("report", "--all", "--out", finished, "--to", tmp_path) == 2


def test_past_the_limit_it_asks_for_a_group(finished, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(site, "MOST_EPISODES", 10)
    arguments, tin = (
        ("report", "--all", "--out", finished, "--to", tmp_path / "site"),
        table(finished, "scores").tin.iloc[0],
    )
    assert command(*arguments) == 2
    assert "--tin" in capsys.readouterr().err
    assert command(*arguments, "--tin", tin) == 0
    assert [path.name for path in tmp_path.glob("site/groups/*")] == [tin]
    assert "By place of service" in (tmp_path / f"site/groups/{tin}/pci_2025/2025/group.html").read_text()


def test_a_name_in_the_providers_file_loads_no_claims_again(tmp_path):
    (tmp_path / "claims").mkdir()
    source, versions = Source(tmp_path / "claims", providers=tmp_path / "providers.csv"), []
    for content in ("npi,tin\n1,2", "npi,tin,name\n1,2,A Name", "npi,tin,name\n1,3,A Name"):
        source.providers.write_text(content)
        versions.append(source_version(source))
    assert versions[0] == versions[1] != versions[2]
