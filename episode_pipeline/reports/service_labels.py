"""Plain words for services, from the labels of a measure's rules. CPT's descriptions are licensed, and never used."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import BUILTIN, load_measure
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.patterns import select
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.reports.labels import category_name
from episode_pipeline.store.manifest import KEPT_MEASURE, Manifest

IN_A_CLINIC = ", given in a clinic"
_REASONS = {
    "trigger": "The trigger's own claims",
    "concurrent_stay": "Care during the stay of the procedure",
    "inpatient_em": "Hospital visits",
}
_CODES = {"emergency": "HCPCS", "outpatient": "HCPCS", "dme": "HCPCS", "home_health": "revenue center", "drug": "NDC"}


def _has_drg(category: str) -> bool:
    return category.startswith(("inpatient", "ltch"))


class ServiceLabels:
    def __init__(self, measure: Measure | None = None) -> None:
        rules = [rule for rule in measure.service_rules if rule.label] if measure else []
        self._by_rule = {rule.rule_id: rule.label for rule in rules}
        self._ingredients = measure.ingredients if measure else {}
        # A chronic trigger claim can hold any service, which takes the label of a rule that names its code.
        by_code = measure and KINDS[measure.settings.kind].rules_theme_triggers
        self._naming = [rule for rule in rules if by_code and rule.action == "assign" and rule.detail_code]
        self.of = cache(self._of)

    @classmethod
    def of_year(cls, folder: Path, manifest: Manifest) -> "ServiceLabels":
        """The first release kept no measure with a year. A built-in one's rules still have the same ids."""
        for measure in (folder / KEPT_MEASURE, BUILTIN / manifest.measure):
            with suppress(InputError):
                return cls(load_measure(measure))
        return cls()

    def _of(self, category: str, code: str | None, rule_id: str | None, reason: str | None) -> str:
        """Empty where the measure has none. A stay goes by its DRG's title."""
        if _has_drg(category) and (titles := [row["title"] for row in drg_rows() if row["drg"] == code]):
            # The code stands for its whole severity family.
            title = re.sub(r" (with|without|w|w/o) (MCC|CC)\b.*", "", titles[-1], flags=re.IGNORECASE)
            return title.capitalize() if title.isupper() else title
        codes = [code] if code and reason else []
        if ingredient := next((name for name, listed in self._ingredients.items() if select(listed, codes)), None):
            return ingredient + IN_A_CLINIC
        naming = (rule.label for rule in self._naming if reason == "trigger" and select(rule.detail_code, codes))
        return self._by_rule.get(rule_id or "") or next(naming, None) or _REASONS.get(reason or "", "")

    def service(self, category: str, code: str | None, rule_id: str | None, reason: str) -> str:
        """The name under which a record is added up. So a shift between codes for one thing is no difference."""
        label = self.of(category, code, rule_id, reason)
        if code and _has_drg(category):
            return f"{label or category_name(category)} (DRG {code} family)"
        if not label:
            return category_name(category) + (f" ({_CODES.get(category, 'code')} {code})" if code else "")
        is_plain = category in ("outpatient", "dme", "drug")
        return label if is_plain else f"{category_name(category)}: {label[0].lower()}{label[1:]}"
