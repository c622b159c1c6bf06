"""CMS's feedback against ours. We have no such file, so these are laid out as one might be."""

import openpyxl
import pandas as pd
import pytest

from episode_pipeline import read_results
from tests.reports.pages import PHONE, opened
from tests.support import command

HEADER = ["MBI", "Date of Birth", "Episode End Date", "Episode Start Date", "Expected Cost", "Standardized Cost"]


def feedback(finished, measure="pci_2025"):
    """Costs a tenth above ours, a day late, without two of our episodes, and with three that we do not count."""
    year = read_results(finished / measure / "2025")
    summary, group = year["episode_summary"], year["scores"].nlargest(1, "episodes").iloc[0]
    own = summary.query("tin == @group.tin")
    scored, excluded = own.query("status == 'scored'"), own.query("status == 'excluded'")[:1]
    rows = [
        [e.bene_id, "1/2/1950", e.end_date, e.start_date + pd.Timedelta(days=1), 12000, round(e.assigned_cost * 1.1, 2)]
        for e in pd.concat([scored[2:], excluded]).itertuples()
    ]
    people = pd.read_parquet(finished / "_claims/beneficiaries.parquet").bene_id
    other = people[people.isin(read_results(finished / "ra_2025/2025")["episodes"].bene_id) == (measure == "pci_2025")]
    rows += [[who, "1/2/1950", *rows[0][2:]] for who in ("1EG4TE5MK73", other[~other.isin(summary.bene_id)].iloc[0])]
    return rows, group, scored


def as_csv(path, rows, header=HEADER):
    table = pd.DataFrame(rows, columns=header)
    for column in header[2:4]:
        table[column] = pd.to_datetime(table[column]).dt.strftime("%m/%d/%Y")
    table[header[5]] = table[header[5]].map("${:,.2f}".format)
    path.write_text("Patient-level data, 2025\n\n" + table.to_csv(index=False) + "Total,,,,,$1\n", encoding="utf-16")
    return path


def as_workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Episodes")
    for row in (["Patient-level data"], [], HEADER, *rows, rows[0]):
        sheet.append([None, *row])
    book.save(path := path.with_suffix(".xlsx"))
    return path


def reconciled(finished, path, *options):
    assert command("reconcile", path, "--out", finished, "--to", path.parent / "why", *options) == 0
    return pd.read_csv(path.parent / "why/episodes.csv", dtype={"bene_id": str})


@pytest.mark.parametrize(("measure", "save"), [("pci_2025", as_workbook), ("pci_2025", as_csv), ("ra_2025", as_csv)])
def test_each_episode_has_its_status_and_our_reason(finished, tmp_path, capsys, measure, save):
    rows, group, scored = feedback(finished, measure)
    found = reconciled(finished, save(tmp_path / "cms.csv", rows), "--cms-score", 14000)
    assert found.status.value_counts().to_dict() == {"both": len(scored) - 2, "cms_only": 3, "ours_only": 2}
    assert set(found.query("status == 'ours_only'").episode_id) == set(scored.episode_id[:2])
    reasons = sorted(reason.split(":")[0] for reason in found.query("status == 'cms_only'").reason)
    lacking = "We have no trigger claim" if measure == "pci_2025" else "No trigger counts"  # Everyone has visits.
    assert reasons == sorted(["Excluded", "The patient is not in our claims", lacking])
    both = found.query("status == 'both'").merge(scored, on="episode_id")
    assert list(both.cms_cost) == pytest.approx(list(both.assigned_cost * 1.1), abs=0.01)
    printed = capsys.readouterr().out
    assert f"${group.score:,.0f}" in printed and "$14,000" in printed
    summary = (tmp_path / "why/summary.txt").read_text()
    assert not [text for text in (*found.bene_id, group.tin) if text in summary + printed * (text != group.tin)]


def test_the_bridge_adds_up_on_the_page(finished, tmp_path, browser):
    rows, group, _ = feedback(finished)
    reconciled(finished, as_csv(tmp_path / "cms.csv", rows), "--cms-score", 14000)
    with opened(browser, tmp_path / "why/bridge.html", PHONE) as page:
        cells = (page.locator(f"#bridge td:nth-child({n})").all_inner_texts() for n in (3, 5))
        changes, scores = ([t.translate({0x2212: "-", 36: "", 44: ""}) for t in column] for column in cells)
    assert round(group.score) == int(scores[0]) == 14000 - sum(map(int, changes[1:]))
    # CMS's expected cost is $12,000 throughout.
    assert int(scores[-2]) == round(sum(row[5] for row in rows) / len(rows) / 12000 * group.national_average)


def test_columns_are_found_by_their_contents_or_named(finished, tmp_path):
    rows, _, scored = feedback(finished)
    path = as_csv(tmp_path / "cms.csv", [[*row[:4], 5, row[5]] for row in rows], list("abcdef"))
    found = reconciled(finished, path).query("status == 'both'")
    assert len(found) == len(scored) - 2 and (found.cms_cost > found.our_cost).all()
    assert (pd.to_datetime(found.cms_start_date) - pd.to_datetime(found.start_date)).dt.days.eq(1).all()
    assert set(reconciled(finished, path, "--cost-column", "e").cms_cost.dropna()) == {5}


def test_what_cannot_be_read_is_refused_and_never_quoted(finished, tmp_path, capsys):
    rows, _, _ = feedback(finished)
    path = as_csv(tmp_path / "cms.csv", rows)
    path.write_text(path.read_text("utf-16").replace(f"${rows[1][5]:,.2f}", "secret"))
    (other := tmp_path / "other.csv").write_text("MBI,Start,Cost\n1EG4TE5MK73,2025-03-01,5\n")
    for file, options, words in (
        (path, (), "column Standardized Cost, 1 row (row 5): not an amount"),
        (path, ("--date-column", "when"), "no column when. Correct --date-column"),
        (other, (), "no column names a patient of the loaded claims"),
        (tmp_path / "none.csv", (), "cannot be read"),
    ):
        assert command("reconcile", file, "--out", finished, "--to", tmp_path / "why", *options) == 2
        said = capsys.readouterr().err
        assert words in said and "secret" not in said and not (tmp_path / "why").exists()
