"""What must hold for any claims. A run is costly, so each example holds many patients."""

from datetime import date, timedelta

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.stages.folders import CHRONIC
from tests.stages.study import Study, day

YEARS = range(2023, 2027)
DAY = timedelta(1)


def quick(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None, phases=[Phase.generate])


def chronic_claims(random, patients):
    """Gaps on both sides of each limit, from starts around a leap year."""
    lines = []
    for patient in range(patients):
        when = date(2023, 1, 1) + random.choice([0, 1, 2, 200, 364, 365, 366]) * DAY
        for _ in range(random.randint(1, 7)):
            code = random.choice(["99213", "99213", "86140"])
            lines.append({"bene_id": str(patient), "service_date": when, "hcpcs": code, "diagnoses": "M0579"})
            when += random.choice([0, 1, 1, 180, 180, 181, 184, 185, 363, 364, 365]) * DAY
    return lines


def walk(lines, within):
    """One patient's episodes as (start, end, assigned days), by going through the calendar."""
    days = sorted({line["service_date"] for line in lines})
    triggers = {line["service_date"] for line in lines if line["hcpcs"] == "99213"}
    today, end, confirming, waiting = days[0], None, None, []
    while today.year <= YEARS[-1]:
        if end is None and today in triggers:
            confirming = next((d for d in days if today < d <= today + within * DAY), None)
            end = today + 364 * DAY if confirming else None
        elif end and today in days and today > confirming:
            end = today + 364 * DAY
        if end:
            waiting.append(today)
            if today == end or ((today.month, today.day) == (12, 31) and len(waiting) >= 365):
                for part in (waiting[:365], waiting[365:]) if len(waiting) == 730 else (waiting,):
                    yield min(part[0], part[-1] - 364 * DAY), part[-1], len(part)
                waiting = []
            end = None if today == end else end
        today += DAY


@pytest.mark.parametrize("within", [180, 364])
@quick(2)
@given(st.randoms(use_true_random=True))
def test_chronic_episodes_match_a_day_by_day_walk_and_count_no_day_twice(tmp_path_factory, within, random):
    lines, measure = chronic_claims(random, 300), {"base": CHRONIC, "episode": {"confirm_within_days": within}}
    found = [
        (row["bene_id"], row["start_date"], row["end_date"], row["assigned_days"])
        for year in YEARS
        for row in Study(tmp_path_factory.getbasetemp(), measure, year, claim_lines=lines)["episodes"]
    ]
    patients = {line["bene_id"] for line in lines}
    expected = [(p, *episode) for p in patients for episode in walk([x for x in lines if x["bene_id"] == p], within)]
    assert found
    assert sorted(found) == sorted(expected)
    counted = [(patient, end.toordinal() - back) for patient, _, end, days in found for back in range(days)]
    assert len(counted) == len(set(counted))


def mixed_claims(random):
    def some(count, key, **choices):
        choices["bene_id"] = "abcdef"
        return [{key: f"{key}{i}"} | {c: random.choice(v) for c, v in choices.items()} for i in range(count)]

    days = [-500, -400, -390, -200, -30, 0, 1, 5, 183, 213, 214, 230]  # day 213 is 31 December
    stays = some(30, "stay_id", admission_date=days, stay_type=["inpatient", "snf", "irf"], amount=[0, 500, 900])
    return {
        "beneficiaries": [{"bene_id": p} for p in "abcdef"],
        "claim_lines": some(
            150,
            "claim_id",
            service_date=days,
            amount=[0, 10, 10, 25],
            hcpcs=["92928", "99213", "99232", "99284"],
            diagnoses=["M0579", "I509 M0579", "E119"],
            npi="NM",
            tin="TU",
            modifiers=["-", "-", "80"],
        ),
        "stays": [stay | {"discharge_date": stay["admission_date"] + 4} for stay in stays],
        "drug_fills": some(10, "fill_id", fill_date=days, prescriber_npi="NM"),
    }


@quick(1)
@given(st.randoms(use_true_random=True))
def test_neither_row_order_nor_later_claims_change_a_year(tmp_path_factory, random):
    claims = mixed_claims(random)

    def by_year_end(row):
        return day(row.get("service_date", row.get("admission_date", row.get("fill_date", 0)))).year <= 2025

    other = {name: list(filter(by_year_end, random.sample(table, len(table)))) for name, table in claims.items()}
    shared = {
        "rules": "category | only_if_new \n inpatient_medical \n emergency | diagnosis \n drug",
        "costs": {"also_assign": ["trigger_claims", "inpatient_em", "snf", "irf_ltch"]},
    }
    for measure in (shared, {**shared, "base": CHRONIC}):
        first, second = (Study(tmp_path_factory.getbasetemp(), measure, **tables) for tables in (claims, other))
        assert first["scores"]
        assert {name: first[name] for name in first.stages} == {name: second[name] for name in second.stages}
        records = first.values("assigned_costs", "episode_id", "record_id", "line_number")
        assert len(records) == len(set(records))
