"""Providers, standardized amounts and rebates, beside claims of any format."""

from decimal import Decimal

import pytest

from episode_pipeline.errors import InputError
from tests.claims.converting import converted
from tests.claims.test_tuva import PCI, facility, tuva

MEDICAL = [
    PCI,
    {**PCI, "claim_line_number": 2, "rendering_npi": "1000000002"},
    *facility("131", ("0300", 10, 1), ("0481", 30, 1)),
    *facility("112", ("0120", 1000, 1), admission_date="2024-06-03"),
    *facility("114", ("0120", 500, 1), admission_date="2024-06-03", claim_start_date="2024-06-20"),
]
ALL_AMOUNTS = "claim_id,line_number,fill_id,amount\nc1,1,,500\nc1,2,,400\nf131,,,100\nf112,,,900\nf114,,,450\n,,p1-1,9"


def with_side_file(tmp_path, option, text, target=None, **options):
    folder = tuva(tmp_path, MEDICAL, pharmacy=[{}])
    (folder / "side.csv").write_text(text + "\n")
    return converted(folder, target, **{option: folder / "side.csv"}, **options)


def amounts(table):
    return sorted(table.amount)


@pytest.mark.parametrize(
    ("assume", "other"), [(False, ["", ""]), (True, ["1000000002", "ASSUMED"])], ids=["alone", "assuming the rest"]
)
def test_providers_fill_the_gaps(tmp_path, assume, other):
    about, tables = with_side_file(
        tmp_path, "providers", "NPI;TIN;Specialty\n1000000001;1234567;6", assume_eligible=assume
    )
    carrier = tables["claim_lines"].query("claim_type == 'carrier'").sort_values("line_number")
    assert carrier[["tin", "specialty"]].fillna("").to_numpy().tolist() == [["001234567", "06"], other]
    assert ("assume_eligible" in about.caveats, any("still lack" in w for w in about.warnings)) == (assume, not assume)


def test_a_garbled_provider_is_named_by_its_row(tmp_path):
    text = "npi,tin,specialty\n1000000001,12-3456789,06\nabout 1000000002,1,06\n1000000003,1234567890,06"
    about, _ = with_side_file(tmp_path, "providers", text)
    assert [warning.split(". Correct")[0] for warning in about.warnings if "side.csv" in warning] == [
        "side.csv: column npi, 1 row (row 3): not 10 digits",
        "side.csv: column tin, 1 row (row 4): not 9 digits",
    ]


def test_standardized_amounts_replace_lines_claims_stays_and_fills(tmp_path):
    about, tables = with_side_file(tmp_path, "amounts", ALL_AMOUNTS)
    assert [amounts(tables[name]) for name in ("claim_lines", "stays", "drug_fills")] == [
        [25, 75, 400, 500],
        [1350],
        [9],
    ]
    assert (about.dollars("claim_lines"), about.dollars("stays")) == (1000, 1350)
    assert "other_amounts" not in about.caveats


def test_what_the_file_lacks_is_kept_and_said(tmp_path):
    about, tables = with_side_file(tmp_path, "amounts", "claim_id,line_number,amount\nc1,1,500\nc1,9,1\nf112,,900")
    assert (amounts(tables["claim_lines"]), amounts(tables["stays"])) == ([10, 30, 500, 600], [1500])
    assert "3 of claim_lines, 1 of stays, 1 of drug_fills" in about.caveats["other_amounts"]
    assert any(warning.startswith("1 rows of standardized amounts name no claim") for warning in about.warnings)


def test_a_stay_takes_the_sum_of_its_lines_with_a_warning(tmp_path):
    about, tables = with_side_file(
        tmp_path, "amounts", "claim_id,line_number,amount\nf112,1,450\nf112,2,450\nf114,,450"
    )
    assert amounts(tables["stays"]) == [1350]
    assert any(warning.startswith("1 claims of stays take the sum") for warning in about.warnings)


def test_a_converted_stay_does_not_take_one_claims_amount_for_all(tmp_path):
    converted(tuva(tmp_path, MEDICAL), tmp_path / "once")
    converted(tmp_path / "once", native := tmp_path / "twice")
    (side := tmp_path / "side.csv").write_text("claim_id,amount\nf112,900\nf114,450\n")
    with pytest.raises(InputError, match="Give the option with the original files"):
        converted(native, amounts=side)
    side.write_text("claim_id,amount\nf131,100\n")
    assert amounts(converted(native, amounts=side)[1]["claim_lines"]) == [25, 75, 600, 600]


@pytest.mark.parametrize(("rows", "left"), [(-1, {"paid_drug_amounts"}), (None, set())])
def test_paid_amounts_are_a_caveat_until_the_file_replaces_them(tmp_path, rows, left):
    folder = tuva(tmp_path, MEDICAL, pharmacy=[{"allowed_amount": ""}])
    (side := tmp_path / "side.csv").write_text("\n".join(ALL_AMOUNTS.splitlines()[:rows]))
    assert {name for name in converted(folder, amounts=side)[0].caveats if name.startswith("paid_")} == left


@pytest.mark.parametrize("share", ["0.255", "25.5%"])
def test_rebates_come_off_once(tmp_path, share):
    about, tables = with_side_file(tmp_path, "rebates", f"ndc,share\n0054-4550-25,{share}", tmp_path / "native")
    assert (amounts(tables["drug_fills"]), "before_rebates" in about.caveats) == ([Decimal("7.45")], False)
    with pytest.raises(InputError, match="Leave out --rebates"):
        converted(tmp_path / "native", rebates=tmp_path / "tuva/side.csv")


@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        ("providers", "npi,tin,specialty\n1000000001,1,06\n1000000001,2,06", "several TINs"),
        ("providers", "npi,tin,specialty\n1000000001,1,207RC0000X", "not a CMS specialty code"),
        ("amounts", "claim_id,line_number,amount\nc1,1,5\nc1,,5", "a row with no line number, and other rows"),
        ("amounts", "claim_id,line_number,amount\nf112,1,7\nf112,2,2\nf112,3,9", "the sum of the others"),
        ("amounts", "claim_id,amount\nzz,5", "none of its rows"),
        ("rebates", "ndc,share\n00054455025,25", "not between 0 and 1"),
        ("rebates", "ndc,share\n000544550,0.2", "none of its NDCs"),
    ],
)
def test_a_side_file_that_cannot_be_trusted_is_refused(tmp_path, option, text, words):
    with pytest.raises(InputError, match=rf"side\.csv.*{words}"):
        with_side_file(tmp_path, option, text)
