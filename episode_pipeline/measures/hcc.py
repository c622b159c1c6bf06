"""The CMS-HCC models as tables, from `hccinfhir` and the retired codes that it lacks."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

REFERENCE = Path(__file__).parent / "reference"


@dataclass(frozen=True)
class Mapping:
    """Diagnoses that map to a condition category, unless the model's age or sex edit applies."""

    category: str
    edit_sex: str | None = None
    edit_up_to_age: int | None = None
    edit_from_age: int | None = None
    edited_category: str | None = None  # None: the edit voids the diagnosis


@dataclass(frozen=True)
class HccModel:
    diagnoses: dict[Mapping, set[str]]
    hierarchy: list[tuple[str, str]]  # a category, and one that it removes
    interactions: list[tuple[str, list[str], list[str]]]  # a name, and the categories of its two sides
    labels: dict[str, str]
    undivided: frozenset[str]  # the codes that no table of any model divides further

    def mappings_of(self, billed: Iterable[str]) -> dict[Mapping, set[str]]:
        """The billed codes of each mapping. A code that is newer than the tables maps as the one that it divides."""
        by_listed = defaultdict(set)
        for code in billed:
            parents = (code[:length] for length in range(len(code) - 1, 2, -1))
            by_listed[next((parent for parent in parents if parent in self.undivided), code)].add(code)
        return {
            mapping: set().union(*(by_listed[code] for code in found))
            for mapping, codes in self.diagnoses.items()
            if (found := codes & by_listed.keys())
        }


def _reference(name: str, version: str) -> list[dict[str, str]]:
    with (REFERENCE / name).open(newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["model"] == version]


@cache
def hcc_model(version: str) -> HccModel:
    from hccinfhir import defaults

    def of_model(table: dict[Any, Any]) -> dict[str, Any]:
        return {code: value for (code, model), value in table.items() if model == f"CMS-HCC Model {version}"}

    pairs = [(code, cc) for code, categories in of_model(defaults.dx_to_cc_default).items() for cc in categories]
    divided = {code[:length] for code, _ in defaults.dx_to_cc_default for length in range(3, len(code))}
    undivided = frozenset(code for code, _ in pairs) - divided
    pairs += [(row["icd10"], row["cc"]) for row in _reference("hcc_retired_diagnoses.csv", version)]
    edits = of_model(defaults.edits_default)
    diagnoses = defaultdict(set)
    for code, category in sorted(pairs):
        mapping = Mapping(category)
        if edit := edits.get(code):
            sex = {"1": "M", "2": "F"}.get(edit.sex)
            mapping = Mapping(category, sex, edit.age_max, edit.age_min, edit.cc_override)
        diagnoses[mapping].add(code)
    return HccModel(
        dict(diagnoses),
        [(above, below) for above, lower in of_model(defaults.hierarchies_default).items() for below in sorted(lower)],
        [
            (row["name"], row["any_of_a"].split(), row["any_of_b"].split())
            for row in _reference("hcc_interactions.csv", version)
        ],
        of_model(defaults.labels_default),
        undivided,
    )
