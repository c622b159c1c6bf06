"""The native claims tables, as every reader writes them.

Text is trimmed, and empty text is NULL. Codes are upper case, without dots or dashes, and have their leading zeros.
A list has one space between its codes. Flags are never NULL.
"""

from dataclasses import replace

from episode_pipeline.tables.schema import Column, Table

BENE_ID = Column("bene_id", "text", "The patient.", required=True)
AMOUNT = Column("amount", "money", "Standardized allowed amount in dollars; for drugs, net of rebates.", required=True)
_SPAN = (
    Column("start_date", "date", "First day.", required=True),
    Column("end_date", "date", "Last day; empty while the span is open."),
)

BENEFICIARIES = Table(
    "beneficiaries",
    "person",
    ("bene_id",),
    (
        BENE_ID,
        Column("birth_date", "date", "Date of birth."),
        Column("death_date", "date", "Date of death."),
        Column("sex", "text", "Sex.", values=("M", "F")),
        Column(
            "original_entitlement",
            "text",
            "The original reason for joining Medicare.",
            values=("age", "disability", "esrd", "disability_esrd"),
        ),
    ),
)

ENROLLMENT = Table(
    "enrollment",
    "span of enrollment; a flag holds on a day if any span that covers the day has it",
    (),
    (
        BENE_ID,
        *_SPAN,
        Column("part_a", "flag", "Enrolled in Part A.", required=True),
        Column("part_b", "flag", "Enrolled in Part B.", required=True),
        Column("part_c", "flag", "Enrolled in Part C (Medicare Advantage).", required=True),
        Column("part_d", "flag", "Enrolled in Part D.", required=True),
        Column("dual", "flag", "Partly or fully eligible for Medicaid too.", required=True),
        Column("esrd", "flag", "ESRD coverage, dialysis or a kidney transplant.", required=True),
        Column("other_payer", "flag", "Has a primary payer other than Medicare.", required=True),
        Column("outside_us", "flag", "Lives outside the United States and its territories.", required=True),
    ),
)

LINE_TYPES = ("carrier", "outpatient", "dme", "home_health")

CLAIM_LINES = Table(
    "claim_lines",
    "final-action claim line",
    ("claim_id", "line_number"),
    (
        Column("claim_id", "text", "The claim.", required=True),
        Column("line_number", "integer", "The line within its claim.", required=True),
        BENE_ID,
        Column("claim_type", "text", "The kind of claim.", required=True, values=LINE_TYPES),
        Column("service_date", "date", "The day of the service.", required=True),
        AMOUNT,
        Column("hcpcs", "text", "CPT or HCPCS code."),
        Column("modifiers", "codes", "Its modifiers."),
        Column("revenue_center", "text", "Revenue center, 4 digits."),
        Column("place_of_service", "text", "Place of service, 2 digits."),
        Column("diagnoses", "codes", "ICD-10-CM: the line's own, if any, then all of the claim's, principal first."),
        Column("tin", "text", "Taxpayer Identification Number of the billing group."),
        Column("npi", "text", "National Provider Identifier of the performing clinician."),
        Column("specialty", "text", "CMS specialty code, 2 characters."),
    ),
)

STAYS = Table(
    "stays",
    "stay, or one claim of an SNF stay",
    ("stay_id",),
    (
        Column("stay_id", "text", "The stay.", required=True),
        BENE_ID,
        Column("stay_type", "text", "The kind of facility.", required=True, values=("inpatient", "snf", "irf", "ltch")),
        Column("admission_date", "date", "First day.", required=True),
        Column("discharge_date", "date", "Last day.", required=True),
        AMOUNT,
        Column("drg", "text", "MS-DRG, 3 digits."),
        Column("ric", "text", "Rehabilitation impairment category of an IRF stay, 2 digits."),
        Column("diagnoses", "codes", "ICD-10-CM, principal first."),
        Column("procedures", "codes", "ICD-10-PCS."),
        Column("stay_start", "date", "SNF: the day on which the whole stay began; empty for the admission date."),
        Column("qualifying_date", "date", "SNF: a day of the qualifying inpatient stay."),
    ),
)

DRUG_FILLS = Table(
    "drug_fills",
    "Part D prescription fill",
    ("fill_id",),
    (
        Column("fill_id", "text", "The fill.", required=True),
        BENE_ID,
        Column("fill_date", "date", "The day of the fill.", required=True),
        Column("ndc", "text", "National Drug Code, 11 digits."),
        Column("prescriber_npi", "text", "National Provider Identifier of the prescriber."),
        AMOUNT,
    ),
)

LTC_STAYS = Table("ltc_stays", "residence in long-term care, from the MDS", (), (BENE_ID, *_SPAN))

CLAIMS_TABLES = {t.name: t for t in (BENEFICIARIES, ENROLLMENT, CLAIM_LINES, STAYS, DRUG_FILLS, LTC_STAYS)}
OPTIONAL_TABLES = ("stays", "drug_fills", "ltc_stays")

AMOUNT_BASIS = Column(
    "amount_basis",
    "text",
    "What `amount` is: standardized (also when empty), allowed at local prices, or paid, without the patient's share. "
    "A fill may have only the patient's payment.",
    values=("standardized", "allowed", "paid", "patient_payment"),
)
_OF_ANY_PRICE = (
    AMOUNT_BASIS,
    Column("medicare_payment", "money", "The part of `amount` that sequestration has reduced."),
    Column("facility", "text", "The facility's CCN, or its NPI where the source has no CCN."),
    Column("provider_state", "text", "The provider's state, as two letters."),
)
_PRICE_COLUMNS = {
    "claim_lines": (
        *_OF_ANY_PRICE,
        Column("units", "number", "How many times the service was given; empty for once."),
        Column("apc", "text", "The Ambulatory Payment Classification that an outpatient line was paid under."),
        Column("own_amount", "money", "Where `amount` is only a share of its claim's: what is due to this line."),
    ),
    "stays": (*_OF_ANY_PRICE, Column("policy_payments", "money", "IME, DSH and uncompensated care, in `amount`.")),
    "drug_fills": (AMOUNT_BASIS,),
}
# The tables of claims whose amounts are not standardized. Their further columns are what national prices need.
WITH_PRICE_COLUMNS = {
    name: replace(table, columns=(*table.columns, *_PRICE_COLUMNS.get(name, ())))
    for name, table in CLAIMS_TABLES.items()
}
