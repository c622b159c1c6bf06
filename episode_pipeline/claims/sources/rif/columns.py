"""The columns that are read from each kind of RIF file, under the names that the SQL uses."""

from dataclasses import replace
from functools import cache

from episode_pipeline.claims.sources.rif.names import spellings
from episode_pipeline.files import cells
from episode_pipeline.files.cells import AMOUNT, DATE, EVENT_DATE, ID, INDICATOR, Cell
from episode_pipeline.files.text import column_name
from episode_pipeline.files.typed import Field


def _filled(name: str, cell: Cell, *headings: str) -> Field:
    return Field(name, cell, spellings(*headings), required=True)


def _column(name: str, cell: Cell, *headings: str) -> Field:
    return Field(name, cell, spellings(*headings))


def _optional(name: str, cell: Cell, *headings: str) -> Field:
    return Field(name, cell, spellings(*headings), optional=True)


def _numbered(prefix: str, last: int) -> list[str]:
    return [f"{prefix}{i}" for i in range(1, last + 1)]


_NO_COLUMN = "no column"  # headers lose their spaces, so none matches
_BENE_ID = _filled("bene_id", ID, "BENE_ID")
_FINAL_ACTION = _optional("final_action", INDICATOR, "FINAL_ACTION")
_DIAGNOSES = ("PRNCPAL_DGNS_CD", *_numbered("ICD_DGNS_CD", 25), *_numbered("ICD_DGNS_E_CD", 12))
_MODIFIER_NAMES = spellings(*(f"HCPCS_{nth}_MDFR_CD" for nth in ("1ST", "2ND", "3RD", "4TH")))
_MODIFIERS = Field("modifiers", cells.MODIFIERS, _MODIFIER_NAMES, optional=True, joined=True)

_STATE = _optional("state_code", cells.code(2), "PRVDR_STATE_CD")
_POLICY_PAYMENTS = {
    "operating_ime": "IME_OP_CLM_VAL_AMT",
    "operating_dsh": "DSH_OP_CLM_VAL_AMT",
    "capital_ime": "CLM_PPS_CPTL_IME_AMT",
    "capital_dsh": "CLM_PPS_CPTL_DSPRPRTNT_SHR_AMT",
    "uncompensated_care": "CLM_UNCOMPD_CARE_PMT_AMT",
}

_KEY = (_BENE_ID, _FINAL_ACTION, _filled("claim_id", ID, "CLM_ID"))
_CLAIM = (
    *_KEY,
    _filled("type_code", cells.code(2), "NCH_CLM_TYPE_CD"),
    _filled("from_date", DATE, "CLM_FROM_DT"),
    _filled("thru_date", DATE, "CLM_THRU_DT"),
)
# What a file of lines alone repeats of its claims.
_LINE_KEY = (
    *_KEY,
    _optional("type_code", cells.code(2), "NCH_CLM_TYPE_CD"),
    _optional("thru_date", DATE, "CLM_THRU_DT"),
)
_CLAIM_DIAGNOSES = Field("diagnoses", cells.DIAGNOSES, _DIAGNOSES, joined=True)

# Carrier and DME claims.
_DENIAL = _column("denial", INDICATOR, "CARR_CLM_PMT_DNL_CD")
_LINE = (
    _filled("line_number", cells.INTEGER, "LINE_NUM", "CLM_LINE_NUM"),
    _filled("amount", AMOUNT, "LINE_ALOWD_CHRG_AMT"),
    _column("processing", INDICATOR, "LINE_PRCSG_IND_CD"),
    _column("line_date", EVENT_DATE, "LINE_1ST_EXPNS_DT"),
    _column("hcpcs", cells.HCPCS, "HCPCS_CD"),
    _MODIFIERS,
    _column("place_of_service", cells.code(2), "LINE_PLACE_OF_SRVC_CD"),
    _optional("tin", cells.code(9), "TAX_NUM"),
    _column("npi", cells.NPI, "PRF_PHYSN_NPI", "PRVDR_NPI"),
    _column("specialty", cells.SPECIALTY, "PRVDR_SPCLTY"),
    _optional("payer", INDICATOR, "LINE_BENE_PRMRY_PYR_CD"),
    _optional("units", cells.UNITS, "LINE_SRVC_CNT"),
    _STATE,
)

_INSTITUTIONAL_CLAIM = (
    *_CLAIM,
    _filled("payment", AMOUNT, "CLM_PMT_AMT"),
    _column("nonpayment", INDICATOR, "CLM_MDCR_NON_PMT_RSN_CD"),
    _CLAIM_DIAGNOSES,
    Field("procedures", cells.PROCEDURES, tuple(_numbered("ICD_PRCDR_CD", 25)), optional=True, joined=True),
    _optional("ccn", cells.code(6, r"[0-9]{2}[0-9A-Z][0-9]{3}"), "PRVDR_NUM"),
    _optional("part_a_deductible", AMOUNT, "NCH_BENE_IP_DDCTBL_AMT"),
    _optional("part_a_coinsurance", AMOUNT, "NCH_BENE_PTA_COINSRNC_LBLTY_AM"),
    _optional("part_b_deductible", AMOUNT, "NCH_BENE_PTB_DDCTBL_AMT"),
    _optional("part_b_coinsurance", AMOUNT, "NCH_BENE_PTB_COINSRNC_AMT"),
    _optional("blood_deductible", AMOUNT, "NCH_BENE_BLOOD_DDCTBL_LBLTY_AM"),
    _optional("admission_date", cells.ADMISSION_DATE, "CLM_ADMSN_DT"),
    _optional("discharge_date", EVENT_DATE, "NCH_BENE_DSCHRG_DT"),
    _optional("qualifying_date", EVENT_DATE, "NCH_QLFYD_STAY_THRU_DT"),
    _optional("drg", cells.code(3), "CLM_DRG_CD"),
    _optional("payer", INDICATOR, "NCH_PRMRY_PYR_CD"),
    _STATE,
    *(_optional(name, AMOUNT, heading) for name, heading in _POLICY_PAYMENTS.items()),
)
_REVENUE_CENTER = (
    _filled("line_number", cells.INTEGER, "CLM_LINE_NUM"),
    _column("revenue_center", cells.code(4), "REV_CNTR"),
    _optional("hcpcs", cells.HCPCS, "HCPCS_CD"),
    _MODIFIERS,
    _optional("line_date", EVENT_DATE, "REV_CNTR_DT"),
    _optional("line_payment", AMOUNT, "REV_CNTR_PMT_AMT_AMT"),
    _optional("line_charge", AMOUNT, "REV_CNTR_TOT_CHRG_AMT"),
    _optional("units", cells.UNITS, "REV_CNTR_UNIT_CNT"),
    _optional("apc", cells.HCPCS, "REV_CNTR_APC_HIPPS_CD"),
)

# The optional fields that a file needs after all if it has claims of these types.
_PART_A = ("part_a_deductible", "part_a_coinsurance", "blood_deductible", "admission_date")
NEEDED_BY_TYPE = {
    ("60", "61"): (*_PART_A, "ccn", "drg", "procedures"),
    ("20", "30"): _PART_A,
    ("40",): ("part_b_deductible", "part_b_coinsurance", "blood_deductible", "hcpcs", "line_date"),
}

_CONTRACT = cells.code(1, "[0-9A-Z]{5}|[N0]")
_BUY_IN = cells.choice({code.lower(): code for code in "0123ABC"})


def _month(mm: str) -> tuple[Field, ...]:
    return (
        _column(f"buy_in_{mm}", _BUY_IN, f"MDCR_ENTLMT_BUYIN_IND_{mm}"),
        _column(f"hmo_{mm}", INDICATOR, f"HMO_IND_{mm}"),
        _optional(f"part_c_{mm}", _CONTRACT, f"PTC_CNTRCT_ID_{mm}"),
        *_part_d_month(mm),
        # The older summary file has one status for the whole year.
        _optional(f"status_{mm}", cells.code(2), f"MDCR_STATUS_CODE_{mm}", "BENE_MDCR_STATUS_CD"),
    )


def _part_d_month(mm: str) -> tuple[Field, ...]:
    return (
        _optional(f"part_d_{mm}", _CONTRACT, f"PTD_CNTRCT_ID_{mm}"),
        _optional(f"dual_{mm}", cells.code(2, "[0-9]{2}|NA"), f"DUAL_STUS_CD_{mm}"),
    )


_YEAR = _filled("year", cells.INTEGER, "BENE_ENROLLMT_REF_YR")
PART_D_MONTHS = tuple(field for month in range(1, 13) for field in _part_d_month(f"{month:02}"))
# The kinds of file that say who is enrolled. The others are claims.
ENROLLMENT = ("beneficiary", "part_d_enrollment")


KINDS: dict[str, tuple[Field, ...]] = {
    "beneficiary": (
        _BENE_ID,
        _YEAR,
        _column("birth_date", cells.BIRTH_DATE, "BENE_BIRTH_DT"),
        Field("age", cells.INTEGER, (_NO_COLUMN,), optional=True),
        _column("death_date", EVENT_DATE, "BENE_DEATH_DT"),
        _column("sex", cells.choice({code: code for code in "012"}), "SEX_IDENT_CD"),
        _column("entitlement", INDICATOR, "ENTLMT_RSN_ORIG"),
        _column("state", cells.code(2), "STATE_CODE"),
        *(field for month in range(1, 13) for field in _month(f"{month:02}")),
    ),
    "part_d_enrollment": (_BENE_ID, _YEAR, *PART_D_MONTHS),
    "part_d": (
        _BENE_ID,
        _FINAL_ACTION,
        _filled("fill_id", ID, "PDE_ID"),
        _filled("fill_date", EVENT_DATE, "SRVC_DT"),
        _filled("amount", AMOUNT, "TOT_RX_CST_AMT"),
        _column("ndc", cells.NDC, "PROD_SRVC_ID"),
        _column("prescriber_npi", cells.NPI, "PRSCRBR_ID"),
        _optional("adjustment", INDICATOR, "ADJSTMT_DLTN_CD"),
    ),
    "professional": (*_CLAIM, _DENIAL, *_LINE, replace(_CLAIM_DIAGNOSES, headings=("LINE_ICD_DGNS_CD", *_DIAGNOSES))),
    "professional_base": (*_CLAIM, _DENIAL, _CLAIM_DIAGNOSES),
    "professional_lines": (*_LINE_KEY, *_LINE, _optional("line_diagnosis", cells.DIAGNOSES, "LINE_ICD_DGNS_CD")),
    "institutional": (*_INSTITUTIONAL_CLAIM, *_REVENUE_CENTER),
    "institutional_base": _INSTITUTIONAL_CLAIM,
    "institutional_lines": (*_LINE_KEY, *_REVENUE_CENTER),
}

# Limited Data Sets have no first dates and no birth date, and need the type and last date to tell claims apart.
_LIMITED = {
    field.name: field
    for field in (
        _optional("from_date", DATE, "CLM_FROM_DT"),
        _optional("birth_date", cells.BIRTH_DATE, "BENE_BIRTH_DT"),
        _optional("age", cells.INTEGER, "AGE"),
        _filled("type_code", cells.code(2), "NCH_CLM_TYPE_CD"),
        _filled("thru_date", DATE, "CLM_THRU_DT"),
    )
}
_LAST_EXPENSE = _column("line_date", EVENT_DATE, "LINE_1ST_EXPNS_DT", "LINE_LAST_EXPNS_DT")


@cache
def fields(
    kind: str, limited: bool = False, amount_column: str | None = None, quantities: bool = False
) -> tuple[Field, ...]:
    """The fields of a kind of file. In claims, `standard` is the user's column of standardized amounts."""
    found = KINDS[kind]
    if limited:
        changed = _LIMITED | ({"line_date": _LAST_EXPENSE} if kind.startswith("professional") else {})
        found = tuple(changed.get(field.name, field) for field in found)
    if kind in (*ENROLLMENT, "professional_base"):
        return found
    if kind == "part_d":  # Quantities are read only where they are used, so that a bad one refuses nothing else.
        found = (*found, _optional("quantity", cells.QUANTITY, "QTY_DSPNSD_NUM" if quantities else _NO_COLUMN))
    heading = column_name(amount_column).upper() if amount_column else _NO_COLUMN
    return (*found, Field("standard", AMOUNT, (heading,), optional=True))
