"""The Tuva input layer."""

import csv
from decimal import Decimal

import pandas as pd
import pytest

from episode_pipeline.errors import InputError
from tests.claims.converting import converted
from tests.support import compute

MEDICAL = {
    **dict.fromkeys(("allowed_amount", "paid_amount", "claim_end_date", "bill_type_code", "hcpcs_code"), ""),
    **dict.fromkeys(("place_of_service_code", "revenue_center_code", "charge_amount", "admission_date", "std"), ""),
    "claim_id": "c1",
    "claim_line_number": 1,
    "claim_type": "professional",
    "patient_id": "007",
    "claim_start_date": "2024-06-03",
    "rendering_npi": "1000000001",
    "ms_drg_code": "",
    "diagnosis_code_1": "I25.10",
    "diagnosis_code_2": "",
}
ELIGIBILITY = {
    "patient_id": "007",
    "gender": "female",
    "birth_date": "1950-01-02",
    "death_date": "",
    "enrollment_start_date": "2023-01-01",
    "enrollment_end_date": "2024-12-31",
    "payer_type": "medicare",
    "dual_status_code": "",
    "medicare_status_code": "10",
}
PHARMACY = {
    "claim_id": "p1",
    "claim_line_number": 1,
    "patient_id": "007",
    "prescribing_provider_npi": "",
    "dispensing_date": "2024-02-01",
    "ndc_code": "54455025",
    "paid_amount": "8",
    "allowed_amount": "10",
}
PCI = {"hcpcs_code": "92928", "allowed_amount": "600", "paid_amount": "480", "place_of_service_code": "22"}


def tuva(folder, medical, eligibility=({},), pharmacy=(), renamed=None):
    (folder := folder / "tuva").mkdir()
    tables = {"medical_claim": (MEDICAL, medical), "eligibility": (ELIGIBILITY, eligibility)}
    for name, (usual, rows) in {**tables, **({"pharmacy_claim": (PHARMACY, pharmacy)} if pharmacy else {})}.items():
        rows = [{**usual, **row} for row in rows]
        with (folder / f"{name}.csv").open("w", newline="") as file:
            header = [(renamed or {}).get(column, column) for column in rows[0]]
            csv.writer(file).writerows([header, *(row.values() for row in rows)])
    return folder


def facility(bill_type, *lines, **claim):
    """Each line is its revenue center, paid amount and charge."""
    claim = {"claim_id": f"f{bill_type}", "claim_type": "institutional", "bill_type_code": bill_type, **claim}
    return [
        {**claim, "claim_line_number": i, "revenue_center_code": center, "paid_amount": paid, "charge_amount": charge}
        for i, (center, paid, charge) in enumerate(lines, 1)
    ]


@pytest.mark.parametrize(
    ("lines", "amounts"),
    [
        ([("0300", 90, 100), ("0481", 90, 200), ("0001", 90, 300)], [30, 60]),  # repeated: shared by charges
        ([("0300", 10, 100), ("0481", 80, 200)], [10, 80]),  # each line's own
        ([("0300", 10, 100), ("0481", 80, 200), ("0001", 90, 300)], [10, 80]),  # and their total
        ([("0300", "", 100), ("0481", 90, 200)], [0, 90]),
    ],
)
def test_an_institutional_amount_counts_once(tmp_path, lines, amounts):
    _, tables = converted(tuva(tmp_path, facility("131", *lines)))
    assert list(tables["claim_lines"].sort_values("line_number").amount) == amounts
    assert set(tables["claim_lines"].amount_basis) == {"paid"}


def test_each_kind_of_claim_finds_its_table_or_is_counted(tmp_path):
    medical = [
        PCI,
        {"claim_id": "c2", "hcpcs_code": "E0143", "paid_amount": "40"},
        {"claim_id": "c3", "claim_type": "dental", "paid_amount": "7"},
        *facility("0111", ("0120", 9000, 1), ms_drg_code="64", claim_end_date="2024-06-05"),
        *facility("117", ("0024", 5000, 1), hcpcs_code="A0104", claim_start_date="2024-06-06"),
        *facility("211", ("0022", 3000, 1), admission_date="2024-06-01"),
        *facility("329", ("0023", 200, 0), ("0551", 200, 5), ("0421", 200, 9)),
        *facility("811", ("0651", 55, 1)),
    ]
    about, tables = converted(tuva(tmp_path, medical))
    lines, stays = tables["claim_lines"], tables["stays"].set_index("stay_type").astype(str)
    assert lines.groupby("claim_type").amount.apply(sorted).to_dict() == {
        "carrier": [600],
        "dme": [40],
        "home_health": [0, 100, 100],
    }
    assert list(stays.loc["inpatient", ["admission_date", "discharge_date", "drg"]]) == [
        "2024-06-03",
        "2024-06-05",
        "064",
    ]
    assert (stays.ric["irf"], stays.stay_start["snf"]) == ("01", "2024-06-01")
    assert sorted(t.dollars for a in about.reconciliation for t in a.dropped.values()) == [7, 55, 400]


def test_eligibility_and_its_fallbacks(tmp_path):
    spans = [
        {"medicare_status_code": "21", "dual_status_code": "2.0"},
        {"patient_id": "8", "payer_type": "Medicare Advantage"},
        {"patient_id": "9", "payer_type": "commercial"},
    ]
    about, tables = converted(tuva(tmp_path, [PCI], spans, [{}, {"claim_line_number": 2}]))
    flags = tables["enrollment"].set_index("bene_id").select_dtypes(bool)
    assert {person: list(row.index[row]) for person, row in flags.iterrows()} == {
        "007": ["part_a", "part_b", "part_d", "dual", "esrd"],
        "8": ["part_a", "part_b", "part_c"],
        "9": [],
    }
    assert tables["beneficiaries"].set_index("bene_id").original_entitlement["007"] == "disability_esrd"
    assert tables["drug_fills"][["ndc", "amount"]].to_numpy().tolist() == [["00054455025", Decimal(10)]] * 2
    assert {"part_d_from_fills", "entitlement_from_status"} <= set(about.caveats)


def test_the_2026_columns(tmp_path):
    medical = [{**PCI, "billing_tin": "1234567"}]
    spans = [{"original_reason_entitlement_code": "1", "long_term_institutional_flag": "1"}]
    _, tables = converted(
        tuva(tmp_path, medical, spans, renamed={"patient_id": "person_id", "ms_drg_code": "drg_code"})
    )
    assert (tables["claim_lines"].tin[0], tables["beneficiaries"].original_entitlement[0]) == (
        "001234567",
        "disability",
    )
    assert len(tables["ltc_stays"]) == 1


def test_standardized_amounts_from_a_column(tmp_path):
    folder = tuva(tmp_path, [{**PCI, "std": "555"}])
    _, tables = converted(folder, amount_column="STD")
    assert (tables["claim_lines"].amount[0], tables["claim_lines"].amount_basis[0]) == (555, "standardized")
    with pytest.raises(InputError, match="no claims file has the column other"):
        converted(folder, amount_column="other")


def test_with_no_specialty_an_episode_needs_the_assumption(tmp_path):
    folder = tuva(tmp_path, [PCI])
    assert len(compute(folder, "pci_2025", 2024)["episodes"]) == 0
    about, _ = converted(folder, tmp_path / "native", assume_eligible=True)
    (group,) = compute(tmp_path / "native", "pci_2025", 2024)["scores"].query("level == 'tin'").itertuples()
    assert (group.tin, group.set_aside, pd.isna(group.npi)) == ("1000000001", 1, True)  # It has no hospital claim.
    assert converted(tmp_path / "native")[0].caveats["assume_eligible"] == about.caveats["assume_eligible"]


def test_a_claim_of_two_patients_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"medical_claim\.csv.*differ in patient"):
        converted(tuva(tmp_path, [PCI, {"claim_line_number": 2, "patient_id": "8"}]))


def test_the_amount_column_is_spelled_like_any_header(tmp_path):
    folder = tuva(tmp_path, [{**PCI, "std": "555"}], renamed={"std": "Std Amt"})
    assert converted(folder, amount_column="Std Amt")[1]["claim_lines"].amount[0] == 555


@pytest.mark.parametrize("name", ["stays.csv", "claim_lines.csv"])
def test_a_file_may_have_the_name_of_a_native_table(tmp_path, name):
    folder = tuva(tmp_path, [PCI])
    (folder / "medical_claim.csv").rename(folder / name)
    about, tables = converted(folder)
    assert (about.source_format, list(tables["claim_lines"].amount)) == ("tuva", [600])
