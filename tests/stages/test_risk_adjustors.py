"""PCI 2025 section 4.5; PCI 2018 step 6.1; RA section 4.7. Day 0 is 1 June 2025."""

import pytest

from tests.stages.study import each, with_episodes


def adjustors(study):
    return study.by_patient("risk_adjustors", "adjustors")


def test_hccs_their_interactions_and_their_count(tmp_path):
    lines = """
        bene_id | service_date | claim_type | diagnoses  | amount | expect
        a       | -120         | carrier    | I10 E119   | 0      | hcc:19 hcc_count:1
        b       | -121         | carrier    | E119
        c       | 0            | carrier    | E119
        d       | -1           | dme        | E119
        e       | -1           | outpatient | E119 E1122 |        | hcc:18 hcc_count:1
        f       | -1           | carrier    | E119 I509  |        | hcc:19 hcc:85 interaction:DIABETES_CHF hcc_count:2+
    """
    stays = """
        bene_id | stay_type | admission_date | discharge_date | diagnoses | expect
        g       | inpatient | -130           | -120           | I509      | hcc:85 hcc_count:1
        h       | snf       | -9             | -5             | I509
    """
    study = with_episodes(tmp_path, {"risk": {"hcc_count_bands": [1, 2]}}, claim_lines=lines, stays=stays)
    assert adjustors(study) == study.expected_by_patient()


def test_age_sex_and_entitlement_of_episodes_not_excluded(tmp_path):
    people = """
        bene_id | birth_date | sex | original_entitlement | expect
        a       | 1960-06-01 | F   | disability           | female originally_disabled
        b       | 1960-06-02 | -   | disability_esrd      | originally_disabled
        c       | 1952-02-29 |     | esrd
        d       | -          | F
    """
    study = with_episodes(tmp_path, {"risk": {"sex": True}}, beneficiaries=people)
    assert adjustors(study) == study.expected_by_patient()
    assert study.by_patient("risk_adjustors", "age") == {"a": {65}, "b": {64}, "c": {73}}


@pytest.mark.parametrize(
    ("risk", "expected"),
    [
        ({}, {"a": {"esrd"}}),
        ({"esrd_last_day": 0, "dual": True}, {"a": {"esrd"}, "c": {"esrd", "dual"}}),
    ],
)
def test_esrd_and_dual(tmp_path, risk, expected):
    spans = "bene_id | start_date | end_date \n a | | -120 \n b | | -121 \n c | 0 | 0 \n d | 1"
    study = with_episodes(tmp_path, {"risk": risk}, enrollment=each(spans, esrd="yes", dual="yes"))
    assert adjustors(study) == expected


def test_part_d_must_cover_the_window(tmp_path):
    spans = "bene_id | start_date | end_date | expect \n a | 0 | 30 | part_d \n b | 0 | 29 | no_part_d"
    study = with_episodes(tmp_path, {"risk": {"by_part_d": True}}, enrollment=each(spans, part_d="yes"))
    assert study.by_patient("risk_adjustors", "stratum") == study.expected_by_patient()


@pytest.mark.parametrize("rule", ["in_lookback", "spell_at_start", "resident"])
def test_long_term_care(tmp_path, rule):
    stays = """
        bene_id | start_date | end_date | expect                              | note
        a       | -90        | -1       | in_lookback
        b       | -89        |          | spell_at_start resident             | day 0 is the 90th
        c       | -88        |          | resident
        d       | -300       | -32      |                                     | 89 days in the lookback
        e       | -100       | -50      | in_lookback spell_at_start resident | 13 days at home
        e       | -36
        f       | -100       | -50      | resident                            | 14 days at home
        f       | -35
        g       | -100       | -3       | in_lookback spell_at_start          | day 0 is in a short gap
        g       | 3
    """
    study = with_episodes(tmp_path, {"risk": {"long_term_care": rule}}, ltc_stays=stays)
    assert adjustors(study) == {
        p: {"long_term_care"} for p, rules in study.expected_by_patient().items() if rule in rules
    }


def test_conditions_and_specialties(tmp_path):
    measure = {
        "conditions": "name | use | diagnosis \n anemia | adjustor | D649",
        "groups": "group | specialties \n primary | 08 11 \n skin | 07",
        "risk": {"specialty_count_bands": [2]},
    }
    lines = """
        bene_id | service_date | specialty | claim_type | diagnoses | expect
        a       | -120         | 08        |            | D649      | specialty:primary condition:anemia
        a       | -5           | 11
        b       | 0            | 07        |            | D649      | specialty:skin
        b       | -5           | 11        |            |           | specialty:primary specialty_count:2+
        c       | 1            | 07
        c       | -5           | 07        | dme
    """
    study = with_episodes(tmp_path, measure, claim_lines=lines)
    assert adjustors(study) == study.expected_by_patient()
