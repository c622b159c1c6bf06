"""The fields that are read from each CCLF file, under the names that the SQL uses."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

from episode_pipeline.files import cells
from episode_pipeline.files.cells import AMOUNT, QUANTITY, Cell
from episode_pipeline.files.typed import Field

TITLES = {
    "1": "Part A claims",
    "2": "revenue centers",
    "3": "procedures",
    "4": "diagnoses",
    "5": "Part B physician claims",
    "6": "DME claims",
    "7": "Part D fills",
    "8": "beneficiaries",
    "9": "MBI changes",
}
NULLS = ("~", "1000-01-01", "9999-12-31")
_RESAVED_NULLS = ("1/1/1000", "01/01/1000", "12/31/9999", "31/12/9999", "10000101", "99991231")

# The newer CCLF7 record leaves this field's old place blank, and has it at the end.
MOVED = {"CLM_PRSBNG_PRVDR_GNRC_ID_NUM": (196, 35)}


@cache
def positions(kind: str) -> dict[str, tuple[int, int]]:
    """Each field's start, from 1, and width. fields.csv is from CMS's CCLF Information Packet, version 38."""
    with Path(__file__).with_name("fields.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["file"] == f"CCLF{kind}"]
    return {row["name"]: (int(row["start"]), int(row["width"])) for row in rows}


def longest_record(kind: str) -> int:
    return max(sum(MOVED.get(name, span)) - 1 for name, span in positions(kind).items())


def _cclf(cell: Cell) -> Cell:
    """The cell with CCLF's ways to write nothing."""
    if cell is AMOUNT:
        return cell
    if cell.sql_type == "DATE":
        return replace(
            cell,
            quick=lambda x: f"CASE WHEN {x} < '9999' THEN {cell.quick(x)} END",
            blanks=(*cell.blanks, *NULLS, *_RESAVED_NULLS),
        )
    return replace(
        cell, thorough=lambda x, notation: cell.thorough(f"replace({x}, '~', '')", notation), blanks=(*cell.blanks, "~")
    )


def _field(name: str, cell: Cell, *headings: str, required: bool = False, optional: bool = False) -> Field:
    return Field(name, _cclf(cell), headings, required=required, optional=optional, joined=len(headings) > 1)


def _digits(*codes: str) -> Cell:
    """One of some one-digit codes, which may have a zero before it, or the `.0` that pandas adds."""
    return cells.choice({form.format(code): code for code in codes for form in ("{}", "0{}", "{}.0")})


_NUMBER = replace(
    cells.INTEGER, quick=lambda x: f"CASE WHEN regexp_full_match({x}, '[0-9]+') THEN TRY_CAST({x} AS INTEGER) END"
)
# An id of digits, which pandas ends with `.0` if its column has a gap.
_SERIAL = replace(
    cells.ID, thorough=lambda x, notation: cells.ID.thorough(rf"regexp_replace({x}, '^(\d+)\.0$', '\1')", notation)
)
_CCN = cells.code(6, r"[0-9]{2}[0-9A-Z][0-9]{3}")
_TWO = cells.code(2)
_CLAIM_ID = _field("claim_id", _SERIAL, "CUR_CLM_UNIQ_ID", required=True)
_MBI = _field("mbi", cells.ID, "BENE_MBI_ID", required=True)
_LINE = _field("line_number", _NUMBER, "CLM_LINE_NUM", required=True)
_SEQUENCE = _field("sequence", _NUMBER, "CLM_VAL_SQNC_NUM")
_HCPCS = _field("hcpcs", cells.HCPCS, "CLM_LINE_HCPCS_CD")
_MODIFIERS = _field("modifiers", cells.MODIFIERS, *(f"HCPCS_{i}_MDFR_CD" for i in range(1, 6)))
_UNITS = _field("units", cells.UNITS, "CLM_LINE_SRVC_UNIT_QTY", optional=True)
_VERSION = (
    _CLAIM_ID,
    _MBI,
    _field("adjustment", _digits("0", "1", "2"), "CLM_ADJSMT_TYPE_CD"),
    _field("effective_date", cells.DATE, "CLM_EFCTV_DT"),
)
_CLAIM = (
    *_VERSION,
    _field("type_code", _TWO, "CLM_TYPE_CD"),
    _field("from_date", cells.DATE, "CLM_FROM_DT", required=True),
    _field("thru_date", cells.DATE, "CLM_THRU_DT", required=True),
)
_PART_B = (
    *_CLAIM,
    _LINE,
    _HCPCS,
    _field("amount", AMOUNT, "CLM_LINE_ALOWD_CHRG_AMT", required=True),
    _field("control_number", _SERIAL, "CLM_CNTL_NUM"),
    _field("denial", cells.INDICATOR, "CLM_CARR_PMT_DNL_CD"),
    _field("processing", cells.INDICATOR, "CLM_PRCSG_IND_CD"),
    _field("line_date", cells.EVENT_DATE, "CLM_LINE_FROM_DT"),
    _field("place_of_service", _TWO, "CLM_POS_CD"),
)

FIELDS = {
    "1": (
        *_CLAIM,
        _field("amount", AMOUNT, "CLM_PMT_AMT", required=True),
        _field("facility", _CCN, "PRVDR_OSCAR_NUM"),
        _field("biller", _CCN, "CLM_BLG_PRVDR_OSCAR_NUM", optional=True),
        _field("principal", cells.DIAGNOSES, "PRNCPL_DGNS_CD"),
        _field("nonpayment", cells.INDICATOR, "CLM_MDCR_NPMT_RSN_CD"),
        _field("payer", cells.INDICATOR, "CLM_NCH_PRMRY_PYR_CD", optional=True),
        _field("status", _TWO, "BENE_PTNT_STUS_CD"),
        _field("frequency", cells.INDICATOR, "CLM_BILL_FREQ_CD", optional=True),
        _field("drg", cells.code(3), "DGNS_DRG_CD"),
        _field("state_code", _TWO, "PRVDR_FAC_FIPS_ST_CD", optional=True),
        _field("operating_ime", AMOUNT, "CLM_OPRTNL_IME_AMT", optional=True),
        _field("operating_dsh", AMOUNT, "CLM_OPRTNL_DSPRPRTNT_AMT", optional=True),
        _field("capital_ime", AMOUNT, "CLM_MDCR_IP_PPS_CPTL_IME_AMT", optional=True),
        _field("capital_dsh", AMOUNT, "CLM_MDCR_IP_PPS_DSPRPRTNT_AMT", optional=True),
        _field("uncompensated_care", AMOUNT, "CLM_HIPPS_UNCOMPD_CARE_AMT", optional=True),
    ),
    "2": (
        _CLAIM_ID,
        _LINE,
        _HCPCS,
        _MODIFIERS,
        _field("revenue_center", cells.code(4), "CLM_LINE_PROD_REV_CTR_CD"),
        _field("center_date", cells.EVENT_DATE, "CLM_LINE_INSTNL_REV_CTR_DT"),
        _field("line_date", cells.EVENT_DATE, "CLM_LINE_FROM_DT", optional=True),
        _field("line_payment", AMOUNT, "CLM_LINE_CVRD_PD_AMT"),
        _field("hipps", cells.HCPCS, "CLM_REV_APC_HIPPS_CD", optional=True),
        _UNITS,
    ),
    "3": (_CLAIM_ID, _SEQUENCE, _field("code", cells.PROCEDURES, "CLM_PRCDR_CD")),
    "4": (
        _CLAIM_ID,
        _SEQUENCE,
        _field("code", cells.DIAGNOSES, "CLM_DGNS_CD"),
        _field("category", cells.INDICATOR, "CLM_PROD_TYPE_CD"),
    ),
    "5": (
        *_PART_B,
        _MODIFIERS,
        _field("diagnoses", cells.DIAGNOSES, "CLM_LINE_DGNS_CD", *(f"CLM_DGNS_{i}_CD" for i in range(1, 13))),
        _field("tin", cells.code(9), "CLM_RNDRG_PRVDR_TAX_NUM"),
        _field("npi", cells.NPI, "RNDRG_PRVDR_NPI_NUM"),
        _field("later_npi", cells.NPI, "CLM_RNDRG_PRVDR_NPI_NUM", optional=True),
        _field("specialty", cells.SPECIALTY, "CLM_PRVDR_SPCLTY_CD"),
        _field("payer", cells.INDICATOR, "CLM_LINE_PRMRY_PYR_CD", optional=True),
        _field("state_code", _TWO, "RNDRG_PRVDR_FIPS_ST_CD", optional=True),
        _UNITS,
    ),
    "6": (*_PART_B, _field("payer", cells.INDICATOR, "CLM_PRMRY_PYR_CD", optional=True)),
    "7": (
        *_VERSION,
        _field("fill_date", cells.EVENT_DATE, "CLM_LINE_FROM_DT", required=True),
        _field("amount", AMOUNT, "CLM_LINE_BENE_PMT_AMT"),
        _field("ndc", cells.NDC, "CLM_LINE_NDC_CD"),
        _field("prescriber_npi", cells.NPI, "CLM_PRSBNG_PRVDR_GNRC_ID_NUM"),
        _field("pharmacy", _SERIAL, "CLM_SRVC_PRVDR_GNRC_ID_NUM"),
        _field("dispensing", cells.INDICATOR, "CLM_DSPNSNG_STUS_CD"),
        _field("prescription", cells.REFERENCE, "CLM_LINE_RX_SRVC_RFRNC_NUM"),
        _field("fill_number", _NUMBER, "CLM_LINE_RX_FILL_NUM"),
    ),
    "8": (
        _MBI,
        _field("birth_date", cells.BIRTH_DATE, "BENE_DOB"),
        _field("death_date", cells.EVENT_DATE, "BENE_DEATH_DT"),
        _field("sex", _digits("0", "1", "2"), "BENE_SEX_CD"),
        _field("status", _TWO, "BENE_MDCR_STUS_CD"),
        _field("dual_status", cells.code(2, "[0-9]{2}|NA"), "BENE_DUAL_STUS_CD"),
        _field("entitlement", cells.INDICATOR, "BENE_ORGNL_ENTLMT_RSN_CD"),
        _field("buy_in", cells.INDICATOR, "BENE_ENTLMT_BUYIN_IND"),
        _field("part_a_start", cells.DATE, "BENE_PART_A_ENRLMT_BGN_DT", optional=True),
        _field("part_b_start", cells.DATE, "BENE_PART_B_ENRLMT_BGN_DT", optional=True),
    ),
    "9": (
        _field("id_kind", cells.INDICATOR, "HICN_MBI_XREF_IND", optional=True),
        _field("new_mbi", cells.ID, "CRNT_NUM"),
        _field("old_mbi", cells.ID, "PRVS_NUM"),
        _field("obsolete_date", cells.DATE, "PRVS_ID_OBSLT_DT", optional=True),
        _field("effective_date", cells.DATE, "PRVS_ID_EFCTV_DT", optional=True),
    ),
    "A": (
        _CLAIM_ID,
        _field("admitted", cells.EVENT_DATE, "CLM_ACTV_CARE_FROM_DT", optional=True),
        _field("reduction", AMOUNT, "CLM_PBP_RDCTN_AMT", optional=True),
        _field("inpatient_deductible", AMOUNT, "CLM_MDCR_IP_BENE_DDCTBL_AMT", optional=True),
        _field("deductible", AMOUNT, "CLM_MDCR_DDCTBL_AMT", optional=True),
        _field("coinsurance", AMOUNT, "CLM_MDCR_COINSRNC_AMT", optional=True),
        _field("blood", AMOUNT, "CLM_BLOOD_LBLTY_AMT", optional=True),
    ),
}
# Read only for --drug-prices, so that nobody else is stopped by a quantity that cannot be read.
FILL_QUANTITY = _field("quantity", QUANTITY, "CLM_LINE_SRVC_UNIT_QTY", optional=True)
_FILE_NAMES = tuple(f"{start}{name}" for start in ("", "SOURCE_", "SRC_", "_") for name in ("FILE_NAME", "FILENAME"))
_FILE_NAMES += ("SOURCE_FILE",)
# A warehouse's export names each row's delivery. Fixed-width records have a length instead.
ORIGIN = (
    Field("file_name", _cclf(cells.ID), _FILE_NAMES, optional=True),
    Field("file_date", _cclf(cells.DATE), ("FILE_DATE", "SOURCE_FILE_DATE", "DELIVERY_DATE"), optional=True),
    Field("record_length", cells.INTEGER, ("_record_length",), optional=True),
)
