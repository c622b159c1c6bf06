"""What is assigned whatever the rules say: PCI 2025 section 4.3; PCI 2018 step 3; RA section 4.5."""

import pytest

from tests.stages.study import Study, each, with_episodes

HEART_FAILURE = "rule_id | category | service_code \n HF | inpatient_medical | 291"


def measure(*also_assign, rules=HEART_FAILURE, **costs):
    return {"rules": rules, "costs": {"also_assign": also_assign, **costs}}


def amounts(study):
    return {row["record_id"]: row["amount"] for row in study["assigned_costs"]}


@pytest.mark.parametrize(
    ("setting", "expected"), [("trigger_line", ["a 1"]), ("trigger_claims", ["a 1", "a 2", "b 2"])]
)
def test_the_trigger(tmp_path, setting, expected):
    lines = """
        claim_id | line_number | claim_type | hcpcs | service_date | amount | note
        a        | 1           | carrier    | 92928
        a        | 2           | carrier    | 93000 | 1            |        | on another day
        a        | 3           | carrier    | 93000 | -1           |        | before the window
        b        | 1           | outpatient | 92928 |              | 0
        b        | 2           | outpatient | C1874
        c        | 1           | outpatient | 92928 | 1            |        | not on the trigger day
        d        | 1           | dme        | 92928
    """
    same_id = {"drug_fills": [{"fill_id": "a"}], "stays": [{"stay_id": "a"}]}
    study = Study(
        tmp_path, measure(setting, rules="detail_code | action \n 92928 | skip"), claim_lines=lines, **same_id
    )
    assert study.values("assigned_costs", "record_id", "line_number") == expected
    assert set(study.values("assigned_costs", "reason")) == {"trigger"}


def test_lines_during_stays_and_the_order_of_reasons(tmp_path):
    stays = """
        admission_date | discharge_date | drg | amount | expect | note
        -1             | 2              | 280 | 0      |        | covers the trigger day
        2              | 8              | 291 |        | HF
        20             | 22             | 280 |        |        | not assigned
    """
    lines = """
        claim_type | hcpcs | service_date | expect
        carrier    | 92928 | 0            | trigger
        carrier    | 93306 | 1            | echo
        carrier    | 93000 | 2            | concurrent_stay
        carrier    | 99232 | 2            | concurrent_stay
        dme        | E0100 | 1            | concurrent_stay
        outpatient | 93000 | 1
        carrier    | 93000 | -1
        carrier    | 93000 | 3
        carrier    | 99232 | 8            | inpatient_em
        outpatient | 99232 | 8
        carrier    | 99232 | 9
        carrier    | 99232 | 21
    """
    rules = [*each(HEART_FAILURE), {"rule_id": "echo", "detail_code": "93306 92928"}]
    settings = measure("trigger_claims", "concurrent_stay", "inpatient_em", rules=rules)
    study = Study(tmp_path, settings, claim_lines=lines, stays=stays)
    assert study.assigned() == study.expected_assigned()


def test_snf_follows_its_qualifying_stay_and_is_prorated(tmp_path):
    inpatient = """
        stay_id | admission_date | discharge_date | drg | amount
        hf      | 1              | 5              | 291
        other   | 23             | 25             | 280 | 0
    """
    snf = """
        stay_id     | admission_date | discharge_date | qualifying_date | stay_start
        inside      | 5              | 14             | 1
        four_of_ten | 27             | 36             | 5
        unrelated   | 26             | 29             | 24
        no_such     | 6              | 9              | 6
        implied     | 10             | 12
        interrupted | 26             | 29
        continued   | 26             | 29             |                 | 10
        too_late    | 31             | 35             | 5
    """
    study = with_episodes(tmp_path, measure("snf"), stays=each(inpatient) + each(snf, stay_type="snf"))
    assert amounts(study) == {"hf": 1000, "inside": 1000, "four_of_ten": 400, "implied": 1000, "continued": 1000}


def test_the_snf_cap_counts_from_the_start_of_the_whole_stay(tmp_path):
    snf = """
        stay_id | admission_date | discharge_date | stay_start | qualifying_date
        first   | 8              | 27             | 8          | 8
        second  | 28             | 47             | 8          | 8
        third   | 48             | 57             | 8          | 8
        day_30  | 38             | 38             |            |
        day_31  | 39             | 39
    """
    settings = {**measure("snf", snf_day_cap=30), "episode": {"days_after": 90}}
    study = with_episodes(tmp_path, settings, stays=[{"stay_id": "hf", "drg": "291"}, *each(snf, stay_type="snf")])
    assert amounts(study) == {"hf": 1000, "first": 1000, "second": 500, "day_30": 1000}


def test_irf_and_ltch_follow_an_assigned_stay_within_7_days(tmp_path):
    stays = """
        stay_type | admission_date | discharge_date | drg | expect
        inpatient | 5              | 8              | 291 | HF
        inpatient | 20             | 22             | 280
        irf       | 7              | 25
        irf       | 8              | 25             |     | irf_ltch
        ltch      | 15             | 25             |     | irf_ltch
        ltch      | 16             | 25
        irf       | 22             | 25
    """
    study = with_episodes(tmp_path, measure("irf_ltch"), stays=stays)
    assert study.assigned() == study.expected_assigned()


@pytest.mark.parametrize(("also_assign", "scale"), [(["irf_ltch"], 1450 / 2000), ([], 1)])
def test_irf_totals_are_capped_at_their_90th_percentile(tmp_path, also_assign, scale):
    # Totals of 100 to 900, and 2,000: the percentile is midway between the last two.
    stays = [{"bene_id": str(n), "stay_id": str(n), "amount": n * 100} for n in range(1, 10)]
    stays += each("stay_id | amount | stay_type \n a | 1500 \n b | 500 \n ltch | 9000 | ltch")
    settings = measure(*also_assign, rules="category \n irf \n ltch_medical")
    found = amounts(with_episodes(tmp_path, settings, stays=each(stays, stay_type="irf")))
    assert [found[s] for s in ("a", "b", "9", "ltch")] == pytest.approx([1500 * scale, 500 * scale, 900, 9000])


def test_overlapping_episodes_each_get_a_record(tmp_path):
    lines = "hcpcs | service_date | amount \n 92928 | 10 \n 93306 | 20 | 7 \n 93306 | 35 | 1"
    study = with_episodes(tmp_path, measure(rules="detail_code \n 93306"), claim_lines=lines)
    assert study.values("observed_costs", "observed_cost") == ["7.0", "8.0"]


def test_visits_count_to_the_windows_end_in_a_stay_with_a_placeholder_discharge_date(tmp_path):
    stays = "drg | admission_date | discharge_date | expect \n 291 | 5 | 9999-12-31 | HF"
    lines = "service_date | expect \n 4 \n 5 | inpatient_em \n 30 | inpatient_em \n 31"
    settings = measure("inpatient_em") | {"codes": {"inpatient_em": "99232"}}
    study = with_episodes(tmp_path, settings, stays=stays, claim_lines=each(lines, hcpcs="99232"))
    assert study.assigned() == study.expected_assigned()
