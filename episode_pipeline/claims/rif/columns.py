"""The columns that are read from each kind of RIF file, under the names that the SQL uses."""

from episode_pipeline.files import cells
from episode_pipeline.files.cells import AMOUNT, DATE, ID, INDICATOR, Cell
from episode_pipeline.files.typed import Field


def _filled(name: str, cell: Cell, *headings: str) -> Field:
    return Field(name, cell, headings, required=True)


def _column(name: str, cell: Cell, *headings: str) -> Field:
    return Field(name, cell, headings)


def _optional(name: str, cell: Cell, *headings: str) -> Field:
    return Field(name, cell, headings, optional=True)


def _numbered(prefix: str, last: int) -> list[str]:
    return [f"{prefix}{i}" for i in range(1, last + 1)]


_BENE_ID = _filled("bene_id", ID, "BENE_ID")
_FINAL_ACTION = _optional("final_action", INDICATOR, "FINAL_ACTION")
_DIAGNOSES = ("PRNCPAL_DGNS_CD", *_numbered("ICD_DGNS_CD", 25), *_numbered("ICD_DGNS_E_CD", 12))
_MODIFIERS = tuple(f"HCPCS_{nth}_MDFR_CD" for nth in ("1ST", "2ND", "3RD", "4TH"))
_CLAIM = (
    _BENE_ID,
    _FINAL_ACTION,
    _filled("claim_id", ID, "CLM_ID"),
    _filled("type_code", cells.code(2), "NCH_CLM_TYPE_CD"),
    _filled("from_date", DATE, "CLM_FROM_DT"),
    _filled("thru_date", DATE, "CLM_THRU_DT"),
    Field("modifiers", cells.MODIFIERS, _MODIFIERS, optional=True, joined=True),
)

# Carrier and DME claims.
PROFESSIONAL = (
    *_CLAIM,
    _filled("line_number", cells.INTEGER, "LINE_NUM"),
    _filled("amount", AMOUNT, "LINE_ALOWD_CHRG_AMT"),
    _column("denial", INDICATOR, "CARR_CLM_PMT_DNL_CD"),
    _column("processing", INDICATOR, "LINE_PRCSG_IND_CD"),
    _column("line_date", DATE, "LINE_1ST_EXPNS_DT"),
    _column("hcpcs", cells.HCPCS, "HCPCS_CD"),
    _column("place_of_service", cells.code(2), "LINE_PLACE_OF_SRVC_CD"),
    Field("diagnoses", cells.DIAGNOSES, ("LINE_ICD_DGNS_CD", *_DIAGNOSES), joined=True),
    _optional("tin", cells.code(9), "TAX_NUM"),
    _column("npi", cells.NPI, "PRF_PHYSN_NPI", "PRVDR_NPI"),
    _column("specialty", cells.SPECIALTY, "PRVDR_SPCLTY"),
    _optional("payer", INDICATOR, "LINE_BENE_PRMRY_PYR_CD"),
)

INSTITUTIONAL = (
    *_CLAIM,
    _filled("line_number", cells.INTEGER, "CLM_LINE_NUM"),
    _filled("payment", AMOUNT, "CLM_PMT_AMT"),
    _column("nonpayment", INDICATOR, "CLM_MDCR_NON_PMT_RSN_CD"),
    _column("revenue_center", cells.code(4), "REV_CNTR"),
    Field("diagnoses", cells.DIAGNOSES, _DIAGNOSES, joined=True),
    Field("procedures", cells.PROCEDURES, tuple(_numbered("ICD_PRCDR_CD", 25)), optional=True, joined=True),
    _optional("hcpcs", cells.HCPCS, "HCPCS_CD"),
    _optional("ccn", cells.code(6, r"[0-9]{2}[0-9A-Z][0-9]{3}"), "PRVDR_NUM"),
    _optional("part_a_deductible", AMOUNT, "NCH_BENE_IP_DDCTBL_AMT"),
    _optional("part_a_coinsurance", AMOUNT, "NCH_BENE_PTA_COINSRNC_LBLTY_AM"),
    _optional("part_b_deductible", AMOUNT, "NCH_BENE_PTB_DDCTBL_AMT"),
    _optional("part_b_coinsurance", AMOUNT, "NCH_BENE_PTB_COINSRNC_AMT"),
    _optional("blood_deductible", AMOUNT, "NCH_BENE_BLOOD_DDCTBL_LBLTY_AM"),
    _optional("line_date", DATE, "REV_CNTR_DT"),
    _optional("line_payment", AMOUNT, "REV_CNTR_PMT_AMT_AMT"),
    _optional("line_charge", AMOUNT, "REV_CNTR_TOT_CHRG_AMT"),
    _optional("admission_date", DATE, "CLM_ADMSN_DT"),
    _optional("discharge_date", DATE, "NCH_BENE_DSCHRG_DT"),
    _optional("qualifying_date", DATE, "NCH_QLFYD_STAY_THRU_DT"),
    _optional("drg", cells.code(3), "CLM_DRG_CD"),
    _optional("payer", INDICATOR, "NCH_PRMRY_PYR_CD"),
)

# The optional fields that a file needs after all if it has claims of these types.
_PART_A = ("part_a_deductible", "part_a_coinsurance", "blood_deductible", "admission_date")
NEEDED_BY_TYPE = {
    ("60", "61"): (*_PART_A, "ccn", "drg", "procedures"),
    ("20", "30"): _PART_A,
    ("40",): ("part_b_deductible", "part_b_coinsurance", "blood_deductible", "hcpcs", "line_date"),
}

PART_D = (
    _BENE_ID,
    _FINAL_ACTION,
    _filled("fill_id", ID, "PDE_ID"),
    _filled("fill_date", DATE, "SRVC_DT"),
    _filled("amount", AMOUNT, "TOT_RX_CST_AMT"),
    _column("ndc", cells.NDC, "PROD_SRVC_ID"),
    _column("prescriber_npi", cells.NPI, "PRSCRBR_ID"),
)

# The Beneficiary FHIR Data server's files spell the months so.
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEPT", "OCT", "NOV", "DEC")
_CONTRACT = cells.code(1, "[0-9A-Z]{5}|[N0]")
_BUY_IN = cells.choice({code.lower(): code for code in "0123ABC"})


def _month(number: int, name: str) -> tuple[Field, ...]:
    mm = f"{number:02}"
    return (
        _column(f"buy_in_{mm}", _BUY_IN, f"MDCR_ENTLMT_BUYIN_IND_{mm}", f"MDCR_ENTLMT_BUYIN_{number}_IND"),
        _column(f"hmo_{mm}", INDICATOR, f"HMO_IND_{mm}", f"HMO_{number}_IND"),
        _optional(f"part_c_{mm}", _CONTRACT, f"PTC_CNTRCT_ID_{mm}", f"PTC_CNTRCT_{name}_ID"),
        _optional(f"part_d_{mm}", _CONTRACT, f"PTD_CNTRCT_ID_{mm}", f"PTD_CNTRCT_{name}_ID"),
        _optional(f"dual_{mm}", cells.code(2, "[0-9]{2}|NA"), f"DUAL_STUS_CD_{mm}", f"META_DUAL_ELGBL_STUS_{name}_CD"),
        _optional(f"status_{mm}", cells.code(2), f"MDCR_STATUS_CODE_{mm}", f"MDCR_STUS_{name}_CD"),
    )


BENEFICIARY = (
    _BENE_ID,
    _filled("year", cells.INTEGER, "BENE_ENROLLMT_REF_YR", "RFRNC_YR"),
    _column("birth_date", cells.BIRTH_DATE, "BENE_BIRTH_DT"),
    _column("death_date", DATE, "BENE_DEATH_DT", "DEATH_DT"),
    _column("sex", cells.choice({code: code for code in "012"}), "SEX_IDENT_CD", "BENE_SEX_IDENT_CD"),
    _column("entitlement", INDICATOR, "ENTLMT_RSN_ORIG", "BENE_ENTLMT_RSN_ORIG"),
    _column("state", cells.code(2), "STATE_CODE"),
    *(field for number, name in enumerate(_MONTHS, 1) for field in _month(number, name)),
)
