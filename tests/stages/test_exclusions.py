"""PCI 2025 section 4.4; PCI 2018 step 5; RA section 4.6. The lookback and window are days -120 to 30."""

from tests.stages.study import Study, each, with_episodes


def using(*standard, **settings):
    return {"exclusions": {"standard": ["missing_birth_date", *standard], **settings}}


def reasons(study):
    return study.by_patient("exclusions", "reason")


def test_enrollment(tmp_path):
    enrollment = """
        bene_id | start_date | end_date | part_a | part_b | part_c | expect       | note
        a       | -120       | 30
        b       | -119       |          |        |        |        | not_enrolled
        c       |            | 29       |        |        |        | not_enrolled
        d       |            | 5        |        |        |        |              | spans that touch
        d       | 6
        e       |            | 5        |        |        |        | not_enrolled | a day's gap
        e       | 7
        f       |            |          | no     |        |        |              | each part from its own span
        f       |            |          |        | no
        g       |            |          |        | no     |        | not_enrolled
        h       |            |          |        |        |        |              | spans within a span
        h       | -50        | -40
        h       | -10        | -5
        i
        i       | 30         |          |        |        | yes    | not_enrolled
        j
        j       | 31         |          |        |        | yes
    """
    never = [{"bene_id": "k", "expect": "not_enrolled"}]
    study = with_episodes(tmp_path, using("not_enrolled"), enrollment=enrollment, claim_lines=never)
    assert reasons(study) == study.expected_by_patient()


def test_other_payers_and_residence(tmp_path):
    enrollment = """
        bene_id | start_date | end_date | other_payer | outside_us | expect
        a       |            | -120     | yes         |            | other_payer
        b       |            | -121     | yes
        c       | 31         |          | yes         | yes
        d       |            | -1       |             | yes
        e       | 30         |          | yes         | yes        | other_payer outside_us
    """
    study = with_episodes(tmp_path, using("other_payer", "outside_us"), enrollment=enrollment)
    assert reasons(study) == study.expected_by_patient()


def test_a_window_that_starts_before_the_lookback_must_be_covered(tmp_path):
    enrollment = "bene_id | start_date | expect \n a | -150 \n b | -149 | not_enrolled"
    study = with_episodes(tmp_path, {**using("not_enrolled"), "episode": {"days_before": 150}}, enrollment=enrollment)
    assert reasons(study) == study.expected_by_patient()


def test_the_patient(tmp_path):
    people = """
        bene_id | birth_date | death_date | expect
        a       | -          |            | missing_birth_date
        b       |            | 29         | died
        c       |            | 30
        d       |            | -5         | died
    """
    unknown = [{"bene_id": "e", "expect": "beneficiary_not_found missing_birth_date"}]
    study = with_episodes(tmp_path, using("died", "beneficiary_not_found"), beneficiaries=people, claim_lines=unknown)
    assert reasons(study) == study.expected_by_patient()


def test_the_trigger_and_the_cost(tmp_path):
    lines = """
        bene_id | modifiers | place_of_service | amount | expect
        a
        b       | 80        |                  |        | no_main_clinician
        c       | GY        |                  |        | no_main_clinician not_attributed
        d       |           | 21               |        | wrong_setting
        e       |           | -                |        | wrong_setting
        f       |           |                  | 99.99  | low_cost
    """
    measure = using("no_main_clinician", "not_attributed", "wrong_setting", "low_cost", low_cost_below=100)
    study = Study(
        tmp_path,
        {**measure, "costs": {"also_assign": ["trigger_line"]}},
        claim_lines=each(lines, hcpcs="92928"),
        beneficiaries=[{"bene_id": p} for p in "abcdef"],
    )
    assert reasons(study) == study.expected_by_patient()


def test_a_window_under_365_days_is_short(tmp_path):
    for days_before, expected in ((333, {"P": {"short_window"}}), (334, {})):
        measure = {**using("short_window"), "episode": {"days_before": days_before}}
        assert reasons(with_episodes(tmp_path, measure, beneficiaries=[{}])) == expected


def test_conditions(tmp_path):
    conditions = """
        name   | sources           | diagnosis | hcpcs | drg | procedure | first_day | last_day
        stroke | carrier inpatient | I63*
        stroke | dme               |           | E0100
        both   | outpatient        | I50*      | 33249 |     |           | -30       | 0
        stemi  | inpatient         | I21*      |       | 280
        device | inpatient         |           |       | 321 | 02H*
        absent | carrier           | I63*      | 11111
    """
    lines = """
        bene_id | claim_type | service_date | diagnoses | hcpcs | amount | expect | note
        a       | carrier    | -120         | I10 I639  |       | 0      | stroke
        b       | carrier    | -121         | I639
        c       | carrier    | 0            | I639
        d       | outpatient | -5           | I639      |       |        |        | not a source
        e       | dme        | -1           |           | E0100 |        | stroke | any row will do
        f       | outpatient | 0            | I509      | 33249 |        | both
        g       | outpatient | 0            | I509      |       |        |        | one record needs both
        g       | outpatient | 0            |           | 33249
        h       | outpatient | -31          | I509      | 33249
    """
    stays = """
        bene_id | stay_type | admission_date | discharge_date | diagnoses | drg | procedures      | expect
        i       |           | -130           | -120           | I639      |     |                 | stroke
        j       |           | -1             | 3              | I10 I214  | 280 |                 | stemi
        k       |           | -9             | -5             | I214      | 281
        l       | snf       | -9             | -5             | I639
        m       |           | -9             | -5             |           | 321 | 4A023N7 02HK3JZ | device
        n       |           | -9             | -5             |           | 321
    """
    study = with_episodes(tmp_path, {"conditions": conditions}, claim_lines=lines, stays=stays)
    assert reasons(study) == study.expected_by_patient()
