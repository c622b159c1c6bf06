"""Older summary files, blank columns, unknown codes, and rows that disagree."""

import pytest

from tests.claims.converting import Converted, problems, save
from tests.claims.test_rif import CARRIER, FACILITY, FILES, PERSON, STAY, table
from tests.claims.test_rif_forms import PEOPLE, dropped, split

FILL = "PDE_ID=F BENE_ID=B FINAL_ACTION=F SRVC_DT=20240301 TOT_RX_CST_AMT=7 PROD_SRVC_ID= PRSCRBR_ID= ADJSTMT_DLTN_CD="


def months(*words):
    return " ".join(word.replace("mm", f"{month:02}") for word in words for month in range(1, 13))


def test_the_older_summary_with_part_d_in_a_file_of_its_own(tmp_path):
    year = "BENE_ID=B BENE_ENROLLMT_REF_YR=2024"
    person = f"{year} BENE_BIRTH_DT=19500102 BENE_DEATH_DT= BENE_SEX_IDENT_CD=1 BENE_ENTLMT_RSN_ORIG=0 STATE_CODE=22"
    monthly = months("BENE_MDCR_ENTLMT_BUYIN_IND_mm=3", "BENE_HMO_IND_mm=0")
    files = {
        "ab.csv": table(f"{person} BENE_MDCR_STATUS_CD=11 {monthly}", "BENE_HMO_IND_12=C"),
        "d.csv": table(f"{year} {months('CNTRCTmm=S1234', 'DUAL_mm=NA')}", "DUAL_12=02", "BENE_ID=stray"),
        "carrier.csv": table(CARRIER, ""),
    }
    result = Converted(save(tmp_path / "claims", files))
    assert result.rows("enrollment", "start_date end_date part_a part_c part_d dual esrd") == [
        "2024-01-01,2024-11-30,True,False,True,False,True",
        "2024-12-01,2024-12-31,True,True,True,True,True",
    ]
    assert "yearly_status" in result.about.caveats
    assert not [key for key in result.about.caveats if key.endswith("_column")]
    assert result.about.warnings[0].startswith("1 rows of Part D enrollment were not used")


@pytest.mark.parametrize("form", [dict, split])
def test_a_column_that_is_blank_throughout_one_file_denies_nothing_in_it(tmp_path, form):
    files = {
        "extract.csv": table(CARRIER, "CLM_ID=E CARR_CLM_PMT_DNL_CD=~ LINE_PRCSG_IND_CD=~"),
        "whole.csv": table(CARRIER, "", "CLM_ID=X CARR_CLM_PMT_DNL_CD=~", "CLM_ID=Y LINE_PRCSG_IND_CD=~"),
    }
    result = Converted(save(tmp_path / "claims", form(PEOPLE | files)))
    assert result.rows("claim_lines", "claim_id") == ["C", "E"]
    assert {"blank_denial", "blank_processing"} <= set(result.about.caveats)
    assert dropped(result) == {
        ("carrier", "unknown or blank CARR_CLM_PMT_DNL_CD"): (1, 10),
        ("carrier", "unknown or blank LINE_PRCSG_IND_CD"): (1, 10),
    }


def test_unknown_codes_are_warned_of_by_column(tmp_path):
    files = {
        "people.csv": table(PERSON, "HMO_IND_03=Q HMO_IND_04=Q DUAL_STUS_CD_01=77 ENTLMT_RSN_ORIG=8"),
        "carrier.csv": table(CARRIER, "LINE_BENE_PRMRY_PYR_CD=7", "CLM_ID=Y FINAL_ACTION=Y"),
        "facility.csv": table(
            FACILITY,
            "FINAL_ACTION=Y",
            "CLM_ID=type NCH_CLM_TYPE_CD=63",
            "CLM_ID=reason CLM_MDCR_NON_PMT_RSN_CD=7",
        ),
        "fills.csv": table(FILL, "", "PDE_ID=Y FINAL_ACTION=Y", "PDE_ID=D ADJSTMT_DLTN_CD=D"),
    }
    result = Converted(save(tmp_path / "claims", files))
    assert dropped(result) == {
        ("carrier", "unknown or blank FINAL_ACTION"): (1, 10),
        ("outpatient", "unknown or blank FINAL_ACTION"): (1, 100),
        ("outpatient", "unknown or blank CLM_MDCR_NON_PMT_RSN_CD"): (1, 100),
        ("other", "unknown or blank NCH_CLM_TYPE_CD"): (1, 100),
        ("part_d", "unknown or blank FINAL_ACTION"): (1, 7),
        ("part_d", "event deleted"): (1, 7),
    }
    assert [warning.split(" cells")[0] for warning in result.about.warnings if " cells " in warning] == [
        "HMO_IND_03, HMO_IND_04: 2",
        "DUAL_STUS_CD_01: 1",
        "ENTLMT_RSN_ORIG: 1",
        "LINE_BENE_PRMRY_PYR_CD: 1",
    ]
    assert sum("were dropped for an unknown" in warning for warning in result.about.warnings) == 5


def test_rows_of_one_claim_that_disagree_are_refused(tmp_path):
    changes = ["CLM_ADMSN_DT=20240229", "CLM_DRG_CD=291", "CLM_MDCR_NON_PMT_RSN_CD=N", "PRVDR_NUM=220053"]
    rows = [f"CLM_ID={n} {row}" for n, change in enumerate(changes) for row in ("", f"CLM_LINE_NUM=2 {change}")]
    found = problems(save(tmp_path / "claims", PEOPLE | {"stays.csv": table(f"{STAY} CLM_DRG_CD=280", *rows)}))
    assert sorted(problem.split()[2] for problem in found) == [change.split("=")[0] + "," for change in changes]


@pytest.mark.parametrize("step", [1, -1])
def test_a_blank_erases_nothing_in_either_order(tmp_path, step):
    gone = " ".join(f"MDCR_ENTLMT_BUYIN_IND_{month:02}=0" for month in range(1, 13))
    years = [
        "BENE_ENROLLMT_REF_YR=2023 BENE_DEATH_DT=20231230",
        f"BENE_BIRTH_DT= SEX_IDENT_CD=0 ENTLMT_RSN_ORIG= {gone}",
    ]
    lines = ["CLM_ADMSN_DT= PRVDR_NUM=", "CLM_LINE_NUM=2 CLM_DRG_CD=280 CLM_ADMSN_DT=20240228 PRVDR_NUM=222000"]
    files = {"people.csv": table(PERSON, *years[::step]), "stays.csv": table(STAY, *lines[::step])}
    result = Converted(save(tmp_path / "claims", files))
    assert result.rows("beneficiaries") == ["B,1950-01-02,2023-12-30,F,disability"]
    assert result.rows("stays", "stay_type admission_date drg") == ["ltch,2024-02-28,280"]


def test_a_death_is_withdrawn_by_a_later_year_of_enrollment(tmp_path):
    people = table(PERSON, "BENE_ENROLLMT_REF_YR=2023 BENE_DEATH_DT=20230630", "BENE_DEATH_DT=")
    result = Converted(save(tmp_path / "claims", {"people.csv": people, "b.csv": FILES["b.csv"]}))
    assert result.rows("beneficiaries", "bene_id death_date") == ["B,-"]


def test_a_file_without_a_header_among_others_stops_the_run(tmp_path):
    files = PEOPLE | {"b.csv": FILES["b.csv"], "c.csv": FILES["c.csv"].partition("\n")[2]}
    (problem,) = problems(save(tmp_path / "in", files))
    assert problem.startswith("c.csv: this may hold claims") and "separated by pipes, with no header" in problem
