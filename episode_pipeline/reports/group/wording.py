"""Plain words for categories, codes and the fate of an episode."""

import re

from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.reports.group.cells import Cell
from episode_pipeline.reports.group.subject import Row

# A category's name, and the kind of its codes.
_CATEGORIES = {
    "outpatient": ("Outpatient and clinician services", "HCPCS"),
    "emergency": ("Emergency visits", "Emergency visit, HCPCS"),
    "dme": ("Medical equipment", "Equipment, HCPCS"),
    "home_health": ("Home health", "Home health, revenue center"),
    "inpatient_medical": ("Hospital stays, medical", "DRG"),
    "inpatient_surgical": ("Hospital stays, surgical", "DRG"),
    "ltch_medical": ("Long-term care hospital, medical", "Long-term care hospital, DRG"),
    "ltch_surgical": ("Long-term care hospital, surgical", "Long-term care hospital, DRG"),
    "irf": ("Inpatient rehabilitation", "Rehabilitation, RIC"),
    "snf": ("Skilled nursing", ""),
    "drug": ("Part D drugs", "Part D drug, NDC"),
}
_EXCLUSIONS = {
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
    return _CATEGORIES.get(category, (category, ""))[0]


def service_name(cell: Cell) -> str:
    """HCPCS codes go without a description, as those of CPT are licensed."""
    name, kind = _CATEGORIES.get(str(cell.category), (str(cell.category), "Code"))
    if not cell.code:
        return f"{name}, no code" if kind else name
    titles = [row["title"] for row in drg_rows() if row["drg"] == cell.code] if kind.endswith("DRG") else []
    if not titles:
        return f"{kind} {cell.code}"
    # The code stands for its whole severity family.
    title = re.sub(r" (with|without|w|w/o) (MCC|CC)\b.*", "", titles[-1], flags=re.IGNORECASE)
    return f"{title.capitalize() if title.isupper() else title} ({kind} {cell.code} family)"


def status(episode: Row) -> str:
    if episode["reasons"]:
        return "Excluded: " + "; ".join(_EXCLUSIONS.get(r, r.replace("_", " ")) for r in episode["reasons"])
    if episode["outlier"]:
        return f"Outlier: among the 1% furthest {'above' if episode['above'] else 'below'} the model's prediction"
    return "Scored, cost capped" if episode["capped"] else "Scored"
