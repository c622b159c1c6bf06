import csv
from datetime import date, datetime

import openpyxl
import pytest

from episode_pipeline.reports.export import workbook
from tests.reports.made_up import year_folder
from tests.reports.pages import HOSTILE
from tests.support import command

GUARDED = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "'quoted", "\uff1d1"]
PLAIN = ["G0422", "Major bleeding", 'a, "b"\nc', "café", "-1000005", "007", "123456789012e345", "{=1}", "TRUE", "Mar-1"]
PLAIN += ["https://example.org", "a@example.org", "#N/A", "<r><t>x</t></r>", "É", HOSTILE]
TEXTS = GUARDED + PLAIN


@pytest.fixture
def out(tmp_path):
    year_folder(
        tmp_path,
        manifest={"caveats": {"starter": "=Starter lists."}},
        assigned_costs=[
            {"episode_id": text, "day": -3, "amount": -12.5, "category": "snf", "reason": "snf"} for text in TEXTS
        ],
        episodes=[{"episode_id": "e", "start_date": date(2025, 1, 2)}],
        risk_adjustors=[{"episode_id": "e", "adjustors": ["hcc:18", "esrd"]}],
        scores=[{"tin": "001234567", "meets_case_minimum": True, "ratio": 1 / 3, "withheld": "Why."}],
    )
    return tmp_path


def exported(out, *options):
    assert command("export", "--out", out, *options) == 0
    return out / "_exports/pci_2025/2025"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_csv_guards_text_and_gives_it_back(out):
    folder = exported(out, "--format", "csv")
    rows = rows_of(folder / "assigned_costs.csv")
    assert {row["episode_id"] for row in rows} == {*(f"'{text}" for text in GUARDED), *PLAIN}
    assert [row["episode_id"].removeprefix("'") for row in rows] == sorted(TEXTS)
    assert {(row["day"], row["amount"], row["code"]) for row in rows} == {("-3", "-12.5", "")}
    assert float(rows_of(folder / "scores.csv")[0]["ratio"]) == 1 / 3
    assert rows_of(folder / "episodes.csv")[0]["start_date"] == "2025-01-02"
    assert rows_of(folder / "risk_adjustors.csv")[0]["adjustors"] == "hcc:18; esrd"
    assert (folder / "exclusions.csv").read_text(
        "utf-8-sig"
    ) == '"episode_id","reason","label","measure","year","preview"\n'
    assert all(words in (folder / "CAVEATS.txt").read_text() for words in ("Starter", "patient-level", "apostrophe"))


def test_workbook_keeps_text_as_text_and_is_formatted(out):
    book = openpyxl.load_workbook(exported(out) / "pci_2025-2025.xlsx")
    assert book.sheetnames[:2] == ["About", "scores"]
    assert "patient-level" in book["About"]["A2"].value
    assert (book["About"]["A4"].value, book["About"]["A4"].data_type) == ("=Starter lists.", "s")
    assert ("assigned_costs", "amount", "number", "Dollars assigned.") in book["About"].values
    sheet = book["assigned_costs"]
    cells = sheet["A"][1:]
    assert [cell.value.replace("_x000D_", "\r") for cell in cells] == sorted(TEXTS)  # openpyxl leaves this escape in
    assert {(cell.data_type, cell.hyperlink, cell.number_format) for cell in cells} == {("s", None, "@")}
    assert (sheet["K2"].value, sheet["K2"].number_format) == (-12.5, "$#,##0.00")
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", f"A1:P{len(TEXTS) + 1}")
    assert (book["episodes"]["D2"].value, book["episodes"]["D2"].number_format) == (datetime(2025, 1, 2), "yyyy-mm-dd")
    assert (book["scores"]["B2"].value, book["scores"]["H2"].value) == ("001234567", True)


@pytest.mark.parametrize("fits", [True, False])
def test_a_table_too_long_for_a_sheet_goes_whole_to_csv(out, monkeypatch, capsys, fits):
    monkeypatch.setattr(workbook, "MOST_ROWS", len(TEXTS) - (not fits))
    folder = exported(out, "--format", "xlsx")
    book = openpyxl.load_workbook(folder / "pci_2025-2025.xlsx")
    assert ("assigned_costs" in book) == fits
    assert ("more than a sheet holds" in capsys.readouterr().out) != fits
    if not fits:
        assert "assigned_costs.csv" in book["About"]["A3"].value
        assert len(rows_of(folder / "assigned_costs.csv")) == len(TEXTS)


def test_a_new_export_replaces_the_old_keeps_other_files_and_is_private(out):
    folder = exported(out)
    assert {path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir())} == {0}
    (folder / "mine.txt").write_text("mine")
    exported(out, "--table", "scores", "risk_model", "--format", "csv")
    assert set(contents(folder)) == {"CAVEATS.txt", "dictionary.csv", "scores.csv", "risk_model.csv", "mine.txt"}


def test_a_failed_export_leaves_the_old_one(out, capsys):
    folder = exported(out)
    before = contents(folder)
    year_folder(out, scores=[{"tin": "x" * 40_000, "withheld": "Why."}])
    assert command("export", "--out", out) == 2
    assert "too long for Excel" in capsys.readouterr().err
    assert contents(folder) == before
    assert not list(folder.parent.glob(".scratch*"))


def test_refusals(out, capsys):
    assert command("export", "--out", out, "--table", "score") == 2
    assert "no score. Use assigned_costs" in capsys.readouterr().err
    before = contents(out / "pci_2025/2025")
    assert command("export", "--out", out, "--to", out) == 2
    assert contents(out / "pci_2025/2025") == before
