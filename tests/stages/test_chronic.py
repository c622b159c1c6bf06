"""Trigger events, windows, episodes and attribution: RA sections 4.1 to 4.5 and Appendices A and B."""

from datetime import date, timedelta

import pytest

from tests.stages.folders import CHRONIC
from tests.stages.study import Study, each

MEASURE = {"base": CHRONIC}


def visits(table, **shared):
    return each(table, **{"hcpcs": "99213", "diagnoses": "M0579", **shared})


def on(*days, **shared):
    return visits([{"service_date": day} for day in days], **shared)


def prescribing(*npis):
    return [{"prescriber_npi": npi, "bene_id": f"x{day}", "fill_date": day} for npi in npis for day in (1, 2)]


def test_what_confirms_a_trigger(tmp_path):
    second = """
        bene_id | service_date | hcpcs | diagnoses | tin | amount | claim_type | expect | note
        a       | 180          |       |           |     |        |            | T
        b       | 181          |       |           |     |        |            |        | too late
        c       | 0            |       |           |     |        |            |        | the same day
        d       | 9            | 86140 |           |     |        |            | T      | a confirming code
        e       | -9           | 86140 |           |     |        |            |        | which cannot trigger
        f       | 9            |       | I10 M0579 |     |        |            | T      | any position
        g       | 9            |       | I10
        h       | 9            |       |           | U   |        |            |        | another group
        i       | 9            |       |           |     | 0
        j       | 9            |       |           |     |        | outpatient
        k       | 9            | 93000
    """
    lines = visits([{"bene_id": p} for p in "abcdefghijk"]) + visits(second) + on(0, 9, bene_id="l", tin="-")
    study = Study(tmp_path, MEASURE, claim_lines=lines)
    assert {row["bene_id"]: {row["tin"]} for row in study["triggers"]} == study.expected_by_patient()


@pytest.mark.parametrize("odd", ["", "M069\x01"])
def test_a_trigger_diagnosis_is_told_from_its_neighbours_in_the_alphabet(tmp_path, odd):
    listed = ["M0579", "M0579 A00", "M069", "M069 Z99", "M059 M0691", "M0691 M059"]
    others = ["M057", "M057 Z99", "M05790", "M0691", "M0691 M057", "M07", *filter(None, [odd])]
    lines = [line for n, codes in enumerate(listed + others) for line in on(0, 9, bene_id=f"p{n}", diagnoses=codes)]
    measure = MEASURE | {"codes": {"trigger_diagnosis": "M0579 M059 M069"}}
    found = {row["bene_id"] for row in Study(tmp_path, measure, claim_lines=lines)["triggers"]}
    assert found == {f"p{n}" for n in range(len(listed))}


def test_total_attribution_windows(tmp_path):
    lines = [
        *on("2024-01-01", "2024-02-01", "2024-07-01", "2025-04-01", bene_id="figure_2"),  # 27 months
        *on("2025-01-01", "2025-03-01", bene_id="only_confirmed"),
        *on("2024-03-01", "2024-04-01", "2025-02-28", bene_id="reaffirmed_on_last_day"),
        *on("2024-03-01", "2024-04-01", "2025-03-01", "2025-03-02", bene_id="a_day_late"),
        *on("2024-01-01", "2025-01-01", "2025-01-02", bene_id="first_unconfirmed"),
        *on("2025-12-31", "2026-01-01", bene_id="confirmed_next_year"),
    ]
    study = Study(tmp_path, MEASURE, claim_lines=lines)
    assert study.values("total_attribution_windows", "bene_id", "start_date", "end_date") == [
        "a_day_late 2024-03-01 2025-02-28",
        "a_day_late 2025-03-01 2026-02-28",
        "figure_2 2024-01-01 2026-03-31",
        "first_unconfirmed 2025-01-01 2025-12-31",
        "only_confirmed 2025-01-01 2025-12-31",
        "reaffirmed_on_last_day 2024-03-01 2026-02-27",
    ]


def after(start, *days):
    return [date.fromisoformat(start) + timedelta(day) for day in days]


# Measurement periods 1 to 3 are 2021 to 2023. 27 November is 35 days before the first.
FIGURES = {
    "A-1": after("2020-07-01", 0, 30, 300, 600, 900),
    "A-2": after("2021-05-01", 0, 30),
    "A-3": after("2021-05-01", 0, 30, 135),
    "A-4": after("2020-11-27", 0, 30, 300, 600, 765),
    "A-5": after("2020-11-27", 0, 30, 305),
    "footnote_28": after("2023-01-02", 0, 30, 300, 600),
    "leap_year": after("2023-01-01", 0, 30, 300, 600),
}
EPISODES = {
    2020: [],
    2021: ["A-1 2020-07-01 2021-12-31 549", "A-4 2020-11-27 2021-12-31 400", "A-5 2020-11-27 2021-12-31 400"],
    2022: [
        "A-1 2022-01-01 2022-12-31 365",
        "A-2 2021-05-01 2022-04-30 365",
        "A-3 2021-05-01 2022-09-12 500",
        "A-4 2022-01-01 2022-12-31 365",
        "A-5 2021-09-28 2022-09-27 270",
    ],
    2023: ["A-1 2022-12-18 2023-12-17 351", "A-4 2023-01-01 2023-12-31 365", "leap_year 2023-01-01 2023-12-31 365"],
    2024: [
        "footnote_28 2023-01-02 2024-01-01 365",
        "footnote_28 2024-01-02 2024-12-31 365",
        "leap_year 2024-01-01 2024-12-31 366",
    ],
}


@pytest.mark.parametrize("year", EPISODES)
def test_appendix_a(tmp_path, year):
    lines = [line for figure, days in FIGURES.items() for line in on(*days, bene_id=figure)]
    study = Study(tmp_path, MEASURE, year, claim_lines=lines)
    assert study.values("episodes", "bene_id", "start_date", "end_date", "assigned_days") == EPISODES[year]


def attributed(tmp_path, lines, fills, measure=MEASURE):
    """To the episode that is the calendar year 2025."""
    episode = {"episode_id": "e", "tin": "T", "start_date": "2025-01-01", "end_date": "2025-12-31"}
    study = Study(tmp_path, measure, claim_lines=lines, drug_fills=fills, episodes=[episode])
    return study.values("attributions", "tin", "npi")


def test_appendix_b(tmp_path):
    lines = on("2024-06-01", 1, 2, 3, 4, 5, npi="A") + on("2024-06-01", 6, 7, npi="B") + on(8, 9, 10, npi="C")
    assert attributed(tmp_path, lines, prescribing("A", "B", "C")) == ["T", "T A"]


def test_each_check_on_a_clinician(tmp_path):
    earlier = """
        npi           | service_date | tin
        day_minus_365 | 2024-01-02
        day_minus_366 | 2024-01-01
        day_0         | 2025-01-01
        day_1         | 2025-01-02
        other_group   | 2024-06-01   | U
        no_drugs      | 2024-06-01
        ineligible    | 2024-06-01
    """
    npis = [row["npi"] for row in visits(earlier)]
    during = visits([{"npi": npi, "specialty": "99" if npi == "ineligible" else "06"} for npi in npis])
    fills = prescribing(*set(npis) - {"no_drugs"})
    measure = {**MEASURE, "episode": {"clinician_share": 0.1}}
    assert attributed(tmp_path, visits(earlier) + during, fills, measure) == ["T", "T day_0", "T day_minus_365"]


@pytest.mark.parametrize(
    ("share", "own", "without_npi", "expected"),
    [(0.3, 3, 7, ["T", "T N"]), (0.3, 3, 8, ["T"]), (0.28, 7, 18, ["T", "T N"])],
)
def test_the_share_is_exact_and_counts_lines_without_an_npi(tmp_path, share, own, without_npi, expected):
    lines = on("2024-06-01", *range(own)) + on(*range(without_npi), npi="-")
    assert attributed(tmp_path, lines, prescribing("N"), {**MEASURE, "episode": {"clinician_share": share}}) == expected


def test_a_group_without_a_prescriber_gets_nothing(tmp_path):
    assert attributed(tmp_path, on("2024-06-01", 0) + on(0, npi="M", tin="U"), prescribing("M")) == []


def test_prescribers_and_their_groups(tmp_path):
    second_fill = """
        prescriber_npi | bene_id | fill_date  | amount | ndc
        yes            | Q       | 2024-01-01
        too_early      | Q       | 2023-12-31
        too_late       | Q       | 2026-01-01
        same_day       | Q       | 0
        same_patient   | P       | 1
        no_copay       | Q       | 1          | 0
        reversed       | Q       | 1          | -10
        other_drug     | Q       | 1          |        | 11111111111
    """
    fills = each(second_fill) + [{"prescriber_npi": row["prescriber_npi"]} for row in each(second_fill)]
    lines = """
        tin        | service_date | specialty | amount
        any_claim  | 2024-01-01
        too_early  | 2023-12-31
        ineligible |              | 99
        unpaid     |              |           | 0
    """
    study = Study(tmp_path, MEASURE, drug_fills=fills, claim_lines=each(lines, npi="yes", bene_id="Z"))
    assert study.values("prescribers", "npi", "tin") == ["no_copay", "yes any_claim"]


def test_qualifying_claims_are_assigned_whole_and_scaled_over_the_whole_window(tmp_path):
    lines = """
        bene_id | claim_id | line_number | service_date | hcpcs | tin | amount | expect  | note
        A-3     | a        | 1           | 2021-05-01   |       |     | 100    | trigger
        A-3     | a        | 2           | 2021-05-02   | 93000 |     | 200    | trigger | the rest of the claim
        A-3     | a        | 3           | 2021-04-30   | 93000 |     | 900    |         | before the window
        A-3     | b        | 1           | 2021-05-31   |       |     | 100    | trigger
        A-3     | c        | 1           | 2021-09-13   |       |     | 600    | trigger
        A-3     | d        | 1           | 2021-09-13   |       | U   | 900    |         | another group
        A-5     | e        | 1           | 2020-11-27
        A-5     | f        | 1           | 2020-12-27
        A-5     | g        | 1           | 2021-09-28   |       |     | 70     | trigger | also in last year's episode
    """
    study = Study(tmp_path, {**MEASURE, "costs": {"also_assign": ["trigger_claims"]}}, 2022, claim_lines=visits(lines))
    assert study.assigned() == study.expected_assigned()
    assert study.by_patient("observed_costs", "observed_cost") == {"A-3": {1000 * 365 / 500}, "A-5": {70}}


def test_qualifying_lines_are_assigned_without_the_rest_of_their_claims(tmp_path):
    lines = """
        claim_id | line_number | service_date | hcpcs | amount | expect  | note
        a        | 1           | 2021-05-01   |       | 100    | trigger
        a        | 2           | 2021-05-01   | 66984 | 900    |         | an unrelated procedure
        a        | 3           | 2021-05-02   |       | 100    | trigger | a second visit on the claim
        b        | 1           | 2021-05-31   |       | 100    | trigger
    """
    measure = {**MEASURE, "costs": {"also_assign": ["qualifying_lines"]}}
    study = Study(tmp_path, measure, 2022, claim_lines=visits(lines))
    assert study.assigned() == study.expected_assigned()
