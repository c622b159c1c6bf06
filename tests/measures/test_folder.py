"""Each mistake in a measure folder is refused with its file, its place and its cure."""

import pytest

from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import load_measure
from tests.stages.folders import CHRONIC, write_measure


def problems(folder):
    with pytest.raises(InputError) as caught:
        load_measure(folder)
    return caught.value.problems


@pytest.mark.parametrize(
    ("table", "row", "column", "cure"),
    [
        ("rules", {"rule_id": ""}, "rule_id", "Fill it in"),
        ("rules", {"category": "snf"}, "category", "Use one of emergency"),
        ("rules", {"action": "keep"}, "action", "Use one of assign, skip"),
        ("rules", {"only_if_new": "yes"}, "only_if_new", "Use one of service"),
        ("rules", {"detail_code": "9292X8"}, "detail_code", "Write it like"),
        ("rules", {"category": "dme", "detail_code": "E0100"}, "detail_code", "Use service_code"),
        ("rules", {"service_code": "193"}, "service_code", "Add ccs.csv"),
        ("rules", {"category": "drug", "diagnosis": "M05"}, "diagnosis", "Leave it empty"),
        ("rules", {"diagnosis": "M05*"}, "diagnosis", "Write 3 characters"),
        ("rules", {"last_day": "1.5"}, "last_day", "Write a whole number"),
        ("rules", {"first_day": 5, "last_day": 1}, "first_day", "are negative"),
        ("conditions", {}, "diagnosis", "Fill one of diagnosis"),
        ("conditions", {"name": "died", "diagnosis": "I10"}, "name", "Choose another"),
        ("conditions", {"use": "both", "diagnosis": "I10"}, "use", "Use one of"),
        ("conditions", {"sources": "snf", "diagnosis": "I10"}, "sources", "Use any of"),
        ("conditions", {"drg": "291"}, "sources", "Use two rows"),
        ("conditions", {"sources": "inpatient", "hcpcs": "92928"}, "hcpcs", "Use procedure"),
        ("conditions", {"diagnosis": "I10", "first_day": 30}, "first_day", "are negative"),
        ("ccs", {"ccs": "echo", "codes": "93306"}, "ccs", "Write it like 193"),
        ("groups", {"group": "heart", "specialties": "cardiology"}, "specialties", "Write it like 06"),
    ],
)
def test_a_mistake_in_a_cell(tmp_path, table, row, column, cure):
    (problem,) = problems(write_measure(tmp_path, **{table: [row]}))
    file = {"rules": "service_rules", "groups": "specialty_groups"}.get(table, table)
    assert f"{file}.csv, row 2, column {column}: " in problem
    assert cure in problem


@pytest.mark.parametrize(
    ("change", "place", "cure"),
    [
        ({"top": {"kind": "acute"}}, "measure.toml: kind", '"procedural" or "chronic"'),
        ({"top": {"format_version": 2}}, "measure.toml: format version 2", "Upgrade"),
        ({"top": {"case_minimum": None}}, "measure.toml: case_minimum", "Add it"),
        ({"episode": {"days_afte": 3}}, "measure.toml: episode.days_afte", "spelling"),
        ({"episode": {"days_after": -1}}, "measure.toml: episode.days_after", "greater than or equal to 0"),
        ({"risk": {"age_bands": [0, 70, 65]}}, "measure.toml: risk.age_bands", "rising order"),
        ({"risk": {"age_bands": [0, 70]}}, "measure.toml: risk", "include 65"),
        ({"risk": {"regression": "log_linear"}}, "measure.toml", "low_cost_below above zero"),
        ({"risk": {"esrd_last_day": -121}}, "measure.toml", "-120 or later"),
        ({"risk": {"specialty_count_bands": [2]}}, "measure.toml", "specialty_groups.csv. Add it"),
        ({"exclusions": {"standard": []}}, "measure.toml: exclusions", 'add "missing_birth_date"'),
        ({"exclusions": {"low_cost_below": 5}}, "measure.toml: exclusions", "both or neither"),
        ({"base": CHRONIC, "costs": {"also_assign": ["trigger_line"]}}, "measure.toml", "remove trigger_line"),
        ({"codes": {"triger": "92928"}}, "codes.csv, row 14, column list", "Use one of trigger"),
        ({"codes": {"trigger": None}}, "codes.csv", "list trigger. Add a row"),
        ({"base": CHRONIC, "codes": {"condition_drug": None}}, "codes.csv", "list condition_drug. Add a row"),
    ],
)
def test_a_mistake_in_the_settings_or_lists(tmp_path, change, place, cure):
    (problem,) = problems(write_measure(tmp_path, **change))
    assert place in problem
    assert cure in problem


def test_a_missing_file_and_a_missing_column_are_reported_together(tmp_path):
    (write_measure(tmp_path) / "conditions.csv").unlink()
    (tmp_path / "codes.csv").write_text("list,note\ntrigger,x\n")
    codes, conditions = problems(tmp_path)
    assert "codes.csv" in codes
    assert "conditions.csv: there is no such file. Add it" in conditions


def test_broken_toml(tmp_path):
    (write_measure(tmp_path) / "measure.toml").write_text('id = "a"\nname = \n')
    assert "line 2" in problems(tmp_path)[0]


def test_an_unknown_measure_lists_the_built_in_ones():
    assert "pci_2025" in problems("pci")[0]


def test_many_mistakes_are_cut_short(tmp_path):
    found = problems(write_measure(tmp_path, rules=[{"action": "keep"}] * 60))
    assert len(found) == 51
    assert found[-1].endswith("10 more mistakes.")


def test_days_as_spreadsheets_write_them(tmp_path):
    (rule,) = load_measure(write_measure(tmp_path, rules=[{"first_day": "(30)", "last_day": "7.0"}])).service_rules
    assert (rule.first_day, rule.last_day) == (-30, 7)
