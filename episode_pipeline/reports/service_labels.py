"""Plain words for services, from the labels of a measure's rules. CPT's descriptions are licensed, and never used."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.measures.folder import BUILTIN, load_measure
from episode_pipeline.measures.measure import ServiceRule
from episode_pipeline.reports.labels import category_name
from episode_pipeline.stages.kinds import KINDS
from episode_pipeline.store.manifest import KEPT_MEASURE, Manifest

_REASONS = {
    "trigger": "On a trigger claim",
    "concurrent_stay": "During the stay of the procedure",
    "inpatient_em": "Hospital visit",
}
_CODES = {"emergency": "emergency visit, HCPCS", "home_health": "revenue center", "irf": "RIC", "drug": "NDC"}


class ServiceLabels:
    def __init__(self, rules: tuple[ServiceRule, ...] = (), by_code: bool = False) -> None:
        """With `by_code`, a line of a trigger claim takes the label of a rule that names its code."""
        self.by_rule = {rule.rule_id: rule.label for rule in rules if rule.label}
        self._naming = [rule for rule in rules if by_code and rule.label and rule.action == "assign"]
        self.of = cache(self._of)

    @classmethod
    def of_year(cls, folder: Path, manifest: Manifest) -> "ServiceLabels":
        """The first release kept no measure with a year. A built-in one's rules still have the same ids."""
        by_code = KINDS[manifest.measure_settings["kind"]].rules_theme_triggers
        for measure in (folder / KEPT_MEASURE, BUILTIN / manifest.measure):
            with suppress(InputError):
                return cls(load_measure(measure).service_rules, by_code)
        return cls()

    def _of(self, code: str | None, rule_id: str | None, reason: str | None) -> str:
        if rule_id or not (code and reason == "trigger"):
            return self.by_rule.get(rule_id or "") or _REASONS.get(reason or "", "")
        naming = (rule.label for rule in self._naming if any(pattern.select([code]) for pattern in rule.detail_code))
        return next(naming, None) or _REASONS["trigger"]


def service_name(category: str, code: str | None, label: str) -> str:
    if category == "drug" and label:
        return label
    if not code:
        return label or category_name(category)
    if category.startswith(("inpatient", "ltch")):
        titles = [row["title"] for row in drg_rows() if row["drg"] == code] or [label or category_name(category)]
        # The code stands for its whole severity family.
        title = re.sub(r" (with|without|w|w/o) (MCC|CC)\b.*", "", titles[-1], flags=re.IGNORECASE)
        return f"{title.capitalize() if title.isupper() else title} (DRG {code} family)"
    return f"{label or category_name(category)} ({_CODES.get(category, 'HCPCS')} {code})"
