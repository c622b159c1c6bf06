"""Plain words for categories and exclusions, the same on every page."""

import re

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
_PLACES = {
    "11": "Office",
    "19": "Hospital outpatient, off campus",
    "21": "Inpatient hospital",
    "22": "Hospital outpatient, on campus",
    "23": "Emergency room",
    "24": "Ambulatory surgical center",
    "49": "Independent clinic",
}
ROLES = {
    "procedure": "Where the procedure was done",
    "inpatient": "Hospitals that admitted the patient",
    "snf": "Skilled nursing facilities",
    "irf": "Rehabilitation facilities",
    "ltch": "Long-term care hospitals",
}
_CAPITALS = {"b", "cabg", "d", "dme", "esrd", "irf", "ltc", "ltch", "nstemi", "pci", "snf", "stemi"}
SET_ASIDE = {
    "no_facility_claim": "no payment to the facility (our rule, not CMS's)",
    "claims_incomplete": "reaches months whose claims are missing or thin (our rule, not CMS's)",
}
EXCLUSIONS = {
    **SET_ASIDE,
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
    "no_sub_group": "fits none of the measure's sub-groups",
}


def spelled_out(name: str) -> str:
    """A name from a measure's files, such as `prior_pci`, as a reader would write it."""
    return " ".join(word.upper() if word in _CAPITALS else word for word in name.replace("_", " ").split())


def category_name(category: str) -> str:
    return _CATEGORIES.get(category, category)


def place_name(code: str) -> str:
    return f"{_PLACES.get(code, 'Place of service')} ({code})"


def place_words(code: str) -> str:
    return _PLACES[code].lower() if code in _PLACES else f"place of service {code or 'unknown'}"


def exclusion_text(reason: str) -> str:
    """A measure's own exclusions go by their names."""
    return EXCLUSIONS.get(reason) or spelled_out(reason)


def status_of(reasons: list[str]) -> str:
    return "Set aside" if set(reasons) <= set(SET_ASIDE) else "Excluded"


def stratum_name(stratum: str) -> str:
    """Such as "episodes of the sub-group complex with Part D"."""
    coverage = {"part_d": " with Part D", "no_part_d": " without continuous Part D"}
    sub_group, _, last = stratum.rpartition("/")
    if last not in coverage:
        sub_group = "" if stratum == "all" else stratum
    whose = f" of the sub-group {spelled_out(sub_group)}" if sub_group else ""
    return f"episodes{whose}{coverage.get(last, '')}" if stratum != "all" else "all episodes"


def without_year(name: str) -> str:
    """A measure's name may end in the year of its method, which a reader would take for the performance year."""
    return re.sub(r", (20\d\d)$", r" (\1 method)", name)
