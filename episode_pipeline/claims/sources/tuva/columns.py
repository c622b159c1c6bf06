"""The columns that are read from the Tuva input layer, in its 2023, 2026 and 1.0 sets."""

from dataclasses import replace

from episode_pipeline.files import cells
from episode_pipeline.files.cells import AMOUNT, DATE, EVENT_DATE, ID
from episode_pipeline.files.notation import Notation, date_sql
from episode_pipeline.files.text import column_name
from episode_pipeline.files.typed import Field


def _numbered(prefix: str, last: int) -> tuple[str, ...]:
    return tuple(f"{prefix}_{i}" for i in range(1, last + 1))


def _optional(name: str, cell: cells.Cell, *headings: str) -> Field:
    return Field(name, cell, headings or (name,), optional=True)


def _moment(text: str, notation: Notation) -> str:
    time = rf"TRY_CAST(regexp_extract({text}, '[ T](\d\d?:\d\d(:\d\d)?)$', 1) AS TIME)"
    return f"coalesce(CAST({date_sql(text, notation)} AS DATE) + coalesce({time}, TIME '00:00'), TIMESTAMP '-infinity')"


_WORDS = cells.Cell("VARCHAR", lambda _: "NULL", lambda x, _: f"lower({x})", "")
# These only date repeated rows. One that cannot be read becomes -infinity, which dates nothing.
_MOMENT = cells.Cell(
    "TIMESTAMP", lambda x: f"CASE WHEN {x} LIKE '____-__-__%' THEN TRY_CAST({x} AS TIMESTAMP) END", _moment, ""
)
QUANTITY = _optional("quantity", cells.QUANTITY)
COST_SHARING = ("deductible", "coinsurance", "copayment")

_EVERY_TABLE = (
    Field("bene_id", ID, ("person_id", "patient_id"), required=True),
    _optional("data_source", replace(ID, default="''")),
    _optional("payer", replace(_WORDS, default="''")),
    _optional("plan", replace(_WORDS, default="''")),
    _optional("file_date", _MOMENT),
    _optional("ingest_datetime", _MOMENT),
)


def _claim(amount_column: str | None) -> tuple[Field, ...]:
    return (
        *_EVERY_TABLE,
        Field("claim_id", ID, ("claim_id",), required=True),
        Field("line_number", cells.INTEGER, ("claim_line_number",), required=True),
        Field("paid", AMOUNT, ("paid_amount",)),
        Field("allowed", AMOUNT, ("allowed_amount",)),
        *(_optional(name, AMOUNT, f"{name}_amount") for name in COST_SHARING),
        _optional("total_cost", AMOUNT, "total_cost_amount"),
        _optional("paid_date", _MOMENT),
        _optional("standardized", AMOUNT, column_name(amount_column) if amount_column else "no column is named"),
    )


def medical_claim(amount_column: str | None) -> tuple[Field, ...]:
    return (
        *_claim(amount_column),
        Field("form", _WORDS, ("claim_type",)),
        Field("from_date", EVENT_DATE, ("claim_start_date",)),
        Field("end_date", EVENT_DATE, ("claim_end_date",)),
        Field("bill_type", cells.code(3, "[1-9][0-9][0-9A-Z]"), ("bill_type_code",)),
        Field("hcpcs", cells.HCPCS, ("hcpcs_code",)),
        Field("place_of_service", cells.code(2), ("place_of_service_code",)),
        Field("revenue_center", cells.code(4), ("revenue_center_code",)),
        Field("npi", cells.NPI, ("rendering_npi",)),
        Field("any_drg", cells.code(3), ("ms_drg_code", "drg_code")),
        Field("diagnoses", cells.DIAGNOSES, _numbered("diagnosis_code", 25), joined=True),
        Field("procedures", cells.PROCEDURES, _numbered("procedure_code", 25), optional=True, joined=True),
        Field("modifiers", cells.MODIFIERS, _numbered("hcpcs_modifier", 5), optional=True, joined=True),
        _optional("drg_code_type", _WORDS),
        _optional("line_date", EVENT_DATE, "claim_line_start_date"),
        _optional("line_end_date", EVENT_DATE, "claim_line_end_date"),
        _optional("disposition", cells.code(2), "discharge_disposition_code"),
        _optional("admission_date", cells.ADMISSION_DATE),
        _optional("discharge_date", EVENT_DATE),
        _optional("line_charge", AMOUNT, "charge_amount"),
        _optional("billing_tin", cells.code(9)),
        _optional("rendering_tin", cells.code(9)),
        _optional("specialty", cells.SPECIALTY, "claim_provider_specialty_code"),
        _optional("ccn", cells.code(6, r"[0-9]{2}[0-9A-Z][0-9]{3}")),
        _optional("facility_npi", cells.NPI),
        _optional("units", cells.UNITS, "service_unit_quantity"),
    )


def pharmacy_claim(amount_column: str | None) -> tuple[Field, ...]:
    return (
        *_claim(amount_column),
        Field("fill_date", EVENT_DATE, ("dispensing_date",), required=True),
        Field("ndc", cells.NDC, ("ndc_code",)),
        Field("prescriber_npi", cells.NPI, ("prescribing_provider_npi",)),
    )


def eligibility(amount_column: str | None) -> tuple[Field, ...]:
    return (
        *_EVERY_TABLE,
        Field("start_date", DATE, ("enrollment_start_date",), required=True),
        Field("end_date", DATE, ("enrollment_end_date",)),
        Field("payer_type", _WORDS, ("payer_type",)),
        Field("birth_date", cells.BIRTH_DATE, ("birth_date",)),
        Field("death_date", EVENT_DATE, ("death_date",)),
        _optional("death_flag", replace(cells.FLAG, default="NULL")),
        Field("gender", _WORDS, ("gender", "sex")),
        _optional("buy_in", cells.code(1), "medicare_entitlement_buyin_indicator"),
        _optional("dual_status_code", cells.code(2)),
        _optional("medicare_status_code", cells.code(2)),
        _optional("entitlement", cells.code(1), "original_reason_entitlement_code"),
        _optional("long_term_institutional_flag", replace(cells.FLAG, default="NULL")),
    )
