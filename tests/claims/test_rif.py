from decimal import Decimal

import pytest

from tests.claims.converting import Converted, problems, save


def table(defaults, *rows):
    """A pipe-separated file. `defaults` and each row are `NAME=value` words; `~` stands for RIF's blank, a space."""
    base, *changes = (dict(word.split("=") for word in text.split()) for text in (defaults, *rows))
    lines = [base, *({**base, **change}.values() for change in changes)]
    return "".join("|".join(line).replace("~", " ") + "\n" for line in lines)


CLAIM = (
    "BENE_ID=B FINAL_ACTION=F CLM_FROM_DT=01-Mar-2024 CLM_THRU_DT=05-Mar-2024 PRNCPAL_DGNS_CD=I214 ICD_DGNS_CD1=I214"
)
CARRIER = f"""{CLAIM} ICD_DGNS_CD2=E119 CLM_ID=C NCH_CLM_TYPE_CD=71 LINE_NUM=1 LINE_ALOWD_CHRG_AMT=10
    CARR_CLM_PMT_DNL_CD=1 LINE_PRCSG_IND_CD=A LINE_1ST_EXPNS_DT=02MAR2024 HCPCS_CD=92928 HCPCS_1ST_MDFR_CD=~
    HCPCS_2ND_MDFR_CD=LD LINE_PLACE_OF_SRVC_CD=22 LINE_ICD_DGNS_CD=I10 TAX_NUM=123456 PRF_PHYSN_NPI=1000000004
    PRVDR_SPCLTY=C3 LINE_BENE_PRMRY_PYR_CD=~"""
FACILITY = f"""{CLAIM} CLM_ID=O NCH_CLM_TYPE_CD=40 CLM_LINE_NUM=1 CLM_PMT_AMT=100 CLM_MDCR_NON_PMT_RSN_CD=~
    REV_CNTR=0450 HCPCS_CD= REV_CNTR_DT= NCH_BENE_PTB_DDCTBL_AMT=0 NCH_BENE_PTB_COINSRNC_AMT=0
    NCH_BENE_BLOOD_DDCTBL_LBLTY_AM=0 REV_CNTR_PMT_AMT_AMT=0 REV_CNTR_TOT_CHRG_AMT=0"""
STAY = f"""{FACILITY} NCH_CLM_TYPE_CD=60 PRVDR_NUM=220052 CLM_ADMSN_DT=20240301 NCH_BENE_DSCHRG_DT= CLM_DRG_CD=
    NCH_BENE_IP_DDCTBL_AMT=20 NCH_BENE_PTA_COINSRNC_LBLTY_AM=3 ICD_PRCDR_CD1= NCH_QLFYD_STAY_THRU_DT="""
PERSON = (
    "BENE_ID=B BENE_ENROLLMT_REF_YR=2024 BENE_BIRTH_DT=02-Jan-1950 BENE_DEATH_DT= SEX_IDENT_CD=2 ENTLMT_RSN_ORIG=1 "
)
PERSON += "STATE_CODE=22 " + " ".join(
    f"MDCR_ENTLMT_BUYIN_IND_{m:02}=3 HMO_IND_{m:02}=~ PTC_CNTRCT_ID_{m:02}=N PTD_CNTRCT_ID_{m:02}=0 "
    f"DUAL_STUS_CD_{m:02}=NA MDCR_STATUS_CODE_{m:02}=10"
    for m in range(1, 13)
)
FILES = {
    "a.csv": table(
        PERSON,
        "BENE_ENROLLMT_REF_YR=2023 STATE_CODE=22 MDCR_ENTLMT_BUYIN_IND_01=0 HMO_IND_02=4 PTC_CNTRCT_ID_02=H1234",
        "PTC_CNTRCT_ID_10=H1234 MDCR_ENTLMT_BUYIN_IND_11=A PTD_CNTRCT_ID_11=S1234 DUAL_STUS_CD_11=2 "
        "MDCR_STATUS_CODE_11=11 MDCR_ENTLMT_BUYIN_IND_12=0 BENE_DEATH_DT=20-Nov-2024",
    ),
    "b.csv": table(
        CARRIER,
        "",
        "LINE_NUM=2 LINE_PRCSG_IND_CD=C LINE_BENE_PRMRY_PYR_CD=A",
        "LINE_NUM=3 LINE_PRCSG_IND_CD=R LINE_ALOWD_CHRG_AMT=0",
        "CLM_ID=C2 CARR_CLM_PMT_DNL_CD=0",
        "FINAL_ACTION=N",
    ),
    "c.csv": table(
        FACILITY,
        *(f"CLM_ID=equal CLM_LINE_NUM={n}" for n in (1, 2, 3)),
        "CLM_ID=equal CLM_LINE_NUM=4 REV_CNTR=0001 REV_CNTR_TOT_CHRG_AMT=9",
        "CLM_ID=paid NCH_BENE_PTB_COINSRNC_AMT=20 REV_CNTR_PMT_AMT_AMT=75",
        "CLM_ID=paid NCH_BENE_PTB_COINSRNC_AMT=20 REV_CNTR_PMT_AMT_AMT=25 CLM_LINE_NUM=2 REV_CNTR_TOT_CHRG_AMT=9",
        "CLM_ID=charged CLM_PMT_AMT=-1 REV_CNTR_TOT_CHRG_AMT=1",
        "CLM_ID=charged CLM_PMT_AMT=-1 REV_CNTR_TOT_CHRG_AMT=2 CLM_LINE_NUM=2",
        "CLM_ID=total REV_CNTR=0001",
        "CLM_ID=denied CLM_MDCR_NON_PMT_RSN_CD=N",
        "CLM_ID=hospice NCH_CLM_TYPE_CD=50",
        *(f"CLM_ID=visits NCH_CLM_TYPE_CD=10 CLM_LINE_NUM={n} REV_CNTR={c}" for n, c in enumerate([23, 551, 421, 270])),
        *(f"CLM_ID=none NCH_CLM_TYPE_CD=10 CLM_LINE_NUM={n} REV_CNTR={c}" for n, c in enumerate([23, 270])),
    ),
    "2024/d.txt": table(
        STAY,
        "CLM_ID=I1 CLM_DRG_CD=280 ICD_PRCDR_CD1=02703DZ",
        "CLM_ID=I1 CLM_DRG_CD=280 ICD_PRCDR_CD1=02703DZ CLM_LINE_NUM=2",
        "CLM_ID=I2 CLM_DRG_CD=0291 CLM_FROM_DT=06-Mar-2024 CLM_THRU_DT=09-Mar-2024 PRNCPAL_DGNS_CD=I509",
        "CLM_ID=L PRVDR_NUM=12000",
        "CLM_ID=R PRVDR_NUM=22T052 REV_CNTR=0024 HCPCS_CD=A1402",
        "CLM_ID=S NCH_CLM_TYPE_CD=20 CLM_ADMSN_DT=20240220 NCH_QLFYD_STAY_THRU_DT=20240219",
    ),
    "e.csv": table(
        "PDE_ID=F BENE_ID=B SRVC_DT=20240301 TOT_RX_CST_AMT=7 PROD_SRVC_ID=54455025 PRSCRBR_ID=1000000004", ""
    ),
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return Converted(save(tmp_path_factory.mktemp("rif") / "claims", FILES))


def test_only_allowed_final_carrier_lines_are_kept(result):
    assert [row for row in result.rows("claim_lines") if "carrier" in row] == [
        "C,1,B,carrier,2024-03-02,10.00,92928,LD,-,22,I10 I214 E119,000123456,1000000004,C3"
    ]


@pytest.mark.parametrize(
    ("claim", "amounts"),
    [
        ("equal", "33.33 33.34 33.33"),
        ("paid", "90.00 30.00"),
        ("charged", "-0.33 -0.67"),
        ("total", "100.00"),
        ("visits", "0.00 50.00 50.00 0.00"),
        ("none", "100.00 0.00"),
    ],
)
def test_a_claims_amount_is_shared_among_its_lines(result, claim, amounts):
    rows = [row.split(",") for row in result.rows("claim_lines", "claim_id line_number amount")]
    assert [amount for claim_id, _, amount in rows if claim_id == claim] == amounts.split()


def test_claims_join_into_stays(result):
    assert result.rows("stays") == [
        "I1,B,inpatient,2024-03-01,2024-03-09,246.00,291,-,I509 I214,02703DZ,-,-",
        "L,B,ltch,2024-03-01,2024-03-05,123.00,-,-,I214,-,-,-",
        "R,B,irf,2024-03-01,2024-03-05,123.00,-,14,I214,-,-,-",
        "S,B,snf,2024-03-01,2024-03-05,123.00,-,-,I214,-,2024-02-20,2024-02-19",
    ]


def test_people_months_and_fills(result):
    assert result.rows("beneficiaries") == ["B,1950-01-02,2024-11-20,F,disability"]
    assert [row.replace(",True", "1").replace(",False", "0") for row in result.rows("enrollment")] == [
        "B,2023-02-01,2024-09-30" + "11000000",
        "B,2024-03-01,2024-03-05" + "00000010",
        "B,2024-10-01,2024-10-31" + "11100000",
        "B,2024-11-01,2024-11-30" + "10011100",
    ]
    assert result.rows("drug_fills") == ["F,B,2024-03-01,00054455025,1000000004,7.00"]


def test_every_row_and_dollar_is_accounted_for(result):
    accounts = {account.name: account for account in result.about.reconciliation}
    dropped = {(a.name, why): (t.rows, t.dollars) for a in accounts.values() for why, t in a.dropped.items()}
    assert dropped == {
        ("carrier", "claim denied"): (1, 10),
        ("carrier", "line denied"): (2, 10),
        ("carrier", "not final action"): (1, 10),
        ("hospice", "hospice is in no service category"): (1, 100),
        ("outpatient", "claim denied"): (1, 100),
        ("outpatient", "revenue center 0001 is a total"): (1, 0),
    }
    assert sum(account.read.rows for account in accounts.values()) == sum(f.count("\n") - 1 for f in FILES.values())
    assert accounts["outpatient"].kept.dollars == Decimal(319)


def test_caveats_travel_with_the_converted_tables(result):
    again = Converted(result.folder).about
    assert again.caveats == result.about.caveats
    assert again.has_price_columns
    assert "types: dme." in again.caveats["missing_claim_types"]
    assert again.absent == ["ltc_stays"]


def test_problems_name_rif_columns(tmp_path):
    files = {
        "carrier.csv": table(CARRIER, "", "", "LINE_NUM=2 LINE_1ST_EXPNS_DT=soon"),
        "inpatient.csv": table(FACILITY, "NCH_CLM_TYPE_CD=60"),
        "outpatient.csv": table(FACILITY, "CLM_ID=X", "CLM_ID=X CLM_LINE_NUM=2 CLM_PMT_AMT=5"),
    }
    found = problems(save(tmp_path / "claims", files))
    assert "no beneficiary file" in found[0]
    assert [problem.split("): ")[0] for problem in found[1:]] == [
        "carrier.csv: column LINE_1ST_EXPNS_DT, 1 row (row 4",
        "carrier.csv: column CLM_ID and LINE_NUM, 2 rows (rows 2, 3",
        "inpatient.csv: column NCH_CLM_TYPE_CD, 1 row (row 2",
        "outpatient.csv: column CLM_ID, 2 rows (rows 2, 3",
    ]


@pytest.mark.parametrize("ending", ["|1\n", "|1|2|3\n", "\n"])
def test_a_row_that_is_ragged_only_in_unused_columns_is_refused(tmp_path, ending):
    header, first, *_ = FILES["b.csv"].splitlines()
    files = {"a.csv": FILES["a.csv"], "b.csv": f"{header}|X|Y\n{first}{ending}"}
    assert "b.csv: 1 row (row 2): not the 25 cells" in problems(save(tmp_path / "claims", files))[0]
