"""Unit prices for fills, tried on CCLF, which needs them most."""

from decimal import Decimal

import pytest

from episode_pipeline.errors import InputError
from tests.claims.converting import converted, save
from tests.claims.test_cclf import delivery
from tests.claims.test_tuva import PCI, tuva

PEN, PILL = "00074055402", "00054455025"
FILLS = [(PEN, "01-05", "2"), (PEN, "03-05", "0.8"), (PEN, "03-06", "2"), (PILL, "03-01", "30"), (PEN, "04-01", "")]
NADAC = """NDC Description,NDC,NADAC Per Unit,Effective Date,As of Date
PEN,74055402,1200.00000,03/06/2024,03/12/2024
PEN,74055402,1000.12345,02/07/2024,02/07/2024
PEN,74055402,1000.12345,02/07/2024,03/01/2024
PEN,74055402,9999.00000,03/06/2024,03/06/2024
NOT FILLED,11111111111,1,03/06/2024,03/06/2024
NOT FILLED,11111111111,2,03/06/2024,03/06/2024
"""


def priced(tmp_path, prices, fills=FILLS, **options):
    rows = [
        {"id": n, "CLM_LINE_NDC_CD": ndc, "CLM_LINE_FROM_DT": f"2024-{day}", "CLM_LINE_SRVC_UNIT_QTY": quantity}
        | {"CLM_LINE_BENE_PMT_AMT": 5}
        for n, (ndc, day, quantity) in enumerate(fills)
    ]
    folder = save(tmp_path / "cclf", delivery(c5=[{}], c7=rows, c8=[{}]) | {"prices.csv": prices})
    about, tables = converted(folder, drug_prices=folder / "prices.csv", **options)
    return about, [str(amount) for amount in tables["drug_fills"].sort_values("fill_id").amount]


def test_a_fill_takes_the_nadac_price_of_its_day_or_the_earliest(tmp_path):
    about, amounts = priced(tmp_path, NADAC)
    assert amounts == ["2000.25", "800.10", "2400.00", "5.00", "5.00"]
    assert [(change.reason, change.dollars) for change in about.restatements] == [("drug prices", Decimal("5185.35"))]
    assert "1 with no price and 1 with no quantity keep only the patient's payment" in about.caveats["drug_prices"]
    assert "drug_cost_is_patient_payment" not in about.caveats
    assert "before_rebates" in about.caveats


@pytest.mark.parametrize("text", ['ndc,unit_price\n{},"$1,000.125"', "NDC;Unit Price\n{};1.000,125"])
def test_a_plain_price_holds_on_every_day_and_rebates_come_off_it(tmp_path, text):
    save(tmp_path, {"rebates.csv": f"ndc,share\n{PEN},0.2"})
    about, amounts = priced(tmp_path, text.format(PEN), FILLS[:1], rebates=tmp_path / "rebates.csv")
    assert (amounts, "before_rebates" in about.caveats) == (["1600.20"], False)


def test_a_row_with_no_price_is_named_if_its_drug_is_filled(tmp_path):
    text = f"ndc,unit_price,effective_date\n{PEN},n/a,2024-01-01\n{PEN},7,2024-03-01\n11111111111,,2024-01-01"
    about, amounts = priced(tmp_path, text, FILLS[:1])
    assert amounts == ["14.00"]
    assert any(warning.startswith("prices.csv: column unit_price, 1 row (row 2): empty") for warning in about.warnings)


@pytest.mark.parametrize(("other", "amounts"), [(2, ["5.00", "60.00"]), (0, ["5.00", "5.00"])])
def test_a_price_of_zero_is_no_price(tmp_path, other, amounts):
    about, found = priced(tmp_path, f"ndc,unit_price\n{PEN},0\n{PILL},{other}", [FILLS[0], FILLS[3]])
    assert found == amounts and any("empty or zero" in warning for warning in about.warnings)


def beside_decimal_commas(tmp_path, quantity):
    save(tmp_path, {"prices.csv": f"ndc,unit_price\n{PILL},200\n"})
    folder = tuva(tmp_path, [PCI], pharmacy=[{"quantity": quantity, "allowed_amount": "10,50"}])
    return converted(folder, drug_prices=tmp_path / "prices.csv")[1]["drug_fills"].amount.item()


def test_each_fill_says_whether_its_amount_is_whole(tmp_path):
    save(tmp_path, {"prices.csv": f"ndc,unit_price\n{PILL},2\n"})
    fills = [{"claim_id": n, "quantity": n, "allowed_amount": "", "paid_amount": 5} for n in range(2)]
    _, tables = converted(tuva(tmp_path, [PCI], pharmacy=fills), drug_prices=tmp_path / "prices.csv")
    assert list(tables["drug_fills"].sort_values("fill_id").amount_basis) == ["paid", "allowed"]


def test_a_quantity_keeps_its_third_decimal(tmp_path):
    assert beside_decimal_commas(tmp_path, "0,125") == 25


def test_a_quantity_that_may_be_one_or_a_thousand_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"column quantity.*decimal mark is in doubt"):
        beside_decimal_commas(tmp_path, "1.000")


@pytest.mark.parametrize(
    ("rows", "fills", "words"),
    [
        (f"{PEN},1\n{PEN},2", FILLS, "several prices at once"),
        (f"{PEN},-1", FILLS, "below zero"),
        (f'{PEN},"1,250"', FILLS, "decimal mark is in doubt"),
        ("11111111111,1", FILLS, "a price for none of the fills"),
        (f"{PEN},1", FILLS[-1:], "no fill has a quantity"),
    ],
)
def test_prices_that_cannot_be_used_are_refused(tmp_path, rows, fills, words):
    with pytest.raises(InputError, match=words):
        priced(tmp_path, f"ndc,unit_price\n{rows}\n", fills)
