"""CCLF as users hold it: overlapping, stacked, partial, re-saved, and with CCLF0 and CCLFA."""

import pytest

from tests.claims.converting import Converted, problems, save
from tests.claims.test_cclf import account, delimited, delivery, fixed, name

STAY = {"type": 60, "end": "2024-03-05"}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "cclf"


def stacked(kind, column, *rows):
    """A warehouse's export. Each row comes with its value of `column`."""
    header, *lines = delimited(kind, *(row for _, row in rows)).splitlines()
    return "\n".join([f"{header},{column}", *(f"{line},{row[0]}" for line, row in zip(lines, rows, strict=True))])


def people(*mbis):
    return [{"mbi": mbi} for mbi in mbis]


@pytest.mark.parametrize("step", [1, -1])
def test_dates_decide_between_stacked_rows_and_blanks_erase_nothing(folder, step):
    lines = [(name(5), {"CLM_LINE_HCPCS_CD": "99213"}), (name(5, "240515"), {"allowed": 80})]
    known = {"BENE_ORGNL_ENTLMT_RSN_CD": 1, "BENE_DUAL_STUS_CD": "02", "BENE_SEX_CD": 2, "BENE_DEATH_DT": "2024-04-02"}
    snapshots = [("2024-03-15", known | {"BENE_DOB": "1950-02-02"}), ("2024-04-15", {"BENE_SEX_CD": 0})]
    files = {"b.csv": stacked(5, "FILE_NAME", *lines[::step]), "p.csv": stacked(8, "FILE_DATE", *snapshots[::step])}
    result = Converted(save(folder, files))
    assert result.rows("claim_lines", "hcpcs amount") == ["99213,80.00"]
    assert account(result, "carrier").read.dollars == 180
    assert result.rows("beneficiaries") == ["ANN,1950-01-01,2024-04-02,F,disability"]
    assert result.rows("enrollment", "end_date dual") == ["2024-04-30,True"]


@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        ({"c5": [{}, {"allowed": 80}]}, "about one claim or line"),
        ({"c8": [{}, {"buy_in": 1}]}, "about one person"),
        ({"c9": [{"PRVS_NUM": "OLD", "CRNT_NUM": new} for new in ("ANN", "BOB")]}, "about an old MBI's successor"),
        ({"c5": [{}, {"id": 2, "adj": ""}]}, "CLM_ADJSMT_TYPE_CD is empty in 1 records (the first is record 2)"),
    ],
)
def test_what_nothing_decides_is_refused(folder, kinds, words):
    assert words in problems(save(folder, delivery(**{"c5": [{}], "c8": [{}]} | kinds)))[0]


def test_only_a_whole_snapshot_shows_who_left(folder):
    files = delivery("241215", c5=[{}], c8=people("ANN", "BOB", "CY", "DI", "ED"))
    files |= delivery("250115", c8=people("ANN", "CY", "DI", "ED")) | delivery("250415", c8=people("ANN"))
    files["P.A1234.ACO.ZC8R24.D250215.T1030000"] = fixed(8, *people("ANN", "BOB", "CY"))
    files["P.A1234.ACO.ZC8WY25.D250307.T1030000"] = fixed(8, *people("ANN", "CY", "DI"))
    files |= delivery("250515", c8=people("ANN", "CY")) | {name(0, "250515"): "CCLF8 |Beneficiaries|  4| 549\n"}
    result = Converted(save(folder, files))
    assert result.rows("enrollment", "bene_id end_date") == ["ANN,-", "BOB,2024-12-31", "CY,-", "DI,-", "ED,-"]
    assert result.about.caveats["left_the_feed"].startswith("1 of 5 people")


def test_counts_and_lengths_are_checked(folder):
    summary = "File Number|Description|Count|Length\nCCLF1|Part A|  2|437\nCCLF5|Part B|1,200|388\nCCLF8|People|1|549\n"
    files = delivery(c8=[{}]) | {name(0): summary, name(5): fixed(5, {}).replace("\n", "NEW\n")}
    warnings = " ".join(Converted(save(folder, files)).about.warnings)
    assert "up to 391 characters, longer than any layout that we know (388)" in warnings
    assert "2 records of CCLF1, but that file is missing" in warnings
    assert "1,200 records of CCLF5, but its file has 1" in warnings
    assert "CCLF8" not in warnings


@pytest.mark.parametrize(("summary", "warnings"), [({}, 1), ({name(0, "240515"): "CCLF5|Part B|  0|388\n"}, 0)])
def test_an_empty_claims_file_is_suspicious_unless_cclf0_expects_it(folder, summary, warnings):
    files = delivery(c5=[{}], c8=[{}]) | {name(5, "240515"): "", name(6, "240515"): ""} | summary
    said = [warning for warning in Converted(save(folder, files)).about.warnings if "no records" in warning]
    assert [warning.split(" have")[0] for warning in said] == [f"1 files, such as {name(5, '240515')},"] * warnings


def test_cclfa_counts_once_and_its_dollars_are_shown(folder):
    first = {"CLM_ACTV_CARE_FROM_DT": "2024-02-27", "CLM_PBP_RDCTN_AMT": 900, "CLM_MDCR_IP_BENE_DDCTBL_AMT": 50}
    extras = [first, first | {"CLM_PBP_RDCTN_AMT": 0}, {"id": 3, "CLM_MDCR_DDCTBL_AMT": 7, "CLM_MDCR_COINSRNC_AMT": 20}]
    claims = [STAY | {"status": 30}, STAY | {"id": 2, "start": "2024-03-06", "end": "2024-03-09"}, {"id": 3}]
    result = Converted(save(folder, delivery(c1=claims, c8=[{}]) | {name("A"): fixed("A", *extras)}))
    assert result.rows("stays", "admission_date amount") == ["2024-02-27,1150.00"]
    assert result.rows("claim_lines", "amount") == ["127.00"]
    assert account(result, "inpatient").read.dollars == 200
    assert [change.dollars for change in result.about.restatements] == [900, 50, 27]
    assert result.rows("stays", "amount_basis medicare_payment") == ["paid,1100.00"]  # CCLFA lacks its second claim.
    assert result.rows("claim_lines", "amount_basis medicare_payment") == ["allowed,100.00"]


def test_the_billing_ccn_relates_claims_and_types_the_stay(folder):
    unit = STAY | {"CLM_BLG_PRVDR_OSCAR_NUM": "01T001"}
    claims = [STAY, unit | {"id": 2, "adj": 1}, unit | {"id": 3, "adj": 2, "paid": 120, "PRVDR_OSCAR_NUM": "010002"}]
    codes = [{"id": 3, "CLM_VAL_SQNC_NUM": 1, "CLM_DGNS_CD": code} for code in ("I10", "E119")]
    result = Converted(save(folder, delivery(c1=claims, c4=codes, c8=[{}])))
    assert result.rows("stays", "stay_type amount diagnoses") == ["irf,120.00,E119 I10"]


def test_line_payments_are_weights_only_if_they_add_up(folder):
    payments = [(1, 1, 75), (1, 2, 25), (2, 1, 30), (2, 2, 0)]
    centers = [{"id": claim, "line": line, "CLM_LINE_CVRD_PD_AMT": paid} for claim, line, paid in payments]
    result = Converted(save(folder, delivery(c1=[{}, {"id": 2}], c2=centers, c8=[{}])))
    assert result.rows("claim_lines", "claim_id amount") == ["1,25.00", "1,75.00", "2,50.00", "2,50.00"]


def test_an_extract_with_blank_columns_saved_by_pandas_is_read(folder):
    files = {
        "b.csv": delimited(5, {"id": "7.0", "adj": "", "type": "", "CLM_PRCSG_IND_CD": ""}),
        "a.csv": delimited(1, {"id": 8, "adj": "0.0", "type": "40.0"}, {"id": 9, "adj": "2.0", "type": "99.0"}),
        "p.csv": delimited(8, {"BENE_SEX_CD": "2.0"}),
    }
    result = Converted(save(folder, files))
    assert result.rows("claim_lines", "claim_id claim_type") == ["7,carrier", "8,outpatient"]
    assert result.rows("beneficiaries", "sex") == ["F"]
    assert {"blank_adjustment_cclf5", "no_substance_use"} <= set(result.about.caveats)
    assert any("CLM_TYPE_CD" in warning for warning in result.about.warnings)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_record_is_counted_from_the_start_of_its_own_file(folder, line_end):
    later = fixed(5, {"id": 2}, {"id": 3, "adj": ""}).replace("\r\n", "\n").replace("\n", line_end)
    (problem,) = problems(save(folder, delivery(c5=[{}], c8=[{}]) | {name(5, "240515"): line_end + later}))
    assert problem.startswith(name(5, "240515"))
    assert "(the first is record 3)" in problem
