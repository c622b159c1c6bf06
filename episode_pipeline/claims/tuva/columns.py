"""The columns that are read from the Tuva input layer, in its 2023 and 2026 sets."""

from episode_pipeline.files import cells
from episode_pipeline.files.cells import AMOUNT, DATE, ID
from episode_pipeline.files.text import column_name
from episode_pipeline.files.typed import Field


def _numbered(prefix: str, last: int) -> tuple[str, ...]:
    return tuple(f"{prefix}_{i}" for i in range(1, last + 1))


def _optional(name: str, cell: cells.Cell, *headings: str) -> Field:
    return Field(name, cell, headings or (name,), optional=True)


_BENE_ID = Field("bene_id", ID, ("person_id", "patient_id"), required=True)


def _claim(amount_column: str | None) -> tuple[Field, ...]:
    return (
        _BENE_ID,
        Field("claim_id", ID, ("claim_id",), required=True),
        Field("line_number", cells.INTEGER, ("claim_line_number",), required=True),
        Field("paid", AMOUNT, ("paid_amount",)),
        Field("allowed", AMOUNT, ("allowed_amount",)),
        _optional("standardized", AMOUNT, column_name(amount_column) if amount_column else "no column is named"),
    )


def medical_claim(amount_column: str | None) -> tuple[Field, ...]:
    return (
        *_claim(amount_column),
        Field("form", ID, ("claim_type",), required=True),
        Field("from_date", DATE, ("claim_start_date",), required=True),
        Field("end_date", DATE, ("claim_end_date",)),
        Field("bill_type", cells.code(3, "[1-9][0-9][0-9A-Z]"), ("bill_type_code",)),
        Field("hcpcs", cells.HCPCS, ("hcpcs_code",)),
        Field("place_of_service", cells.code(2), ("place_of_service_code",)),
        Field("revenue_center", cells.code(4), ("revenue_center_code",)),
        Field("npi", cells.NPI, ("rendering_npi",)),
        Field("any_drg", cells.code(3), ("ms_drg_code", "drg_code")),
        Field("diagnoses", cells.DIAGNOSES, _numbered("diagnosis_code", 25), joined=True),
        Field("procedures", cells.PROCEDURES, _numbered("procedure_code", 25), optional=True, joined=True),
        Field("modifiers", cells.MODIFIERS, _numbered("hcpcs_modifier", 5), optional=True, joined=True),
        _optional("drg_code_type", ID),
        _optional("line_date", DATE, "claim_line_start_date"),
        _optional("admission_date", DATE),
        _optional("discharge_date", DATE),
        _optional("line_charge", AMOUNT, "charge_amount"),
        _optional("billing_tin", cells.code(9)),
        _optional("rendering_tin", cells.code(9)),
        _optional("facility_npi", cells.NPI),
    )


def pharmacy_claim(amount_column: str | None) -> tuple[Field, ...]:
    return (
        *_claim(amount_column),
        Field("fill_date", DATE, ("dispensing_date",), required=True),
        Field("ndc", cells.NDC, ("ndc_code",)),
        Field("prescriber_npi", cells.NPI, ("prescribing_provider_npi",)),
    )


def eligibility(amount_column: str | None) -> tuple[Field, ...]:
    return (
        _BENE_ID,
        Field("start_date", DATE, ("enrollment_start_date",), required=True),
        Field("end_date", DATE, ("enrollment_end_date",)),
        Field("payer_type", ID, ("payer_type",)),
        Field("birth_date", cells.BIRTH_DATE, ("birth_date",)),
        Field("death_date", DATE, ("death_date",)),
        Field("gender", ID, ("gender",)),
        _optional("dual_status_code", cells.code(2)),
        _optional("medicare_status_code", cells.code(2)),
        _optional("entitlement", cells.code(1), "original_reason_entitlement_code"),
        _optional("long_term_institutional_flag", cells.FLAG),
    )
