"""The words of caveats that several formats share."""

BEFORE_REBATES = "No rebates were taken off drug costs. CMS's are net of rebates."
OTHER_PAYER_FROM_CLAIMS = "Other primary payers are known only from claims, so some are missed."
NO_SUBSTANCE_USE = "CMS withholds claims for substance use from these files, so their costs and diagnoses are missing."

ACO_PATIENTS_ONLY = (
    "These claims hold only the ACO's patients, while MIPS counts all of a group's. "
    "So a group that is below the case minimum here may still be scored by CMS."
)
UNKNOWN_VALUE = "unknown or blank "


def unknown_value(column: str) -> str:
    """The reason for dropping a row whose value we do not know. Every such reason in an account becomes a warning."""
    return UNKNOWN_VALUE + column


def missing_claim_types(kinds: list[str]) -> str:
    return f"There are no claims of these types: {', '.join(kinds)}."
