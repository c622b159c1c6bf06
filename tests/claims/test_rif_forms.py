"""The same claims, split, renamed, standardized or limited."""

import io

import pandas as pd
import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from tests.claims.converting import Converted, problems, save
from tests.claims.test_rif import CARRIER, FACILITY, FILES, PERSON, STAY, table

TABLES = ("beneficiaries", "enrollment", "claim_lines", "stays", "drug_fills")
KEY = ["BENE_ID", "CLM_ID", "NCH_CLM_TYPE_CD", "CLM_THRU_DT"]
OF_LINES = ("LINE_", "CLM_LINE_", "REV_", "HCPCS_", "TAX_", "PRF_", "PRVDR_SPCLTY")
SHORT = """NCH_CLM_TYPE_CD=CLM_TYPE CLM_FROM_DT=FROM_DT CLM_THRU_DT=THRU_DT CLM_PMT_AMT=PMT_AMT CLM_LINE_NUM=CLM_LN
    HCPCS_1ST_MDFR_CD=MDFR_CD1 HCPCS_2ND_MDFR_CD=MDFR_CD2 CARR_CLM_PMT_DNL_CD=PMTDNLCD LINE_ALOWD_CHRG_AMT=LALOWCHG
    LINE_PRCSG_IND_CD=PRCNGIND LINE_1ST_EXPNS_DT=EXPNSDT1 LINE_PLACE_OF_SRVC_CD=PLCSRVC LINE_BENE_PRMRY_PYR_CD=LPRPAYCD
    PRF_PHYSN_NPI=PRF_NPI PRVDR_SPCLTY=HCFASPCL PRVDR_NUM=PROVIDER CLM_MDCR_NON_PMT_RSN_CD=NOPAY_CD CLM_DRG_CD=DRG_CD
    NCH_BENE_IP_DDCTBL_AMT=DED_AMT NCH_BENE_PTA_COINSRNC_LBLTY_AM=COIN_AMT NCH_BENE_PTB_DDCTBL_AMT=PTB_DED
    NCH_BENE_PTB_COINSRNC_AMT=PTB_COIN NCH_BENE_BLOOD_DDCTBL_LBLTY_AM=BLDDEDAM CLM_ADMSN_DT=ADMSN_DT REV_CNTR_DT=REV_DT
    NCH_BENE_DSCHRG_DT=DSCHRGDT NCH_QLFYD_STAY_THRU_DT=QLFYTHRU REV_CNTR_PMT_AMT_AMT=REVPMT
    REV_CNTR_TOT_CHRG_AMT=REV_CHRG
    TOT_RX_CST_AMT=TOTALCST PROD_SRVC_ID=PRDSRVID PRSCRBR_ID=PRSCRBID BENE_ENROLLMT_REF_YR=RFRNC_YR SEX_IDENT_CD=SEX
    BENE_BIRTH_DT=BENE_DOB BENE_DEATH_DT=DEATH_DT ENTLMT_RSN_ORIG=OREC STATE_CODE=STATE_CD MDCR_ENTLMT_BUYIN_IND_=BUYIN
    HMO_IND_=HMOIND PTD_CNTRCT_ID_=PTDCNTRCT DUAL_STUS_CD_=DUAL_ MDCR_STATUS_CODE_=MDCR_STUS_CD_"""
PEOPLE = {"people.csv": FILES["a.csv"]}


def frame(text):
    return pd.read_csv(io.StringIO(text), sep="|", dtype=str, keep_default_na=False)


def split(files, also=()):
    """Each claims file as a base file and a line file. As in the warehouse's, all claims are final."""
    result = {}
    for name, text in files.items():
        rows = frame(text)
        if "CLM_ID" not in rows:
            result[name] = text
            continue
        rows = rows[rows.FINAL_ACTION == "F"].drop(columns="FINAL_ACTION")
        own = [column for column in rows if column.startswith(OF_LINES) or column in also]
        result[f"base_{name}"] = rows.drop(columns=own).drop_duplicates().to_csv(sep="|", index=False)
        result[f"line_{name}"] = rows[KEY + own].to_csv(sep="|", index=False)
    return result


def renamed(files, pairs):
    for pair in pairs.split():
        files = {name: text.replace(*pair.split("=")) for name, text in files.items()}
    return files


def contents(converted):
    return {name: converted.rows(name) for name in TABLES}


def dropped(converted):
    accounts = converted.about.reconciliation
    return {(a.name, why): (t.rows, t.dollars) for a in accounts for why, t in a.dropped.items()}


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return contents(Converted(save(tmp_path_factory.mktemp("rif") / "claims", FILES)))


@pytest.mark.parametrize("files", [split(FILES), renamed(FILES, SHORT), renamed(split(FILES), SHORT)])
def test_split_files_and_short_names_give_the_same_tables(tmp_path, flat, files):
    assert contents(Converted(save(tmp_path / "claims", files))) == flat


def test_parquet_beside_companions_and_other_segments(tmp_path, flat):
    others = {
        f"{name}.csv": f"BENE_ID,CLM_ID,NCH_CLM_TYPE_CD,{name}\nB,O,40,01\n"
        for name in ("CLM_RLT_COND_CD", "CLM_RLT_OCRNC_CD", "CLM_SPAN_CD", "CLM_VAL_CD", "DEMO_ID_NUM")
    }
    others["chronic.csv"] = "BENE_ID,BENE_ENROLLMT_REF_YR,AMI\nB,2024,1\n"
    others["medpar.csv"] = "BENE_ID,MEDPARID,CLM_TYPE,PMT_AMT\nB,1,60,5\n"
    parquet = {f"{n}.parquet": frame(text).to_parquet() for n, text in enumerate(split(FILES).values())}
    result = Converted(save(tmp_path / "claims", parquet | others))
    assert contents(result) == flat
    assert result.about.warnings[0].endswith("chronic.csv, medpar.csv.")


def test_stray_lines_and_claims_are_counted(tmp_path):
    whole = split({"c.csv": table(CARRIER, "", "CLM_ID=D"), "o.csv": table(FACILITY, "", "CLM_ID=P")})
    files = {name: text.replace("|D|", "|E|").replace("|P|", "|Q|") for name, text in whole.items() if "line" in name}
    result = Converted(save(tmp_path / "claims", PEOPLE | whole | files))
    assert result.rows("claim_lines", "claim_id amount") == ["C,10.00", "O,100.00"]
    assert dropped(result) == {
        ("carrier", "line has no base claim"): (1, 10),
        ("carrier", "claim has no lines"): (1, 0),
        ("outpatient", "line has no base claim"): (1, 0),
        ("outpatient", "claim has no lines"): (1, 100),
    }
    assert result.about.caveats["claim_has_no_lines"].startswith("2 rows")


@pytest.mark.parametrize(
    ("missing", "problem"),
    [
        ("base_b.csv", "line_b.csv: none of its lines has a base claim"),
        ("line_b.csv", "base_b.csv: none of its claims has a line"),
        ("base_c.csv", "line_c.csv: none of its lines has a base claim"),
    ],
)
def test_a_file_without_its_partner_is_refused(tmp_path, missing, problem):
    files = {name: text for name, text in split(FILES).items() if name != missing}
    assert [found.split(". ")[0] for found in problems(save(tmp_path / "claims", files))] == [problem]


def test_a_line_of_another_patient_is_refused(tmp_path):
    files = PEOPLE | split({"c.csv": table(CARRIER, "")})
    files["line_c.csv"] = files["line_c.csv"].replace("\nB|", "\nX|")
    assert problems(save(tmp_path / "claims", files))[0].startswith("line_c.csv: column BENE_ID, 1 row (row 2)")


def test_stays_need_no_revenue_file(tmp_path, flat):
    files = PEOPLE | {"base.csv": split(FILES)["base_2024/d.txt"]}
    result = Converted(save(tmp_path / "claims", files))
    assert result.rows("stays") == [row.replace(",14,", ",-,") for row in flat["stays"]]
    assert result.about.caveats["no_revenue_centers"].startswith("4 inpatient claims")


def test_a_limited_data_set(tmp_path):
    claims = {
        "carrier.csv": table(CARRIER, "CLM_ID=1"),
        "carrier_2023.csv": table(CARRIER, "CLM_ID=1 CLM_THRU_DT=20230305 LINE_1ST_EXPNS_DT=20230304"),
        "snf.csv": table(STAY, "CLM_ID=1 NCH_CLM_TYPE_CD=20 CLM_ADMSN_DT=20240220"),
    }
    files = split(claims) | {"people.csv": table(PERSON, "BENE_BIRTH_DT=73")}
    for name, text in files.items():
        files[name] = frame(text).drop(columns=["CLM_FROM_DT", "TAX_NUM"], errors="ignore").to_csv(index=False)
    names = "BENE_ID=DESY_SORT_KEY CLM_ID=CLAIM_NO ,LINE_NUM=,CLM_LINE_NUM 1ST_EXPNS=LAST_EXPNS BENE_BIRTH_DT=AGE"
    result = Converted(save(tmp_path / "claims", renamed(files, names)))
    assert result.rows("claim_lines", "claim_id service_date tin") == [
        "1-71-20230305,2023-03-04,-",
        "1-71-20240305,2024-03-02,-",
    ]
    assert result.rows("stays", "admission_date stay_start") == ["2024-03-01,2024-02-20"]
    assert result.rows("beneficiaries", "birth_date") == ["1950-07-01"]
    assert {"no_tin", "limited_data_set"} <= set(result.about.caveats)


class Standardized(Converted):
    def __init__(self, tmp_path, files):
        self.folder = tmp_path / "out"
        self.folder.mkdir()
        with connect(tmp_path) as con:
            source = Source(save(tmp_path / "claims", PEOPLE | files), amount_column="Std Amt")
            self.about = convert(source, self.folder, con)
            self.stay_claims = con.execute("FROM stay_claims ORDER BY ALL").fetchall()


def outpatient(*amounts):
    centers = ("0450", "0300", "0001")
    rows = (f"CLM_LINE_NUM={n} REV_CNTR={centers[n]} STD_AMT={amount}" for n, amount in enumerate(amounts))
    return {"o.csv": table(f"{FACILITY} STD_AMT=", *rows)}


@pytest.mark.parametrize(
    ("files", "amounts"),
    [
        (outpatient(60, 60, 60), "30.00 30.00"),
        (split(outpatient(60, 60, 60)), "30.00 30.00"),
        (outpatient(70, -10, 60), "70.00 -10.00"),
        (outpatient(70, "", ""), "70.00 0.00"),
        (outpatient(0, 0, 60), "30.00 30.00"),
        (split(outpatient(60, 60), also=["STD_AMT"]), "60.00 60.00"),
        (split({"c.csv": table(f"{CARRIER} STD_AMT=8", "", "LINE_NUM=2")}, also=["STD_AMT"]), "8.00 8.00"),
    ],
)
def test_a_standardized_amount_is_the_claims_or_the_lines(tmp_path, files, amounts):
    result = Standardized(tmp_path, files)
    assert [row.split(",")[1] for row in result.rows("claim_lines", "line_number amount")] == amounts.split()
    assert "other_amounts" not in result.about.caveats


def test_the_caveat_names_the_types_that_fall_back(tmp_path):
    files = {
        "c.csv": table(f"{CARRIER} STD_AMT=8", "", "LINE_NUM=2 LINE_PRCSG_IND_CD=C STD_AMT="),
        "d.csv": table(CARRIER, "CLM_ID=D"),
        "i.csv": table(f"{STAY} STD_AMT=50", "CLM_ID=I1", "CLM_ID=I1 CLM_LINE_NUM=2", "CLM_ID=I2"),
        "o.csv": table(FACILITY, ""),
        "e.csv": frame(FILES["e.csv"]).assign(STD_AMT=6).to_csv(index=False),
    }
    result = Standardized(tmp_path, files)
    assert result.rows("claim_lines", "claim_id amount") == ["C,8.00", "D,10.00", "O,100.00"]
    assert result.rows("stays", "amount") + result.rows("drug_fills", "amount") == ["100.00", "6.00"]
    assert result.stay_claims == [("I1", "I1"), ("I2", "I1")]
    assert "column: carrier (some files), outpatient." in result.about.caveats["other_amounts"]
    assert "before_rebates" in result.about.caveats


ONE_VARIES = [f"CLM_ID={claim} CLM_LINE_NUM={line}" for claim in range(11) for line in (1, 2)] + [
    "CLM_ID=0 CLM_LINE_NUM=3 STD_AMT=6"
]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (table(CARRIER, ""), "has the column Std Amt"),
        (table(f"{CARRIER} STD_AMT=", ""), r"column STD_AMT, 1 row \(row 2\): empty"),
        (table(f"{FACILITY} STD_AMT=", ""), r"column STD_AMT, 1 row \(row 2\): empty"),
        (table(f"{FACILITY} STD_AMT=5", *ONE_VARIES), "varies within 1 of 11 claims"),
    ],
    ids=["no column", "empty line", "empty claim", "in doubt"],
)
def test_doubtful_standardized_amounts_are_refused(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        Standardized(tmp_path, {"c.csv": text})


def test_ids_that_were_taken_for_numbers_still_join(tmp_path):
    files = {"p.csv": table(PERSON, "BENE_ID=17"), "c.csv": table(CARRIER, "BENE_ID=17.0 CLM_ID=5.0")}
    assert Converted(save(tmp_path / "claims", files)).rows("claim_lines", "claim_id bene_id") == ["5,17"]


def test_an_empty_file_is_a_failed_export(tmp_path):
    assert problems(save(tmp_path / "claims", FILES | {"f.csv": ""}))[0].startswith("f.csv: the file is empty")
