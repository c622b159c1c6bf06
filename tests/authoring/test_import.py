import csv
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.authoring import workbook
from episode_pipeline.authoring.diff import differences
from episode_pipeline.authoring.importer import import_workbook
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import load_measure
from tests.authoring.workbooks import LISTS, RULES, save, tabs_of
from tests.support import command, compute, copy_measure

JOINT = ["Exclusion", "Claim Type(s) Checked", "Code 1 Type", "Code 1", "Code 2 Type", "Code 2", "Logic Notes"]


def imported(tmp_path, tabs, like="pci_2025", name="mine", **options):
    report = import_workbook(save(tmp_path / "list.xlsx", tabs), like, tmp_path / name, **options)
    return report, load_measure(tmp_path / name)


@pytest.mark.parametrize("like", ["pci_2025", "ra_2025"])
def test_a_padded_workbook_scores_like_the_folder_that_it_was_built_from(tmp_path, claims, finished, like):
    tabs = tabs_of(load_measure(like), padded=True)
    report, measure = imported(tmp_path, tabs, like)
    assert (report.left, measure.settings.code_lists) == ([], "official")
    with (measure.folder / "import_rows.csv").open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == 1 + sum(len(rows) + 4 for rows in tabs.values())
    assert "emergency_em" in measure.caveats["from_starter"]
    found, wanted = compute(claims, measure.folder, 2025)["scores"], read_results(finished / like / "2025")["scores"]
    assert len(wanted) > 5
    pd.testing.assert_frame_equal(*(x.drop(columns="measure", errors="ignore") for x in (found, wanted)))


def test_an_edited_folder_is_no_longer_official(tmp_path, capsys):
    _, measure = imported(tmp_path, tabs_of(load_measure("pci_2025")))
    assert command("measure", "copy", measure.folder, tmp_path / "other") == 0
    assert load_measure(tmp_path / "other").settings.code_lists == "official"
    with (measure.folder / "codes.csv").open("a") as file:
        file.write("trigger,92941\n")
    assert "custom_lists" in load_measure(measure.folder).caveats
    assert command("measure", "check", measure.folder) == 0
    assert "counts as custom" in capsys.readouterr().out


def test_missing_tabs_are_carried_over_and_named(tmp_path):
    report, measure = imported(tmp_path, {"Triggers": [LISTS, ["CPT", 92928.0]]})
    assert report.left == []
    assert {"service rules", "exclusions", "adjustors", "eligible_specialty"} <= set(report.lacking)
    assert measure.settings.code_lists == "custom"
    assert "service rules" in measure.caveats["from_starter"]
    assert list(map(str, measure.codes["trigger"])) == ["92928"]


@pytest.mark.parametrize(("listed", "added"), [([92928], ["92930", "92945"]), ([92928, 92930], [])])
def test_a_workbook_from_before_the_codes_of_2026_keeps_them_apart_from_its_own(tmp_path, listed, added):
    report, measure = imported(tmp_path, {"Triggers": [LISTS, *(["CPT", code] for code in listed)]})
    assert list(map(str, measure.codes["trigger"])) == list(map(str, listed))
    assert list(map(str, measure.codes["unlisted_trigger"])) == added
    assert (
        ("unlisted_trigger" in report.carried) == ("unlisted_trigger" in measure.settings.from_starter) == bool(added)
    )


def test_the_2018_tabs_give_category_and_period_and_each_decision_has_its_level(tmp_path):
    dx3 = "ICD-10 CM 3-Digit Diagnosis Code"
    header = ["Base DRG", "Base DRG Service Assignment Decision", dx3, f"{dx3} Service Assignment Decision"]
    rows = [[64, "Do not assign", dx, "Assign if the diagnosis is newly occurring"] for dx in ("I63", "I61")]
    tabs = {
        "SA_Post_IP_Medical": [header, *rows],
        "SA_Pre_ER": [["E&M HCPCS/CPT", "Decision"], [99285, "Assign"]],
        "RA_Vars": [["Variable", "Claim Types", "Lookback Period"], ["Anemia", "IP and PB", 90], ["Age 70-74"]],
        "RA_Vars_Details": [["Variable", "Code Type", "Code"], ["Anemia", "ICD-10-CM", "D64"]],
    }
    report, measure = imported(tmp_path, tabs, "pci_2018")
    assert report.left == []
    assert [
        (r.category, str(r.service_code[0]), r.diagnosis, r.action, r.only_if_new, r.first_day, r.last_day)
        for r in measure.service_rules
    ] == [
        ("inpatient_medical", "064", (), "skip", None, 0, None),
        ("inpatient_medical", "064", ("I63",), "assign", "diagnosis3", 0, None),
        ("inpatient_medical", "064", ("I61",), "assign", "diagnosis3", 0, None),
        ("emergency", "99285", (), "assign", None, None, -1),
    ]
    (anemia,) = measure.conditions_for("adjustor")
    assert (anemia.sources, str(anemia.diagnosis[0]), anemia.first_day) == (("inpatient", "carrier"), "D64*", -90)


@pytest.mark.parametrize(
    ("tab", "rows", "words"),
    [
        ("Triggers", [LISTS, ["CPT", datetime(2025, 1, 2)]], "a date"),
        ("Triggers", [LISTS, ["CPT", "=A1"]], "a formula"),
        ("Triggers", [LISTS, ["CPT", 929.28]], "no CPT"),
        ("Triggers", [[*LISTS, "Sub-Group"], ["CPT", 92928, "", "", "A"]], "Sub-Group"),
        ("Attribution", [LISTS, ["Modifier", 80]], "[use]"),
        ("Service_Assignment", [RULES, ["DME", "E0100", "", "", "Assign sometimes"]], "Decision"),
        ("Service_Assignment", [RULES, ["DME", "E0100", "", "", "Assign", "< 7 days after"]], "Window"),
        ("Service_Assignment", [RULES, ["DME", "", "", "", "Assign"]], "no code"),
        ("Service_Assignment", [RULES, ["DME", "E0100", "", "", "Yes"], ["DME", "E0100", "", "", "No"]], "contradicts"),
        ("Service_Assignment", [RULES, ["IP Surgical", 231, 2100000, "", "Assign"]], "with an E"),
        ("Service_Assignment_D", [RULES, ["", "000544550", "", "", "Assign"]], "11-digit"),
        ("Service_Assignment_D", [RULES, ["", 584060425, "", "", "Assign"]], "9 or 11"),
        ("Service_Assignment_D", [RULES, ["", 544550, "", "", "Assign"]], "9 or 11"),
        ("Exclusions_Details", [JOINT, ["A", "IP", "DRG", 280, "DGN", "I21", "On separate claims"]], "Logic Notes"),
        ("Exclusions_Details", [JOINT, ["A", "IP", "DRG", 280, "", "", "Principal only"]], "Logic Notes"),
        ("Exclusions_Details", [JOINT, ["A", "PB", "DRG", 280]], "only an inpatient stay"),
        ("RA", [["Variable"], ["Frailty"]], "[meaning]"),
        ("Something", [LISTS], "tab is unknown"),
    ],
)
def test_what_is_not_understood_is_listed(tmp_path, tab, rows, words):
    report, measure = imported(tmp_path, {tab: rows})
    assert words in report.left[0].reason
    assert words in "".join(report.lines())
    assert "rows_left_out" in measure.caveats
    assert measure.settings.code_lists == "custom"


def test_joint_codes_of_one_stay(tmp_path):
    rows = [JOINT, ["STEMI", "IP", "DRG", 280, "DGN", "I21.3", "Both codes must be on the same claim"]]
    (found,) = imported(tmp_path, {"Exclusions_Details": rows})[1].conditions_for("exclusion")
    assert (found.name, str(found.drg[0]), str(found.diagnosis[0])) == ("stemi", "280", "I213")


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    rows = [RULES, ["DME", "E0100", "", "I63", "Assign"], ["DME", "", "", "I69", "Assign"]]
    book = openpyxl.load_workbook(path := save(tmp_path / "a.xlsx", {"Service_Assignment": rows}))
    book["Service_Assignment"].merge_cells("C7:C8")
    book.save(path)
    import_workbook(path, "pci_2025", tmp_path / "mine")
    assert [str(rule.service_code[0]) for rule in load_measure(tmp_path / "mine").service_rules] == ["E0100"] * 2


def test_an_edited_map_settles_what_was_left(tmp_path):
    tabs = tabs_of(load_measure("pci_2025"))
    tabs["Triggers"][0] = ["Code Type", "Billing No.", "Label", "Use"]
    tabs["Service_Assignment"].append(["DME", "Z0001", "", "", "Include", "", "@theme"])
    report, first = imported(tmp_path, tabs)
    assert len(report.left) == 1, "the column of codes is known by its contents"
    edited = (first.folder / "import_map.toml").read_text("utf-8")
    (path := tmp_path / "map.toml").write_text(edited + '\n[words.decision]\nInclude = "assign"\n', "utf-8")
    report, second = imported(tmp_path, tabs, name="second", map_file=path)
    assert (report.official, report.reworded, second.service_rules[-1].theme) == (True, 1, "'@theme")
    assert not [line for line in differences(load_measure("pci_2025"), second, None) if line.startswith("list")]
    path.write_text(edited.replace('= "code"', '= "cod"'), "utf-8")
    with pytest.raises(InputError, match="'cod' is unknown"):
        imported(tmp_path, tabs, name="third", map_file=path)


def test_ccs_rules_need_the_file_and_nothing_is_overwritten(tmp_path, capsys):
    path = save(tmp_path / "a.xlsx", {"Service_Assignment": [RULES, ["OP", 193, "", "", "Assign"]]})
    arguments = ["measure", "import", path, "--like", "pci_2025", "--out", tmp_path / "mine"]
    assert command(*arguments) == 2
    assert "--ccs" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]
    (ccs := tmp_path / "ccs.csv").write_text("Code Range,CCS,CCS Label\n'Z0001-Z0009',193,Made up\n")
    assert command(*arguments, "--ccs", ccs) == 0
    assert command(*arguments, "--ccs", ccs) == 2
    assert "exists already" in capsys.readouterr().err


def test_files_that_are_no_workbook_or_too_large(tmp_path, monkeypatch):
    (path := tmp_path / "a.xlsx").write_text("text")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        workbook.read_workbook(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**21)
    monkeypatch.setattr(workbook, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="1 MB unpacked"):
        workbook.read_workbook(path)


def test_ndcs_stored_as_numbers_get_their_zeros_back(tmp_path):
    rows = [RULES, *(["", ndc, "", "", "Assign"] for ndc in (2999901, 99999000001))]
    rules = imported(tmp_path, {"Service_Assignment_D": rows}, "ra_2025")[1].service_rules
    assert [str(r.service_code[0]) for r in rules if r.category == "drug"] == ["00002999901", "99999000001"]


def test_the_model_folder_is_read_as_the_loader_reads_it(tmp_path):
    like = copy_measure("pci_2025", tmp_path)
    with (like / "codes.csv").open("a") as file:
        file.write('"=""trigger""",92930\nEmergency EM,"=""99291"""\n')
    report, measure = imported(tmp_path, {"Triggers": [LISTS, ["CPT", 92928.0]]}, like)
    assert list(map(str, measure.codes["trigger"])) == ["92928"]
    assert str(measure.codes["emergency_em"][-1]) == "99291"
    assert [part for part in report.carried if "emergency" in part] == ["emergency_em"]


def test_a_code_that_a_trigger_needs_does_not_become_a_trigger(tmp_path):
    details = [["Code Type", "Code", "Designation"], ["CPT", 93458, "Require"], ["CPT", "92928-92929", "Require"]]
    report, measure = imported(tmp_path, {"Triggers_Details": details, "Triggers": [LISTS, ["CPT", "92920-92930"]]})
    assert {str(code) for code in measure.codes["trigger"]} == {"92920-92930", "92928-92929"}
    (left,) = report.left
    assert "needs a second code" in left.reason


def test_a_condition_in_the_episode_window_is_not_sought_in_the_lookback(tmp_path):
    periods = ["Episode window", "Entire episode", "Pre- and post-trigger", "Default", "0 to 30"]
    header = ["Exclusion", "Claim Type(s) Checked", "Code Type", "Code", "Time Period"]
    rows = [[f"x {n}", "IP", "ICD-10 DGN", "I214", period] for n, period in enumerate(periods)]
    report, measure = imported(tmp_path, {"Triggers": [LISTS, ["CPT", 92928]], "Exclusions_Details": [header, *rows]})
    assert [(c.first_day, c.last_day) for c in measure.conditions_for("exclusion")] == [(-120, -1), (0, 30)]
    assert ["does not say which days" in fate.reason for fate in report.left] == [True] * 3


def test_the_contractors_habits_are_not_data(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Overview"
    for name, state, code in (("Triggers", "visible", 92928), ("Triggers (2)", "hidden", 92941)):
        sheet = book.create_sheet(name)
        sheet.sheet_state = state
        rows = (["Initial Sort Order", *LISTS], ["Filter"] * 3, [1, "CPT/HCPCS code", code, "blank", "blank"])
        for row in (*rows, ["End of Worksheet"]):
            sheet.append([None, *row])
    book.save(tmp_path / "list.xlsx")
    assert import_workbook(tmp_path / "list.xlsx", "pci_2025", tmp_path / "mine").left == []
    assert list(map(str, load_measure(tmp_path / "mine").codes["trigger"])) == ["92928"]
