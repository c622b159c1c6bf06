"""Triggers, windows and attribution: PCI 2025 sections 4.1 and 4.2; PCI 2018 steps 1 and 2."""

import pytest

from tests.stages.study import Study, each

RULES_2018 = {
    "episode": {"highest_cost_among": "all", "clinician_needs_eligible_line": True},
    "codes": {"trigger_place": "22"},
}
COMPETING = """
    bene_id | claim_id | amount | specialty | modifiers | place_of_service
    a       | a_costly | 900    | 99
    a       | a_cheap  | 100
    b       | b_costly | 900    |           | 55
    b       | b_cheap  | 100
    c       | c_center | 9000   | 49
    c       | c_doctor | 100
    d       | d_office | 900    |           |           | 11
    d       | d_cheap  | 100
"""


def test_which_lines_trigger(tmp_path):
    lines = """
        bene_id | claim_type | hcpcs | amount | specialty | modifiers | expect | note
        a       |            |       |        |           |           | 92928
        b       | outpatient |       |        |           |           |        | not a carrier line
        c       |            | 93000 |        |           |           |        | no trigger code
        d       |            |       | 0      |           |           |        | not paid
        e       |            |       | -5
        f       |            |       |        | 99        |           |        | not an eligible specialty
        g       |            |       |        | -
        h       |            |       |        |           | LD 55     |        | post-operative care
        i       |            |       |        |           | LD 80     | 92928  | an assistant's line can trigger
    """
    study = Study(tmp_path, claim_lines=each(lines, hcpcs="92928"))
    assert {row["bene_id"]: {row["hcpcs"]} for row in study["triggers"]} == study.expected_by_patient()


@pytest.mark.parametrize(
    ("measure", "winners"), [({}, ["a_cheap", "b_cheap", "c_doctor", "d_office"]), (RULES_2018, ["c_doctor"])]
)
def test_ineligible_lines_compete_only_in_2018_and_a_facility_never(tmp_path, measure, winners):
    assert (
        Study(tmp_path, measure, claim_lines=each(COMPETING, hcpcs="92928")).values("triggers", "claim_id") == winners
    )


def test_a_tie_goes_to_the_lowest_claim_as_text_and_then_the_lowest_line(tmp_path):
    lines = """
        claim_id | line_number
        9        | 1
        10       | 10
        10       | 2
    """
    assert Study(tmp_path, claim_lines=each(lines, hcpcs="92928")).values("triggers", "claim_id", "line_number") == [
        "10 2"
    ]


def test_an_episode_belongs_to_the_year_of_its_end_and_may_overlap_another(tmp_path):
    days = ("2024-12-01", "2024-12-02", "2024-12-03", "2025-12-01", "2025-12-02")
    lines = [{"service_date": day, "hcpcs": "92928"} for day in days]
    study = Study(tmp_path, {"episode": {"days_before": 3}}, claim_lines=lines)
    assert study.values("episodes", "start_date", "day_0", "end_date", "assigned_days") == [
        "2024-11-29 2024-12-02 2025-01-01 34",
        "2024-11-30 2024-12-03 2025-01-02 34",
        "2025-11-28 2025-12-01 2025-12-31 34",
    ]


@pytest.mark.parametrize(("measure", "only_in_2025"), [({}, ["T office main", "T postop main"]), (RULES_2018, [])])
def test_roles(tmp_path, measure, only_in_2025):
    lines = """
        tin | npi      | modifiers | specialty | amount | service_date | place_of_service
        T   | plain    |           |           | 900
        T   | both     | 80
        T   | both
        U   | helper   | 80
        V   | barred   | GY
        V   | barred2  | 80 GY
        V   | nurse    |           | 99
        V   | unpaid   |           |           | 0
        V   | last_year|           |           |        | -365
        V   | -
        -   | no_group
        T   | postop   | 55
        T   | office   |           |           |        |              | 11
    """
    study = Study(tmp_path, measure, claim_lines=each(lines, hcpcs="92928"))
    expected = ["T", "T plain main", "T both main", "U", "U helper assistant", *only_in_2025]
    assert study.values("attributions", "tin", "npi", "role") == sorted(expected)
