"""Turn a workbook's rows into those of a measure folder. A row is taken whole, or raises ValueError with the reason."""

import re
from collections import defaultdict
from pathlib import Path
from typing import get_args

from episode_pipeline.authoring import vocabulary as w
from episode_pipeline.authoring.vocabulary import NotUnderstood
from episode_pipeline.authoring.writing import Record
from episode_pipeline.files.rows import Row
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.cells import Cells
from episode_pipeline.measures.folder import condition_sources
from episode_pipeline.measures.hcc import hcc_model
from episode_pipeline.measures.measure import RULE_CATEGORIES
from episode_pipeline.measures.measure_toml import MeasureSettings, StandardExclusion

_USES = {
    "trigger": r"trigger(ing)?( (and |or )?confirming)?",
    "confirming": r"confirming",
    "assistant": r"assistant",
    "exclusion": r"exclusion",
    "postop": r"post ?op(erative)?",
    "eligible": r"(mips )?eligible( clinician)?",
    "facility": r"facility",
    "allowed": r"allowed",
    "condition": r"condition related|condition",
    "": r"",
}
_LISTS = {
    ("hcpcs", "trigger"): "trigger",
    ("hcpcs", "confirming"): "confirming",
    **{("diagnosis", use): "trigger_diagnosis" for use in ("", "trigger")},
    **{("specialty", use): "eligible_specialty" for use in ("", "eligible")},
    ("specialty", "facility"): "facility_specialty",
    **{("modifier", use): f"{use}_modifier" for use in ("assistant", "exclusion", "postop")},
    **{("place", use): f"{use}_place" for use in ("trigger", "allowed")},
    **{("ndc", use): "condition_drug" for use in ("", "condition")},
}
_EXCLUSIONS = {
    "other_payer": r"primary payer|other payer",
    "not_enrolled": r"not (continuously )?enrolled|part c\b",
    "missing_birth_date": r"birth",
    "died": r"\b(death|died)\b",
    "no_main_clinician": r"main clinician",
    "wrong_setting": r"place of service|not performed in",
    "outside_us": r"outside (of )?the (us|u s|united states)",
}
# The codes that each decision is about, from the broadest.
_LEVELS = {
    "service_decision": ("service_code",),
    "detail_decision": ("service_code", "detail_code"),
    "diagnosis3_decision": ("service_code", "detail_code", "diagnosis3"),
    "diagnosis_decision": ("service_code", "detail_code", "diagnosis3", "diagnosis"),
}
_LEVELS["decision"] = _LEVELS["diagnosis_decision"]


class Translation:
    """Each method takes a row's cells by role. It returns why the row needs nothing, or None once it is imported."""

    def __init__(self, settings: MeasureSettings) -> None:
        self.settings = settings
        self.codes: list[Record] = []
        self.conditions: list[Record] = []
        self._rules: dict[tuple[str, ...], Record] = {}
        self.named: dict[tuple[str, str], Record] = {}  # the summary tabs' rows, by use and name

    @property
    def rules(self) -> list[Record]:
        return list(self._rules.values())

    def code_list(self, row: Record, place: str, holds: str) -> None:
        _no_note(row)
        kind, use = row["code_type"], row["use"]
        if not use and (both := re.match(f"({'|'.join(filter(None, _USES.values()))}) ", w.words(kind))):
            use, kind = both[1], both.string[both.end() :]
        kind, use = w.code_type(kind), w.meaning(use, _USES, "use", "code codes modifier specialty service only")
        procedural = self.settings.kind == "procedural"
        if (kind, use, holds) == ("hcpcs", "", "triggers") and procedural:
            use = "trigger"
        name = _LISTS.get((kind, use))
        if not name:
            raise NotUnderstood(f"it does not say what this {w.SYSTEMS[kind].name} is for, in words that we know")
        chronic_only = name in ("confirming", "trigger_diagnosis", "condition_drug")
        if chronic_only == procedural and name not in ("trigger", "eligible_specialty"):
            raise NotUnderstood(f"a {self.settings.kind} measure has no use for the list {name}")
        self.codes.append({"list": name, "codes": _filled(row["code"], w.SYSTEMS[kind]), "note": place})

    def rule(self, row: Record, place: str, decisions: set[str]) -> str | None:
        _no_note(row)
        category = w.category(row["category"])
        cells = _rule_codes(row, category)
        first, last = _days(row)
        filled = [role for role in _LEVELS if row[role]]
        # "See the diagnosis" leaves the decision to a narrower column.
        filled = [r for r in filled if r == filled[-1] or not re.match("see |depends", w.words(row[r]))]
        new: dict[tuple[str, ...], Record] = {}
        for role in filled or ["decision"]:
            # A tab's only decision column is about the whole row.
            own = defaultdict(str, {x: cells[x] for x in _LEVELS[role if len(decisions) > 1 else "decision"]})
            diagnosis = own["diagnosis"] or own["diagnosis3"]
            action, only_if_new = w.decision(row[role], {len(code) for code in diagnosis.split()} == {3})
            match = {"category": category, "service_code": own["service_code"], "detail_code": own["detail_code"]}
            match |= {"diagnosis": diagnosis, "first_day": first, "last_day": last}
            key = tuple(match.values())
            earlier = self._rules.get(key) or new.get(key)
            if not earlier:
                new[key] = match | {"action": action, "only_if_new": only_if_new, "theme": row["theme"]}
                new[key]["rule_id"] = place + (f":{role}" if len(filled) > 1 else "")
            elif (earlier["action"], earlier["only_if_new"]) != (action, only_if_new):
                raise NotUnderstood(f"it contradicts {earlier['rule_id']}")
        self._rules |= new
        return None if new else "repeats an earlier rule"

    def condition(self, row: Record, place: str, use: str) -> None:
        name = _name(row)
        if use == "exclusion" and name in get_args(StandardExclusion):
            raise NotUnderstood("a standard exclusion has this name")
        summary = self.named.get((use, name), defaultdict(str))
        found = {"name": name, "use": use, "sources": w.sources(row["sources"] or summary["sources"]), "note": place}
        found |= dict.fromkeys(("diagnosis", "hcpcs", "drg", "procedure"), "")
        numbers = [end for end in ("", *(f"_{n}" for n in range(1, 10))) if row[f"code{end}"]]
        if not numbers:
            raise NotUnderstood("it has no code")
        same = "line|stay" + ("|claim" if found["sources"] == "inpatient" else "")
        if len(numbers) == 1:
            _no_note(row)
        elif not re.fullmatch(
            rf"((both|all) )?(codes )?(must )?(be |occur )?((on|in) )?(the )?same (claim )?({same})",
            w.words(row["note"]),
        ):
            note = f" Its logic note: {row['note']!r}" if row["note"] else ""
            raise NotUnderstood(f"joint codes can be expressed only when a note puts them on one line or stay.{note}")
        for end in numbers:
            kind = w.code_type(row[f"code_type{end}"] or row["code_type"])
            if found.get(kind, "taken"):
                raise NotUnderstood(f"a condition cannot ask for this {w.SYSTEMS[kind].name}, or for two at once")
            found[kind] = _filled(row[f"code{end}"], w.SYSTEMS[kind])
        timed = any(row[role] for role in ("window", "lookback", "first_day", "last_day"))
        found["first_day"], found["last_day"] = _days(row if timed else summary)
        problems: list[str] = []
        cells = Cells(Path(), Row(0, found), problems)
        condition_sources(cells)
        cells.days(-self.settings.lookback_days, -1)
        if problems:
            raise NotUnderstood(problems[0].split(": ", 1)[1].split(". ")[0])
        self.conditions.append(found)

    def remember(self, row: Record, use: str) -> None:
        self.named[use, _name(row)] = row

    def summary(self, row: Record, place: str, use: str) -> str | None:
        if row["code"] or row["code_1"]:
            self.condition(row, place, use)
            return None
        _no_note(row)
        name = _name(row)
        if any((found["use"], found["name"]) == (use, name) for found in self.conditions):
            return "its codes are in the details tab"
        if self._is_standard(w.words(row["name"]), use):
            return f"a standard {use}, which the settings give"
        raise NotUnderstood(f"no code was imported for {row['name']!r}, and it is no standard {use} of these settings")

    def _is_standard(self, name: str, use: str) -> bool:
        if use == "exclusion":
            return any(re.search(_EXCLUSIONS.get(r, w.words(r)), name) for r in self.settings.exclusions.standard)
        risk = self.settings.risk
        model = hcc_model(risk.hcc_model)
        if hcc := re.match(r"hcc ?(\d+)\b", name):
            return str(int(hcc[1])) in model.labels
        if age := re.fullmatch(r"age (\d+)( .*)?", name):
            return int(age[1]) in risk.age_bands
        standard = {
            r"age|esrd( status)?|end stage renal disease.*|(originally )?disab\w+( status)?": True,
            r"(recent )?long term (care|institution).*": True,
            r"sex|female|male": risk.sex,
            r"dual( .*)?": risk.dual,
            r"(hcc count|(count|number) of hccs).*": risk.hcc_count_bands,
            r"(specialty count|(count|number) of (clinician )?specialties).*": risk.specialty_count_bands,
        }
        return any(used and re.fullmatch(pattern, name) for pattern, used in standard.items()) or any(
            name == w.words(known) for known in (*model.labels.values(), *(x[0] for x in model.interactions))
        )


def _name(row: Record) -> str:
    if not w.words(row["name"]):
        raise NotUnderstood("it has no name")
    return w.words(row["name"]).replace(" ", "_")


def _no_note(row: Record) -> None:
    if row["note"]:
        raise NotUnderstood(f"it has the logic note {row['note']!r}")


def _filled(cell: str, system: p.CodeSystem) -> str:
    if not cell:
        raise NotUnderstood("it has no code")
    return w.codes(cell, system, categories=True)


def _days(row: Record) -> tuple[str, str]:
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
    given = {role: row[role] for role in _LEVELS["decision"]}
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
