"""Facts that Tuva's optional columns hold, and connectors' habits that must not be taken at their word."""

import pytest

from tests.claims.converting import Converted
from tests.claims.test_tuva import PCI, facility
from tests.claims.test_tuva_meaning import layer


def read(tmp_path, *medical, **others):
    return Converted(layer(tmp_path / "in", medical or [PCI], **others))


def stay(bill_type, paid, first, last, **more):
    days = {"claim_start_date": first, "claim_end_date": last, "admission_date": first, "discharge_date": last}
    return facility(bill_type, ("0120", paid, 1), **days | {"claim_id": first, "facility_npi": "1000000004"} | more)


def test_the_specialty_and_the_ccn_are_read(tmp_path):
    long_term = stay("111", 9000, "2024-03-01", "2024-03-30", ccn="222004")
    result = read(tmp_path, PCI | {"claim_provider_specialty_code": "6"}, *long_term)
    assert result.rows("claim_lines", "specialty") + result.rows("stays", "stay_type") == ["06", "ltch"]


def test_the_total_cost_stands_in_for_an_allowed_amount(tmp_path):
    result = read(tmp_path, *facility("131", ("0481", 8324, 1), total_cost_amount=10000))
    assert result.rows("claim_lines", "amount") == ["10000.00"]


def test_an_undetermined_claim_goes_by_its_codes(tmp_path):
    claims = [PCI, *facility("131", ("0481", 9000, 1))]
    result = read(tmp_path, *(claim | {"claim_type": "undetermined"} for claim in claims))
    assert result.rows("claim_lines", "claim_type amount") == ["carrier,600.00", "outpatient,9000.00"]


def test_a_death_with_no_date_is_put_on_the_last_service(tmp_path):
    result = read(tmp_path, eligibility=[{"death_flag": "1"}])
    assert result.rows("beneficiaries", "death_date") == ["2024-06-03"]
    assert any("death_flag" in warning for warning in result.about.warnings)


@pytest.mark.parametrize(
    ("paid", "amounts"), [((4, 12, 47, 95), [4, 12, 47, 95]), ((4, 100, 200, 300), [8, 112, 247, 395])]
)
def test_a_copayment_is_added_unless_the_source_always_repeats_it(tmp_path, paid, amounts):
    fills = [
        {"claim_id": copay, "allowed_amount": "", "paid_amount": amount, "copayment_amount": copay}
        for amount, copay in zip(paid, (4, 12, 47, 95), strict=True)
    ]
    assert sorted(map(float, read(tmp_path, pharmacy=fills).rows("drug_fills", "amount"))) == amounts


def test_a_payment_that_is_repeated_in_two_columns_counts_once(tmp_path):
    columns = ("claim_id", "paid_amount", "copayment_amount", "coinsurance_amount")
    fills = [dict.fromkeys(columns, paid) | {"allowed_amount": ""} for paid in (12, 47)]
    assert read(tmp_path, pharmacy=fills).rows("drug_fills", "amount") == ["12.00", "47.00"]


def test_interim_claims_are_one_stay_though_each_has_its_own_admission_date(tmp_path):
    first = stay("112", 6000, "2024-03-20", "2024-03-31", discharge_disposition_code="30")
    result = read(tmp_path, *first, *stay("114", 4000, "2024-04-01", "2024-04-12"))
    assert result.rows("stays", "admission_date discharge_date amount") == ["2024-03-20,2024-04-12,10000.00"]


@pytest.mark.parametrize("placeholder", ["1990-01-01", "1900-01-01", "1753-01-01", "2999-12-31", "9999-12-31"])
def test_a_placeholder_is_no_admission_date(tmp_path, placeholder):
    stays = [stay("111", 9000, day, day, admission_date=placeholder)[0] for day in ("2024-03-20", "2024-09-05")]
    assert read(tmp_path, *stays).rows("stays", "admission_date") == ["2024-03-20", "2024-09-05"]
