"""Workbooks that were written without sight of the importer, from import to scores."""

import shutil

import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.authoring.column_map import ColumnMap
from episode_pipeline.authoring.importer import import_workbook, read_workbook_rows
from episode_pipeline.authoring.workbook import read_workbook
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import load_measure
from tests.authoring.workbooks import LISTS, save
from tests.support import command, compute, quick_run
from tests.workbooks import VOCABULARIES, ccs, chronic, procedural
from tests.workbooks.held_out import HELD_OUT

pytestmark = pytest.mark.slow


def yes(question):
    return question


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("books")
    ccs(folder / "ccs.csv")
    for name, vocabulary in (VOCABULARIES | {"methodology": HELD_OUT["methodology"]}).items():
        procedural(folder / f"{name}.xlsx", vocabulary, most=2)  # 2,560 rules, where CMS's has 2,122
    return folder


@pytest.fixture(scope="module")
def knee(books):
    arguments = ("--as", "COST_KA_1", "--out", books / "knee", "--ccs", books / "ccs.csv", "--yes")
    assert command("measure", "import", books / "formal.xlsx", *arguments) == 0
    return books / "knee"


def test_four_vocabularies_give_one_measure(books):
    def meaning(rows):
        rows = (row | {"first_day": row.get("first_day") or "-120"} for row in rows)
        return sorted(tuple(value for name, value in row.items() if name not in ("note", "rule_id")) for row in rows)

    found = {}
    for path in books.glob("*.xlsx"):
        report, taken, _ = read_workbook_rows(read_workbook(path), ColumnMap(), load_measure("pci_2025"), True, yes)
        # Two triggers need a diagnosis, and two exclusions need a principal one. A folder can say neither.
        assert sorted(fate.tab for fate in report.left) == ["Exclusions_Details"] * 2 + ["Triggers_Details"] * 2
        assert len(report.answered) < 30
        assigned = [rule for rule in taken.rules.values() if rule["action"] == "assign"]
        assigned = [rule | {"last_day": rule["last_day"] or "30"} for rule in assigned]
        # One vocabulary does not say whether "a new diagnosis" on a 3-digit row is the whole code.
        assigned = [
            r | {"only_if_new": r["only_if_new"].rstrip("3")} if len(r["diagnosis"]) == 3 else r for r in assigned
        ]
        matched = {tuple(rule[name] for name in rule if name not in ("rule_id", "theme", "label")) for rule in assigned}
        found[path.stem] = (meaning(taken.codes), meaning(taken.conditions), taken.sub_groups, matched)
    assert len(found) == 4
    for name, parts in found.items():
        assert parts[:3] == found["formal"][:3], name
        # One vocabulary also states what holds above each row's own level.
        assert parts[3] >= found["formal"][3] if name == "wordy" else parts[3] == found["formal"][3]


@pytest.mark.extended
def test_a_procedural_measure_with_sub_groups_goes_to_every_output(knee, claims, out, tmp_path, capsys):
    measure = load_measure(knee)
    settings = measure.settings
    assert (settings.name, settings.episode.days_before, settings.episode.days_after) == ("Knee Arthroplasty", 30, 90)
    assert (len(settings.sub_groups), measure.codes["unlisted_trigger"]) == (3, ())
    arguments = ("--measure", knee, "--year", "2024-2025", "--through", "2025-09", "--fit", "shrunken", "--out", out)
    assert quick_run(claims, *arguments) == 0
    results = read_results(out / "knee/2025")
    modelled = results["expected_costs"].merge(results["episodes"])
    assert modelled.stratum.equals(modelled.sub_group)
    assert modelled.stratum.nunique() > 1
    assert any("not yet confirmed" in notice for notice in results.notices)

    capsys.readouterr()
    last = settings.sub_groups[-1]
    assert command("explain", modelled.query("sub_group == @last").episode_id.iloc[0], "--out", out) == 0
    assert f"sub-group {last.replace('_', ' ')}" in " ".join(capsys.readouterr().out.lower().split())
    assert command("compare", out / "knee/2024", out / "knee/2025") == 0
    assert f"Scored in the sub-group {last}" in capsys.readouterr().out
    assert command("points", "--out", out, "--measure", "knee", "--against", "cms") == 0
    assert "knee: an estimate, against CMS's 2025 cut-offs" in capsys.readouterr().out
    assert 'id="sub-groups"' in (out / "knee/2025/report.html").read_text()

    saved = ("--model", shutil.copy(out / "knee/2025/model.json", tmp_path), "--through", "2025-09")
    assert quick_run(claims, "--measure", knee, "--year", 2025, "--out", out, *saved) == 0
    pd.testing.assert_frame_equal(read_results(out / "knee/2025")["scores"], results["scores"])


@pytest.mark.extended
def test_heart_failures_size_goes_from_import_to_scores(books, claims, tmp_path):
    truth = chronic(path := tmp_path / "hf.xlsx", VOCABULARIES["formal"], full_size=True)
    assert truth.rows["Service_Assignment_D"] == 38_843
    report = import_workbook(path, None, hf := tmp_path / "hf", ccs=books / "ccs.csv", cms_id="COST_HF_1", ask=yes)
    assert report.official
    assert "365 days" in "".join(report.to_confirm)
    assert len(compute(claims, hf, 2025)["scores"]) > 5


def test_borrowed_settings_can_be_corrected_and_confirmed(books, tmp_path, capsys):
    chronic(path := tmp_path / "hf.xlsx", VOCABULARIES["formal"])
    import_workbook(path, None, hf := tmp_path / "hf", ccs=books / "ccs.csv", cms_id="COST_HF_1", ask=yes)
    toml = hf / "measure.toml"
    toml.write_text(toml.read_text().replace("lookback_days = 120", "lookback_days = 180"))
    assert command("measure", "confirm", hf, "--yes") == 0
    assert "lookback_days = 180" in capsys.readouterr().out
    measure = load_measure(hf)
    assert (measure.settings.code_lists, measure.settings.case_minimum) == ("official", 20)
    assert "unconfirmed_settings" not in measure.caveats


DETAILS = ["Exclusion", "Claim Type(s) Checked", "Code Type", "Code", "Long Desc.", "Designation", "Who Said So"]
ROWS = [["A", "PB", "CPT", 93000 + n, f"Words of code {n}", "Include" if n else "Unless", "Panel"] for n in range(9)]


def small_book(path, rows=ROWS):
    return save(path, {"Triggers": [LISTS, ["CPT", 92928]], "Exclusions_Details": [DETAILS, *rows]})


def test_questions_go_into_the_map_whose_answers_serve_next_year(tmp_path, capsys):
    report = import_workbook(small_book(tmp_path / "a.xlsx"), "pci_2025", tmp_path / "first")
    designation, other = report.questions
    assert (designation.rows, other.column) == ({"Unless": 1, "Include": 8}, "Who Said So")
    assert designation.proposed == {"Unless": "leave out", "Include": "no effect"}
    assert {fate.fate for fate in report.left} == {"awaiting an answer"}
    answers = tmp_path / "answers.toml"
    answers.write_text((tmp_path / "first/import_map.toml").read_text().replace("accept = false", "accept = true"))
    report = import_workbook(tmp_path / "a.xlsx", "pci_2025", tmp_path / "second", answers)
    assert (report.questions, len(report.left)) == ([], 1)

    later = small_book(tmp_path / "b.xlsx", [*ROWS[1:], [*ROWS[0][:5], "Required", "Panel"]])
    (new,) = import_workbook(later, "pci_2025", tmp_path / "third", tmp_path / "second/import_map.toml").questions
    assert new.rows == {"Required": 1}
    assert command("measure", "import", later, "--describe") == 0
    said = capsys.readouterr().out
    assert "Long Desc.: ignore" in said
    assert "8  Include" in said
    assert "Words of code" not in said


def test_a_terminal_is_asked(tmp_path, monkeypatch):
    typed = iter(["c", "no effect", "", "i"])
    monkeypatch.setattr("episode_pipeline.cli.measure_import._in_terminal", lambda: True)
    monkeypatch.setattr("builtins.input", lambda prompt: next(typed))
    assert (
        command("measure", "import", small_book(tmp_path / "a.xlsx"), "--like=pci_2025", "--out", tmp_path / "m") == 0
    )
    assert len(load_measure(tmp_path / "m").conditions_for("exclusion")) == 9


def test_another_measure_takes_none_of_our_codes(tmp_path):
    book = small_book(tmp_path / "a.xlsx")
    report = import_workbook(book, None, tmp_path / "colon", cms_id="COST_CRR_1")
    measure = load_measure(tmp_path / "colon")
    assert (measure.service_rules, measure.conditions, measure.settings.case_minimum) == ((), (), 20)
    assert "service rules" in report.lacking
    with pytest.raises(InputError, match=r"(?s)needs the list trigger_diagnosis.*Open questions"):
        import_workbook(book, None, tmp_path / "hf", cms_id="COST_HF_1")
    assert (tmp_path / "hf-import_map.toml").is_file()


@pytest.mark.parametrize(
    ("cms_id", "why"),
    [
        ("COST_S_1", "acute inpatient"),
        ("COST_EDV_1", "care-setting"),
        ("TPCC_1", "population"),
        ("COST_NECABG_1", "needs an inpatient stay"),
        ("COST_X", "none of CMS's"),
    ],
)
def test_what_cannot_be_computed_is_refused(tmp_path, cms_id, why):
    book = save(tmp_path / "a.xlsx", {"Triggers": [LISTS, ["CPT", 33533], ["MS-DRG", 235]]})
    with pytest.raises(InputError, match=why):
        import_workbook(book, None, tmp_path / "mine", cms_id=cms_id)
    assert list(tmp_path.iterdir()) == [book]


def test_the_catalogue_lists_all_35(capsys):
    assert command("measure", "list", "--cms") == 0
    lines = capsys.readouterr().out.splitlines()
    assert (len(lines), sum("not computable" in line for line in lines)) == (35, 11)
