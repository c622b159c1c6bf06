"""Turn the rows of a Service Assignment tab into service rules."""

import re
from collections import defaultdict

from episode_pipeline.authoring import vocabulary as w
from episode_pipeline.authoring.vocabulary import NotUnderstood
from episode_pipeline.authoring.writing import Record
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.measure import RULE_CATEGORIES

_CODES = ("service_code", "detail_code", "diagnosis3", "diagnosis")
# The codes that each decision adds to those of the decisions on its left.
_ADDS = {
    "service_decision": ("service_code",),
    "detail_decision": ("service_code", "detail_code"),
    "diagnosis3_decision": ("service_code", "diagnosis3"),
    "diagnosis_decision": ("service_code", "diagnosis3", "diagnosis"),
    "decision": _CODES,
}
Rules = dict[tuple[str, ...], Record]  # by what they match


def add_rules(rules: Rules, row: Record, place: str, levels: list[str]) -> str | None:
    """`levels` are the tab's decision columns, from left to right. Returns why the row adds nothing, if so."""
    category = w.category(row["category"])
    cells = _rule_codes(row, category)
    first, last = days_of(row)
    filled = [role for role in dict.fromkeys([*levels, "decision"]) if row[role]] or ["decision"]
    filled.sort(
        key=lambda role: w.decision(row[role], False)[0] != "defer"
    )  # What defers is broader than what decides.
    # A row's last decision is about all of its codes, but for those that lie within its own and have their own column.
    within = {"service_decision": levels, "diagnosis3_decision": ["diagnosis_decision"]}.get(filled[-1], [])
    undecided = {code for role in within if role in levels for code in _ADDS[role]}
    new: Rules = {}
    for number, role in enumerate(filled, 1):
        about = {code for earlier in filled[:number] for code in _ADDS[earlier]}
        about |= set(_CODES) - undecided if role == filled[-1] else set()
        own = defaultdict(str, {code: cells[code] for code in about})
        diagnosis = own["diagnosis"] or own["diagnosis3"]
        action, only_if_new = w.decision(row[role], {len(code) for code in diagnosis.split()} == {3})
        if action == "defer":
            continue
        match = {"category": category, "service_code": own["service_code"], "detail_code": own["detail_code"]}
        match |= {"diagnosis": diagnosis, "first_day": first, "last_day": last}
        key = tuple(match.values())
        earlier = rules.get(key) or new.get(key)
        if not earlier:
            new[key] = match | {"action": action, "only_if_new": only_if_new, "theme": row["theme"]}
            new[key] |= {"label": row["ingredient"].capitalize()} if row["ingredient"] and category == "drug" else {}
            new[key]["rule_id"] = place + (f":{role}" if len(filled) > 1 else "")
        elif (earlier["action"], earlier["only_if_new"]) != (action, only_if_new):
            raise NotUnderstood(f"it contradicts {earlier['rule_id']}")
    rules |= new
    return None if new else "repeats an earlier rule, or leaves the decision to a narrower one"


def days_of(row: Record) -> tuple[str, str]:
    lookback = f"{row['lookback']} days before" if row["lookback"].isdigit() else row["lookback"]
    if lookback and row["window"]:
        raise NotUnderstood("it has both a window and a lookback")
    first, last = w.days(row["window"] or lookback)
    first, last = row["first_day"] or first, row["last_day"] or last
    if not all(re.fullmatch(r"([-+]?\d{1,4})?", day) for day in (first, last)) or int(first or -9999) > int(
        last or 9999
    ):
        raise NotUnderstood(f"{first!r} to {last!r} is no span of days")
    return first, last


def _rule_codes(row: Record, category: str) -> Record:
    service, detail = RULE_CATEGORIES[category]
    given = {role: row[role] for role in _CODES}
    if row["hcpcs"]:
        role = "service_code" if service is p.HCPCS else "detail_code"
        if given[role] or p.HCPCS not in (service, detail):
            raise NotUnderstood(f"a rule for {category} has no place for this HCPCS code")
        given[role] = row["hcpcs"]
    if not any(given.values()):
        raise NotUnderstood("it has no code")
    cells = dict.fromkeys(given, "")
    dx = None if category == "drug" else p.DIAGNOSIS
    for (role, cell), system in zip(given.items(), (service, detail, dx, dx), strict=True):
        if cell and w.words(cell) not in ("all", "any"):
            if not system:
                raise NotUnderstood(f"a rule for {category} takes no {role}")
            cells[role] = w.codes(cell, system)
    if re.search(r"[*-]", cells["diagnosis3"] + cells["diagnosis"]):
        raise NotUnderstood("a rule's diagnosis takes no prefix or range")
    if cells["diagnosis3"] and any(code[:3] not in cells["diagnosis3"] for code in cells["diagnosis"].split()):
        raise NotUnderstood("its two diagnoses disagree")
    return cells
