import gzip
import io
import zipfile
from decimal import Decimal

import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.about import About
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.sources.cclf.columns import positions
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from tests.claims.converting import Converted, problems, save

SHORT = {
    "id": "CUR_CLM_UNIQ_ID",
    "mbi": "BENE_MBI_ID",
    "adj": "CLM_ADJSMT_TYPE_CD",
    "type": "CLM_TYPE_CD",
    "start": "CLM_FROM_DT",
    "end": "CLM_THRU_DT",
    "effective": "CLM_EFCTV_DT",
    "line": "CLM_LINE_NUM",
    "paid": "CLM_PMT_AMT",
    "allowed": "CLM_LINE_ALOWD_CHRG_AMT",
    "status": "BENE_PTNT_STUS_CD",
    "buy_in": "BENE_ENTLMT_BUYIN_IND",
}
USUAL = {
    **{"id": 1, "mbi": "ANN", "adj": 0, "start": "2024-03-01", "end": "2024-03-01", "line": 1, "paid": 100},
    **{"effective": "2024-04-01", "allowed": 100, "buy_in": 3, "BENE_DOB": "1950-01-01", "BENE_DEATH_DT": "1000-01-01"},
    **{"PRVDR_OSCAR_NUM": "010001", "CLM_CARR_PMT_DNL_CD": "01", "CLM_PRCSG_IND_CD": "A", "CLM_CNTL_NUM": "77"},
    **{"CLM_LINE_FROM_DT": "2024-03-01", "HICN_MBI_XREF_IND": "M", "CLM_MDCR_NPMT_RSN_CD": "~", "CLM_DGNS_2_CD": "~"},
}


def cells(kind, row):
    given = {SHORT.get(name, name): value for name, value in {**USUAL, "type": 71 if kind == 5 else 40, **row}.items()}
    return {name: str(given.get(name, "")) for name in positions(str(kind))}


def fixed(kind, *rows):
    widths = positions(str(kind))
    return "".join("".join(v.ljust(widths[n][1]) for n, v in cells(kind, row).items()) + "\n" for row in rows)


def delimited(kind, *rows):
    return "\n".join([",".join(positions(str(kind))), *(",".join(cells(kind, row).values()) for row in rows)]) + "\n"


def name(kind, day="240415"):
    return f"P.A1234.ACO.ZC{kind}Y24.D{day}.T1030000"


def delivery(day="240415", **kinds):
    return {name(key[1], day): fixed(int(key[1]), *rows) for key, rows in kinds.items()}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return buffer.getvalue()


@pytest.fixture
def folder(tmp_path):
    return save(tmp_path / "cclf", delivery(c8=[{}]))


def account(result, kind):
    return next(a for a in result.about.reconciliation if a.name == kind)


def test_the_packets_examples_leave_260_and_707_dollars(folder):
    history = [(200, 0), (0, 2), (200, 1), (210, 2), (0, 2), (0, 1)]
    part_a = [{"id": n, "paid": paid, "adj": adj} for n, (paid, adj) in enumerate(history, 1)]
    part_a.append({"id": 7, "paid": 50, "end": "2024-03-02"})
    part_b = [
        {"id": claim, "adj": adj, "line": line, "allowed": allowed}
        for claim, adj, lines in [(11, 0, (380, 227, 0)), (12, 1, (380, 227, 0)), (13, 0, (380, 227, 100))]
        for line, allowed in enumerate(lines, 1)
    ]
    result = Converted(save(folder, delivery(c1=part_a, c5=part_b) | delivery("240515", c1=part_a, c5=part_b)))
    assert result.rows("claim_lines", "claim_id amount") == [
        *("13,100.00", "13,227.00", "13,380.00", "4,210.00", "5,0.00", "7,50.00")
    ]
    assert [account(result, kind).kept.dollars for kind in ("outpatient", "carrier")] == [260, 707]
    dropped = {reason: tally.rows for reason, tally in account(result, "carrier").dropped.items()}
    assert dropped == {"delivered twice": 9, "cancellation": 3, "cancelled": 3}


def test_a_cancellation_takes_no_later_claim_and_an_adjustment_may_keep_its_id(folder):
    rows = [{"id": 1, "adj": 1}, {"id": 2, "adj": 2, "effective": "2024-04-02"}]
    rows += [{"id": 3, "CLM_CNTL_NUM": 8}, {"id": 3, "CLM_CNTL_NUM": 8, "adj": 2, "allowed": 90}]
    result = Converted(save(folder, delivery(c5=rows)))
    assert result.rows("claim_lines", "claim_id amount") == ["2,100.00", "3,90.00"]
    assert any("1 cancellation rows match no earlier claim" in warning for warning in result.about.warnings)


def test_denied_claims_hospice_and_replaced_fills_are_counted(folder):
    part_a = [{"id": 1, "type": 50}, {"id": 2, "CLM_MDCR_NPMT_RSN_CD": "N"}]
    part_b = [{"id": 3, "CLM_CARR_PMT_DNL_CD": "0"}, {"id": 4, "CLM_PRCSG_IND_CD": "N"}]
    events = [(5, 0, 1, 10), (6, 1, 1, 10), (7, 2, 1, 12), (8, 0, 2, 5), (9, 1, 2, 5)]
    fills = [
        {"id": n, "adj": a, "CLM_LINE_RX_SRVC_RFRNC_NUM": rx, "CLM_LINE_BENE_PMT_AMT": p} for n, a, rx, p in events
    ]
    result = Converted(save(folder, delivery(c1=part_a, c5=part_b, c7=fills)))
    assert result.rows("claim_lines") == []
    assert result.rows("drug_fills", "fill_id amount") == ["7,12.00"]
    assert [list(account(result, kind).dropped) for kind in ("hospice", "outpatient", "carrier")] == [
        ["hospice is in no service category"],
        ["claim denied"],
        ["claim denied", "line denied"],
    ]
    assert "--drug-prices" in result.about.caveats["drug_cost_is_patient_payment"]


FORMS = {
    "older records": lambda rows: {
        name(5): "".join(line[:332].rstrip() + "\n" for line in fixed(5, *rows).splitlines())
    },
    "windows": lambda rows: {name(5): ("\ufeff" + fixed(5, *rows) + "\n\x1a").replace("\n", "\r\n")},
    "utf-16": lambda rows: {name(5): fixed(5, *rows).encode("utf-16")},
    "gzip": lambda rows: {name(5) + ".gz": gzip.compress(fixed(5, *rows).encode())},
    "zip named as a file": lambda rows: {name(5): zipped({name(5): fixed(5, *rows)})},
    "nested zips": lambda rows: {"a/b/april": zipped({"../in": zipped({f"x/{name(5)}": fixed(5, *rows)})})},
    "csv": lambda rows: {"physicians.csv": delimited(5, *rows)},
    "csv that lost zeros": lambda rows: {name(5): fixed(5, *rows), "b.csv": delimited(5, rows[0] | {"id": 12})},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines(folder, form):
    row = {"id": "0012", "CLM_LINE_DGNS_CD": "I10", "CLM_DGNS_1_CD": "M059", "CLM_RNDRG_PRVDR_TAX_NUM": "012345678"}
    result = Converted(save(folder, FORMS[form]([row, row | {"line": "02", "allowed": "7.5"}])))
    assert result.about.source_format == "cclf"
    assert result.rows("claim_lines", "claim_id line_number amount diagnoses tin") == [
        "0012,1,100.00,I10 M059,012345678",
        "0012,2,7.50,I10 M059,012345678",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_in_a_name_moves_no_field(folder, encoding):
    person = fixed(8, {"BENE_LAST_NAME": "Muñoz", "BENE_ORGNL_ENTLMT_RSN_CD": 1}).encode(encoding)
    result = Converted(save(folder, delivery(c5=[{}]) | {name(8): person}))
    assert result.rows("beneficiaries") == ["ANN,1950-01-01,-,-,disability"]


def test_mbi_chains_and_circles_end_at_one_person(folder):
    links = [("OLDEST", "OLD"), ("OLD", "ANN"), ("ANN", "ANN"), ("TAIL", "P"), ("P", "Q"), ("Q", "P")]
    files = delivery(
        c9=[{"PRVS_NUM": old, "CRNT_NUM": new} for old, new in links],
        c5=[{"id": n, "mbi": mbi} for n, mbi in enumerate(["OLDEST", "TAIL", "P", "Q"])],
    )
    files |= delivery("240515", c8=[{"mbi": "OLD", "BENE_DOB": "1940-01-01", "BENE_DEATH_DT": "2020-01-01"}])
    result = Converted(save(folder, files))
    assert result.rows("claim_lines", "bene_id") == ["ANN", "Q", "Q", "Q"]
    assert result.rows("beneficiaries", "bene_id birth_date death_date") == ["ANN,1950-01-01,-"]
    assert result.about.warnings[0].startswith("CCLF9: 1 MBI chains join people with different birth dates")


def test_only_a_snapshot_or_a_start_date_denies_enrollment(folder):
    starts = {"BENE_PART_A_ENRLMT_BGN_DT": "2015-01-01", "BENE_PART_B_ENRLMT_BGN_DT": "2022-07-01"}
    dead = {"mbi": "DEE", "buy_in": 0, "BENE_DEATH_DT": "2024-02-10"}
    files = delivery(c5=[{}], c8=[starts, {"mbi": "BOB"}, dead, {"mbi": "AL", "buy_in": 1}])
    files |= delivery("240715", c8=[{"mbi": "BOB", "buy_in": 0}]) | delivery("241015", c8=[{"mbi": "BOB"}])
    assert Converted(save(folder, files)).rows("enrollment", "bene_id start_date end_date part_a part_b") == [
        "AL,1966-07-01,-,True,False",
        "ANN,2015-01-01,-,True,False",
        "ANN,2022-07-01,-,False,True",
        "BOB,1966-07-01,2024-06-30,True,True",
        "BOB,2024-08-01,-,True,True",
        "DEE,1966-07-01,2024-02-29,True,True",
    ]


def test_interim_claims_are_one_stay_and_a_readmission_is_another(folder, tmp_path):
    spans = [
        (1, "03-01", "03-31", 30, "0291"),
        (2, "04-01", "04-05", "01", "0292"),
        (3, "04-05", "04-08", "01", "0293"),
    ]
    claims = [
        {"id": n, "type": 60, "start": f"2024-{a}", "end": f"2024-{b}", "status": status, "DGNS_DRG_CD": drg}
        for n, a, b, status, drg in spans
    ]
    codes = [
        {"id": 1, "CLM_VAL_SQNC_NUM": n, "CLM_DGNS_CD": code} for n, code in [("01", "I10"), ("1", "I10"), (2, "E119")]
    ]
    result = Converted(save(folder, delivery(c1=claims, c4=codes)))
    assert result.rows("stays", "stay_id admission_date discharge_date amount drg diagnoses") == [
        "1,2024-03-01,2024-04-05,200.00,292,I10 E119",
        "3,2024-04-05,2024-04-08,100.00,293,-",
    ]
    save(tmp_path, {"amounts.csv": "cur_clm_uniq_id,amount\n1,10\n2,20\n3,5\n", "out/.keep": ""})
    with connect(tmp_path) as con:
        about = convert(Source(folder, amounts=tmp_path / "amounts.csv"), tmp_path / "out", con)
    assert about.dollars("stays") == Decimal(35)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (
            zipped({name(5): fixed(5, {}, {"start": "2024-13-45"})}),
            f"{name(5)}/{name(5)}: column CLM_FROM_DT, 1 row (row 2)",
        ),
        (fixed(5, {"end": "2024-01-01"}), "CLM_THRU_DT, 1 row (row 1): before CLM_FROM_DT"),
        (fixed(5, {}, {"id": 2})[:-165], "cut short"),
        (zipped({name(5): fixed(5, {})})[:-30], "damaged or cut short"),
        (zipped({"a": zipped({"b": zipped({"c": zipped({name(5): ""})})})}), "more than 3 deep"),
        (zipped({name(5): bytes(2**22)}), "expands to more than 500 times"),
        ("1" * 200_000, "longer than 100,000 characters"),
    ],
    ids=["date", "span", "short", "damaged", "deep", "expansion", "line"],
)
def test_bad_files_are_named(folder, monkeypatch, content, complaint):
    monkeypatch.setattr(text, "ALWAYS_EXPANDS_TO", 2**20)
    found = problems(save(folder, {name(5): content}))
    assert complaint in found[0]
    assert found[0].startswith(name(5))


def test_missing_files_are_named_and_warnings_survive(folder, tmp_path):
    links = [{"PRVS_NUM": "OLD", "CRNT_NUM": "ANN"}]
    save(folder, delivery(c9=links, c8=[{}, {"mbi": "OLD", "BENE_DOB": "1940-01-01"}]))
    about = About()
    with connect(tmp_path) as con, pytest.raises(InputError, match=r"but not CCLF1 \(Part A claims\), CCLF2"):
        convert(Source(folder), tmp_path, con, about)
    assert about.source_format == "cclf"
    assert "1 MBI chains" in about.warnings[0]


def test_an_amount_column_is_refused(folder, tmp_path):
    with connect(tmp_path) as con, pytest.raises(InputError, match="--amounts"):
        convert(Source(folder, amount_column="STD"), tmp_path, con)


def test_the_prescriber_is_found_in_both_layouts_of_cclf7(folder):
    older = fixed(7, {"CLM_LINE_BENE_PMT_AMT": 1, "CLM_PRSBNG_PRVDR_GNRC_ID_NUM": "1000000001"})
    newer = fixed(7, {"id": 2, "CLM_LINE_BENE_PMT_AMT": 2, "CLM_LINE_RX_FILL_NUM": 1})[:195] + f"{1000000002:<35}\n"
    result = Converted(save(folder, delivery(c5=[{}]) | {name(7): older, name(7, "240515"): newer}))
    assert result.rows("drug_fills", "fill_id prescriber_npi") == ["1,1000000001", "2,1000000002"]
