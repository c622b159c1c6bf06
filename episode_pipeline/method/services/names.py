"""Plain words for services, from the labels of a measure's rules. CPT's descriptions are licensed, and never used."""

import re
from functools import cache
from typing import NamedTuple

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.patterns import select
from episode_pipeline.method.labels import category_name, place_words
from episode_pipeline.method.sql import execute

IN_A_CLINIC = ", given in a clinic"
PROCEDURE, DRUGS = "The procedure", "Drugs"  # families in which one service takes the place of another
_MAIN_LINES = "episode_id VARCHAR, record_id VARCHAR, line_number INTEGER, place VARCHAR, biller VARCHAR"
_NAMES = """category VARCHAR, code VARCHAR, rule_id VARCHAR, reason VARCHAR, place VARCHAR, biller VARCHAR,
    service VARCHAR, family VARCHAR"""
_BILLS = {"clinician": "the clinician's fee", "facility": "the facility's bill", "other": "a second clinician's fee"}
_REASONS = {
    "concurrent_stay": "Care during the stay of the procedure",
    "inpatient_em": "Hospital visits",
}
_CODES = {"emergency": "HCPCS", "outpatient": "HCPCS", "dme": "HCPCS", "home_health": "revenue center", "drug": "NDC"}


class Billed(NamedTuple):
    category: str
    code: str | None
    rule_id: str | None
    reason: str
    place: str | None = None  # of the procedure, on a claim's main line for it
    biller: str | None = None  # of that claim


def _has_drg(category: str) -> bool:
    return category.startswith(("inpatient", "ltch"))


class ServiceLabels:
    def __init__(self, measure: Measure | None = None) -> None:
        rules = [rule for rule in measure.service_rules if rule.label] if measure else []
        self.by_rule = {rule.rule_id: str(rule.label) for rule in rules}
        self._ingredients = measure.ingredients if measure else {}
        self._has_procedure = bool(measure and measure.settings.has_trigger_line)
        # A trigger claim can hold any service, which takes the label of a rule that names its code.
        self._naming = [rule for rule in rules if rule.action == "assign" and rule.detail_code]
        # Such a rule would call the procedure itself a repeat of it.
        self._triggers = measure.codes["trigger"] if measure and self._has_procedure else ()
        self.of = cache(self._of)

    def _of(self, category: str, code: str | None, rule_id: str | None, reason: str | None) -> str:
        """Empty where the measure has none. A stay goes by its DRG's title."""
        if _has_drg(category) and (titles := [row["title"] for row in drg_rows() if row["drg"] == code]):
            # The code stands for its whole severity family.
            title = re.sub(r" (with|without|w|w/o) (MCC|CC)\b.*", "", titles[-1], flags=re.IGNORECASE)
            return title.capitalize() if title.isupper() else title
        codes = [code] if code and reason else []
        if ingredient := next((name for name, listed in self._ingredients.items() if select(listed, codes)), None):
            return ingredient + IN_A_CLINIC
        is_extra = reason == "trigger" and not select(self._triggers, codes)
        naming = (rule.label for rule in self._naming if is_extra and select(rule.detail_code, codes))
        return self.by_rule.get(rule_id or "") or next(naming, None) or _REASONS.get(reason or "", "")

    def service(self, billed: Billed) -> tuple[str, str | None]:
        """The name under which a record is added up, and its family, if that is not its theme.

        A shift between codes for one thing is no difference.
        """
        category, code, rule_id, reason, place, biller = billed
        label, coded = self.of(category, code, rule_id, reason), f"{_CODES.get(category, 'code')} {code}"
        if place is not None:
            what = f"{_BILLS[str(biller)]} for {coded if code else 'a line with no code'}"
            return f"The procedure ({place_words(place)}): {what}", PROCEDURE
        if code and _has_drg(category):
            return f"{label or category_name(category)} (DRG {code} family)", None
        family = DRUGS if category == "drug" or label.endswith(IN_A_CLINIC) else None
        if reason == "trigger" and (self._has_procedure or not label):
            what = f"{label} ({coded})" if label else coded if code else "lines with no code"
            return f"{'Billed with the procedure' if self._has_procedure else 'On a trigger claim'}: {what}", family
        if not label:
            return category_name(category) + (f" ({coded})" if code else ""), family
        is_plain = category in ("outpatient", "dme", "drug")
        return label if is_plain else f"{category_name(category)}: {label[0].lower()}{label[1:]}", family


def name_services(con: Connection, labels: ServiceLabels, has_procedure: bool) -> None:
    """Leaves the view `named_costs`, and `service_shares` with each episode's part in each service and family."""
    if has_procedure:
        execute(con, "services/main_lines")
    else:
        create_table(con, "main_lines", _MAIN_LINES, [])
    execute(con, "services/billed")
    billed = con.execute(f"SELECT DISTINCT {', '.join(Billed._fields)} FROM billed").fetchall()
    create_table(con, "service_names", _NAMES, [(*row, *labels.service(Billed(*row))) for row in billed])
    execute(con, "services/services")
