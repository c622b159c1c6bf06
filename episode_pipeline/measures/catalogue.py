"""CMS's cost measures, with what CMS publishes of each outside its documents."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from episode_pipeline.errors import InputError

CUTOFFS_YEAR = 2025
_KINDS = {"procedural": "procedural", "chronic condition": "chronic"}
BUILT_IN = {"COST_EOPCI_1": "pci_2025", "COST_RA_1": "ra_2025"}
_NOT_BUILT = {
    "acute inpatient medical condition": "an acute inpatient measure is triggered by a hospital stay",
    "care setting": "a care-setting measure has a method of its own",
    "population": "a population measure is not made of episodes of one condition",
}


@dataclass(frozen=True)
class CmsMeasure:
    id: str
    name: str
    type: str
    days_before: int | None
    days_after: int | None
    cutoffs: tuple[float, ...]

    @property
    def kind(self) -> str | None:
        return _KINDS.get(self.type)

    @property
    def family(self) -> str:
        return BUILT_IN[self.id].split("_")[0] if self.id in BUILT_IN else self.id.lower()

    @property
    def case_minimum(self) -> int:
        """42 CFR 414.1350(c)."""
        return 10 if self.kind == "procedural" and self.id != "COST_CRR_1" else 20

    @property
    def why_not_computable(self) -> str | None:
        return "its trigger needs an inpatient stay" if self.id == "COST_AKID_1" else _NOT_BUILT.get(self.type)

    @property
    def needs(self) -> str:
        if self.why_not_computable:
            return f"not computable: {self.why_not_computable}"
        if self.id in BUILT_IN:
            return f"built in as {BUILT_IN[self.id]}; its workbook replaces the starter lists"
        limit = "triggers that need no inpatient stay" if self.kind == "procedural" else "a window of 365 days"
        return f"its workbook, settings confirmed from its document, and {limit}"


@cache
def catalogue() -> dict[str, CmsMeasure]:
    with (Path(__file__).parent / "reference" / "cms_cost_measures.csv").open(encoding="utf-8", newline="") as file:
        return {
            row["id"]: CmsMeasure(
                row["id"],
                row["title"].removesuffix(" episode-based cost measure"),
                row["type"],
                int(row["days_before"]) if row["days_before"] else None,
                int(row["days_after"]) if row["days_after"] else None,
                tuple(map(float, row[f"cutoffs_{CUTOFFS_YEAR}_points_1_to_10"].split())),
            )
            for row in csv.DictReader(file)
        }


def computable_measure(cms_id: str) -> CmsMeasure:
    if (found := catalogue().get(cms_id.strip().upper())) is None:
        raise InputError(f"{cms_id} is none of CMS's cost measures. `episode-pipeline measure list --cms` shows them.")
    if found.why_not_computable:
        raise InputError(
            f"{found.id} ({found.name}) cannot be computed: {found.why_not_computable}, which is not built."
        )
    return found
