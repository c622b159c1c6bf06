"""From what was paid to national prices. Every expected figure is worked out by hand from 2025's rates."""

from datetime import date
from decimal import Decimal

import pyarrow as pa
import pytest

from episode_pipeline.claims.about import About
from episode_pipeline.claims.prices.levels import find_levels
from episode_pipeline.expectations.judge import run_check
from episode_pipeline.expectations.prices import prices_suite
from episode_pipeline.tables.claims import WITH_PRICE_COLUMNS
from tests.databases import empty_database

DAY = date(2025, 6, 2)
LINE = {"bene_id": "P", "line_number": 1, "service_date": DAY, "amount_basis": "allowed"}
HOSPITAL = LINE | {"claim_type": "outpatient", "facility": "330001", "hcpcs": "G0463"}
OFFICE = LINE | {
    "claim_type": "carrier",
    "tin": "T",
    "provider_state": "NY",
    "place_of_service": "11",
    "hcpcs": "99214",
}
STAY = {"bene_id": "P", "stay_type": "inpatient", "facility": "330001", "amount_basis": "paid", "amount": 9800}
CLINIC_VISITS = [HOSPITAL | {"amount": 167.53}] * 3  # 1.3 times $128.87


@pytest.fixture
def priced(tmp_path):
    """Gives the rows of `priced_lines` and `priced_stays`, in the order given."""
    with empty_database("stages") as con:

        def price(lines=(), stays=(), local=False):
            for name, key, rows in (("claim_lines", "claim_id", lines), ("stays", "stay_id", stays)):
                table = WITH_PRICE_COLUMNS[name]
                money = {column.name for column in table.columns if column.kind == "money"}
                typed = [
                    {key: f"{n:03}"} | {k: Decimal(str(v)) if k in money else v for k, v in row.items()}
                    for n, row in enumerate(rows)
                ]
                con.from_arrow(pa.Table.from_pylist(typed, table.arrow_schema())).create(name)
            about = About(has_price_columns=True, months={"carrier": {"2024-01": 1, "2025-01": 1, "2026-01": 1}})
            price.pricing, price.con = find_levels(con, about, tmp_path, None, local), con
            query = "SELECT * REPLACE (amount::DOUBLE AS amount) FROM priced_{} ORDER BY {}"
            return [
                con.sql(query.format(*names)).df()
                for names in (("lines(claim_lines)", "claim_id"), ("stays(stays)", "stay_id"))
            ]

        yield price


def stay(first, last, **more):
    return STAY | {"admission_date": date.fromisoformat(first), "discharge_date": date.fromisoformat(last)} | more


@pytest.mark.parametrize(
    ("line", "whole"),
    [
        ({"amount": 78.40}, 100),  # 98% of 80%
        ({"amount": 9800, "hcpcs": "C9600"}, 10_000 + 1676),  # Coinsurance stops at the inpatient deductible.
        ({"amount": 2305.61, "hcpcs": "93458"}, 3216.41),  # APC 5191 has a stated copayment.
        ({"amount": 9.80, "hcpcs": "80053"}, 10),  # A test has none.
        ({"amount": 80, "service_date": date(2021, 6, 1)}, 100),  # Sequestration was suspended.
        ({"amount": 98, "claim_type": "home_health"}, 100),
        ({"amount": 0}, 0),
        ({"amount": 98.40, "amount_basis": "allowed", "medicare_payment": 78.40}, 100),
        ({"amount": 78.40, "amount_basis": "standardized"}, 78.40),
        ({"amount": 78.40, "amount_basis": None}, 78.40),
    ],
)
def test_a_lines_whole_amount(priced, line, whole):
    lines, _ = priced([HOSPITAL | {"amount_basis": "paid"} | line])
    assert lines.amount[0] == pytest.approx(whole, abs=0.02)


def test_a_benefit_period_has_one_deductible_and_counts_its_days(priced):
    _, stays = priced(
        stays=[
            stay("2025-01-01", "2025-01-05"),
            stay("2025-01-05", "2025-01-31", stay_type="snf", stay_start=date(2025, 1, 5)),  # 27 days, as it goes on
            stay("2025-02-01", "2025-02-04", stay_type="snf", stay_start=date(2025, 1, 5)),
            stay("2025-04-05", "2025-06-03"),  # After 60 days at home it is the same period: hospital days 5 to 63.
            stay("2025-08-03", "2025-08-04"),  # after 61
            stay("2025-12-01", "2025-12-04", amount=0),
        ]
    )
    assert list(stays.cost_sharing) == [1676, 7 * 209.5, 3 * 209.5, 3 * 419, 1676, 0]
    assert set(stays.sequestration) == {200, 0}


def test_a_level_keeps_reductions_and_leaves_tests_drugs_and_equipment(priced):
    visits = [
        OFFICE | {"amount": 150.22},
        OFFICE | {"amount": 300.43, "units": 2},
        OFFICE | {"amount": 127.68, "specialty": "50"},
    ]
    others = [
        *[OFFICE | {"amount": 75.11, "modifiers": "25 52"}] * 4,
        *(OFFICE | {"amount": 60, "hcpcs": code} for code in ("78452", "80053", "J1745")),
        OFFICE | {"amount": 60, "claim_type": "dme", "hcpcs": "E0143"},
    ]
    lines, _ = priced(visits + others)
    assert list(lines.amount) == pytest.approx([125.18, 250.36, 106.40, *[62.59] * 4, 50, 60, 60, 60], abs=0.02)
    assert not lines.at_local_price.any()


def test_a_provider_with_too_few_lines_takes_another_years_level_then_its_states_then_none(priced):
    once = [
        HOSPITAL | {"amount": 1300, "hcpcs": "92920", "service_date": date(2024, 5, 1)},
        HOSPITAL | {"amount": 1300, "facility": "330002"},
        HOSPITAL | {"amount": 1300, "facility": "050002"},
    ]
    lines, _ = priced(once + CLINIC_VISITS)
    assert list(lines.amount[:3]) == pytest.approx([1000, 1000, 1300], abs=0.05)
    assert list(lines.found_from.fillna("")[:4]) == ["own_other", "state", "", "own"]
    assert list(lines.at_local_price[:3]) == [False, False, True]
    assert priced.pricing.ledger.left_at_local_prices == 1300


def test_a_year_with_no_prices_is_in_the_nearest_years_dollars(priced):
    lines, _ = priced([HOSPITAL | {"amount": 14_000, "apc": "5193", "service_date": date(2026, 3, 1)}] * 2)
    assert list(lines.amount) == pytest.approx([11_340.57] * 2, abs=0.01)
    assert (priced.pricing.borrowed(2026), priced.pricing.dollars(2026).year) == ({"outpatient": 2025}, 2025)


def test_a_stay_loses_its_policy_payments_and_takes_its_hospitals_wages(priced):
    teaching = stay("2025-03-01", "2025-03-04", amount=16_380, amount_basis="allowed", policy_payments=3000)
    unit = stay("2025-03-04", "2025-03-14", amount=13_720, amount_basis="allowed", stay_type="irf", facility="33T001")
    _, stays = priced(CLINIC_VISITS, [teaching, unit])  # A level of 1.3 is a wage index of 1.5.
    assert list(stays.amount) == pytest.approx([10_000, 10_000], abs=0.1)
    assert list(stays.found_from) == ["own_other"] * 2


def test_local_prices_are_the_whole_amounts(priced):
    lines, stays = priced(CLINIC_VISITS, [stay("2025-03-01", "2025-03-04", policy_payments=3000)], local=True)
    assert (lines.amount[0], stays.amount[0], priced.pricing.basis) == (167.53, 11_676, "local")
    assert lines.at_local_price.all()


def test_a_share_of_a_claim_shows_no_level(priced):
    lines, _ = priced([HOSPITAL | {"amount": 60, "own_amount": 60}] * 3)
    assert lines.at_local_price.all()


@pytest.mark.parametrize(
    ("times", "counted", "passes"), [(1.3, 128.87, True), (3, 128.87, False), (100, 12_887, False)]
)
def test_an_implausible_level_warns_and_an_impossible_one_is_not_used(priced, tmp_path, times, counted, passes):
    lines, _ = priced([HOSPITAL | {"amount": round(128.87 * times, 2)}] * 3)
    check = next(check for check in prices_suite(priced.pricing, About()) if check.name == "levels_are_plausible")
    assert lines.amount[0] == pytest.approx(counted)
    assert run_check(priced.con, "price_levels", check, tmp_path).passed == passes


def test_lines_that_disagree_give_no_level(priced):
    scattered = [HOSPITAL | {"facility": "330002", "amount": amount} for amount in (3, 5, 40, 120, 125)]
    lines, _ = priced(scattered + CLINIC_VISITS)
    assert (lines.found_from[0], lines.amount[4]) == ("state", pytest.approx(125 / 1.3, abs=0.01))


def test_dollars_that_are_not_the_loaded_ones_fail_the_reconciliation(priced, tmp_path):
    priced(CLINIC_VISITS)
    check = next(check for check in prices_suite(priced.pricing, About()) if check.name == "reconciles")
    assert "by $502.59" in run_check(priced.con, "price_levels", check, tmp_path).message
