"""Plain words for categories and exclusions, the same on every page."""

_CATEGORIES = {
    "outpatient": "Outpatient and clinician services",
    "emergency": "Emergency visits",
    "dme": "Medical equipment",
    "home_health": "Home health",
    "inpatient_medical": "Hospital stays, medical",
    "inpatient_surgical": "Hospital stays, surgical",
    "ltch_medical": "Long-term care hospital, medical",
    "ltch_surgical": "Long-term care hospital, surgical",
    "irf": "Inpatient rehabilitation",
    "snf": "Skilled nursing",
    "drug": "Part D drugs",
}
EXCLUSIONS = {
    "other_payer": "another payer was primary",
    "not_enrolled": "not in Parts A and B throughout, or in Medicare Advantage",
    "beneficiary_not_found": "the patient is not in the enrollment data",
    "missing_birth_date": "no birth date",
    "died": "died before the episode ended",
    "no_main_clinician": "no main clinician",
    "not_attributed": "attributed to no group",
    "wrong_setting": "done in a setting that the measure leaves out",
    "short_window": "shorter than a year",
    "low_cost": "very low cost",
    "outside_us": "lived outside the US",
}


def category_name(category: str) -> str:
    return _CATEGORIES.get(category, category)


def exclusion_text(reason: str) -> str:
    """A measure's own exclusions go by their names."""
    return EXCLUSIONS.get(reason, reason.replace("_", " "))
