"""What must hold for any claims. Hypothesis tries hundreds of tiny cases, in which days and amounts often collide."""

from contextlib import contextmanager
from datetime import date, timedelta
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from episode_pipeline.base.engine import connect
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.engine.extracts import Extract
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.runner import open_tables
from tests.stages.folders import CHRONIC
from tests.stages.study import Study, day

YEARS = range(2023, 2027)
DAY = timedelta(1)
many = settings(max_examples=200, derandomize=True, deadline=None, database=None)


@contextmanager
def as_views(study, *stages):
    """The stages as views over a table of lines, so that a case costs one query. The study's lines give the codes."""
    with connect(study.scratch, threads=1) as con, pytest.MonkeyPatch.context() as patch:
        patch.setattr(Extract, "make", Extract.open)
        open_tables(con, study.folders, ())
        con.execute("CREATE TABLE claim_lines AS FROM read_parquet(?)", [str(study.folders.file("claim_lines"))])
        con.execute("CREATE TABLE usual AS FROM claim_lines LIMIT 1")
        set_task(con, study.task)
        for name in stages:
            study.stages[name].per_patient(con, study.task)
            con.execute(f"CREATE VIEW {name} AS FROM new_{name}")
        yield con


def put_lines(con, lines):
    changed = ", ".join(f"line.{name} AS {name}" for name in lines[0])
    con.execute("TRUNCATE claim_lines")
    con.execute(
        f"INSERT INTO claim_lines SELECT usual.* REPLACE ({changed}) FROM usual, unnest(?) lines(line)", [lines]
    )


@pytest.fixture(scope="module")
def chronic(tmp_path_factory):
    lines = [{"hcpcs": code, "diagnoses": "M0579"} for code in ("99213", "86140")]
    study = Study(tmp_path_factory.getbasetemp(), {"base": CHRONIC}, claim_lines=lines)
    with as_views(study, "triggers", "total_attribution_windows", "episodes") as con:
        yield con


@pytest.fixture(scope="module")
def procedural(tmp_path_factory):
    lines = [{"hcpcs": "92928", "modifiers": "55"}]
    with as_views(Study(tmp_path_factory.getbasetemp(), claim_lines=lines), "triggers") as con:
        yield con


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


# The gaps lie on both sides of each limit, and the starts around a leap year.
_GAPS = st.sampled_from([1, 180, 0, 181, 184, 185, 363, 364, 365])
_CODES = st.sampled_from(["99213", "99213", "86140"])


@many
@given(
    start=st.sampled_from([0, 1, 2, 200, 364, 365, 366]),
    visits=st.lists(st.tuples(_CODES, _GAPS), min_size=2, max_size=7),
    within=st.sampled_from([180, 364]),
    year=st.sampled_from([2024, 2025, 2023]),
)
def test_chronic_episodes_match_a_day_by_day_walk(chronic, start, visits, within, year):
    days = [date(2023, 1, 1) + (start + sum(gap for _, gap in visits[:i])) * DAY for i in range(len(visits))]
    lines = [{"service_date": when, "hcpcs": code} for when, (code, _) in zip(days, visits, strict=True)]
    put_lines(chronic, lines)
    last = date(year, 12, 31)
    set_parameters(chronic, confirm_within_days=within, period_start=date(year, 1, 1), period_end=last, claims_end=last)
    found = chronic.execute("SELECT start_date, end_date, assigned_days FROM episodes ORDER BY ALL").fetchall()
    assert found == sorted(episode for episode in walk(lines, within) if episode[1].year == year)


_LINE = st.fixed_dictionaries(
    {
        "service_date": st.sampled_from([date(2025, 6, 1), date(2025, 12, 1), date(2025, 12, 2)]),
        "amount": st.sampled_from([10, 20, 0]),
        "modifiers": st.sampled_from(["", "55"]),
    }
)


@many
@given(lines=st.lists(_LINE, min_size=1, max_size=5), among=st.sampled_from(["eligible", "all"]))
def test_the_costliest_line_of_a_day_triggers(procedural, lines, among):
    lines = [line | {"claim_id": str(number)} for number, line in enumerate(lines)]
    put_lines(procedural, lines[::-1])
    set_parameters(procedural, highest_cost_among=among)
    winners = {}
    for line in sorted(lines, key=lambda line: -line["amount"]):
        ends_in_year = (line["service_date"] + 30 * DAY).year == 2025
        if ends_in_year and line["amount"] and (among == "all" or not line["modifiers"]):
            winners.setdefault(line["service_date"], line)
    wanted = sorted((line["claim_id"],) for line in winners.values() if not line["modifiers"])
    assert procedural.execute("SELECT claim_id FROM triggers ORDER BY 1").fetchall() == wanted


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


def test_neither_row_order_nor_later_claims_change_a_year(tmp_path_factory):
    random = Random(1)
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
