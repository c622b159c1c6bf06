"""Plain words for codes, and the fate of an episode."""

import re

from episode_pipeline.base.engine import Row
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.reports.group.cells import Cell
from episode_pipeline.reports.labels import category_name, exclusion_text

_KINDS_OF_CODE = {
    "outpatient": "HCPCS",
    "emergency": "Emergency visit, HCPCS",
    "dme": "Equipment, HCPCS",
    "home_health": "Home health, revenue center",
    "inpatient_medical": "DRG",
    "inpatient_surgical": "DRG",
    "ltch_medical": "Long-term care hospital, DRG",
    "ltch_surgical": "Long-term care hospital, DRG",
    "irf": "Rehabilitation, RIC",
    "snf": "",
    "drug": "Part D drug, NDC",
}


def service_name(cell: Cell) -> str:
    """HCPCS codes go without a description, as those of CPT are licensed."""
    name, kind = category_name(str(cell.category)), _KINDS_OF_CODE.get(str(cell.category), "Code")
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
        return "Excluded: " + "; ".join(map(exclusion_text, episode["reasons"]))
    if episode["outlier"]:
        return f"Outlier: among the 1% furthest {'above' if episode['above'] else 'below'} the model's prediction"
    return "Scored, cost capped" if episode["capped"] else "Scored"
