"""Service rules as a tree, one leaf a row: service, 3-digit diagnosis, full diagnosis, procedure."""

import csv
import re
from functools import cache
from itertools import count, islice, product
from pathlib import Path
from typing import NamedTuple

from .codes import complete, drgs, procedures, spell, table, title

# The numbers and contents are invented. A code belongs to the first category that has it.
CCS = {
    "45": ("Coronary and other cardiovascular procedures", "33010-37799 92920-92998 93451-93572 C7516-C9608"),
    "58": ("Dialysis", "90935-90999"),
    "162": ("Musculoskeletal procedures", "20000-29999"),
    "193": ("Cardiac and vascular testing", "93000-93450 93600-93998"),
    "213": ("Therapy and rehabilitation", "97001-97799"),
    "226": ("Diagnostic imaging", "70010-79999"),
    "227": ("Consultation, evaluation and visits", "98000-99499 G0001-G9999"),
    "232": ("Anesthesia", "00100-01999"),
    "233": ("Laboratory", "80047-89398"),
    "240": ("Medications", "J0100-J9999 Q5100-Q5199"),
}
OTHER = "231"
# With a diagnosis, a rule for more of a category's codes than this is written for the whole category.
BROAD = 14
LEVELS = ("service", "dx3", "dx", "detail")


class Leaf(NamedTuple):
    category: str
    window: str
    service: str
    dx3: str = ""
    dx: str = ""
    detail: str = ""


class Ruling(NamedTuple):
    decision: str
    theme: str
    topic: str


def _rules(measure: str) -> list[dict[str, str]]:
    return table(f"builtin/{measure}/service_rules.csv")


@cache
def _categories() -> dict[str, str]:
    found: dict[str, str] = {}
    for number, (_, ranges) in CCS.items():
        for code in spell(ranges):
            found.setdefault(code, number)
    for rule in _rules("pci_2025") + _rules("ra_2025"):
        if rule["category"] == "outpatient":
            for code in spell(rule["detail_code"], thin=True):
                found.setdefault(code, OTHER)
    return found


def ccs(path: Path) -> Path:
    """Write invented CCS categories that cover the outpatient rules of both workbooks."""
    runs: dict[str, list[list[str]]] = {}
    for code, number in sorted(_categories().items()):
        spans = runs.setdefault(number, [])
        last = spans[-1][1] if spans else ""
        if last[1:].isdigit() and code[1:].isdigit() and last[0] == code[0] and int(code[1:]) == int(last[1:]) + 1:
            spans[-1][1] = code
        else:
            spans.append([code, code])
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["ccs", "codes"])
        for number in sorted(runs, key=int):
            writer.writerow([number, " ".join(a if a == b else f"{a}-{b}" for a, b in runs[number])])
    return Path(path)


def _services(rule: dict[str, str]) -> list[tuple[str, str]]:
    """A rule's pairs of high-level and specific code. Only an outpatient rule can do without a service code."""
    if rule["category"].startswith("inpatient"):
        bases = {drgs()[code]["base_drg"] for code in spell(rule["service_code"]) if code in drgs()}
        details = [code for entry in rule["detail_code"].split() for code in procedures(entry)]
        return list(product(sorted(bases), details or [""]))
    if rule["category"] != "outpatient":
        return [(code, "") for code in spell(rule["service_code"], thin=True)]
    if not rule["detail_code"]:
        return [(number, "") for number in (*CCS, OTHER)]
    groups: dict[str, list[str]] = {}
    for code in spell(rule["detail_code"], thin=True):
        groups.setdefault(_categories()[code], []).append(code)
    may_widen = rule["action"] == "assign" and rule["diagnosis"]
    return [
        (number, code)
        for number, codes in groups.items()
        for code in ([""] if may_widen and len(codes) > BROAD else codes)
    ]


def _service_label(leaf: Leaf, topic: str) -> str:
    if leaf.category == "outpatient":
        return CCS.get(leaf.service, ("Other services and supplies",))[0]
    if leaf.category.startswith("inpatient"):
        return re.sub(r" with(out)? M?CC.*", "", drgs()[leaf.service]["title"])
    return {"emergency": "Emergency department visit", "home_health": "Home health service"}.get(leaf.category, topic)


def service_rows(measure: str, parents: str, size: int = 0, most: int | None = None) -> list[dict[str, str]]:
    """Part A and B rules. `parents` is what the decisions above a row's own level hold, as in `Vocabulary`.

    `most` limits the services of each rule, whose rows differ only in their codes.
    """
    tree: dict[Leaf, Ruling] = {}
    for rule in _rules(measure):
        if rule["category"] == "drug":
            continue
        decision = rule["only_if_new"] or rule["action"]
        topic = title(rule["rule_id"].split("_", 1)[1].removeprefix("skip_"))
        window = rule["last_day"] or ("episode" if measure == "ra_2025" else "post")
        for (service, detail), code in product(_services(rule)[:most], rule["diagnosis"].split() or [""]):
            leaf = Leaf(rule["category"], window, service, code[:3], code if len(code) > 3 else "", detail)
            tree.setdefault(leaf, Ruling(decision, rule["theme"] or "Unrelated Services", topic))
    # No claim has these diagnoses, so padding changes no score.
    spare = (Leaf("outpatient", "episode", n, f"Q{i // 10:02}", f"Q{i:03}") for i in count() for n in CCS)
    for leaf in islice(spare, max(0, size - len(tree))):
        tree[leaf] = Ruling("assign", "Other Outpatient Care", "Congenital Condition")

    rows, labels = [], {}
    for leaf in sorted(tree):
        ruling = tree[leaf]
        row = {**leaf._asdict(), "theme": ruling.theme, "service_label": _service_label(leaf, ruling.topic)}
        named = [level for level in LEVELS if row[level]]
        above = "skip"
        for depth, level in enumerate(LEVELS, start=3):
            if level not in named:
                continue
            if level != "service":
                noun = "procedure" if level == "detail" else "diagnosis"
                row[f"{level}_label"] = labels.setdefault((level, row[level]), f"{ruling.topic} {noun}")
            if node := tree.get(Leaf(*leaf[:depth])):
                above = node.decision
            parent = {"refer": "refer", "blank": "", "default": above}[parents]
            row[f"{level}_decision"] = ruling.decision if level == named[-1] else parent
        rows.append(row)
    return rows


def drug_rows(size: int = 0) -> list[dict[str, str]]:
    drugs = {
        ndc: (rule["rule_id"].removeprefix("D_").upper(), rule["note"])
        for rule in _rules("ra_2025")
        if rule["category"] == "drug"
        for entry in rule["service_code"].split()
        for ndc in complete(entry, "01", "30")
    }
    for number in range(size - len(drugs)):
        drugs[f"99{number // 3:07}{number % 3 * 30 + 10}"] = (f"INVENTED DRUG {number // 300 + 1}", "other agent")
    common = {"category": "drug", "theme": "Part D Medication", "drug_decision": "assign"}
    return [{**common, "ndc": ndc, "drug": name, "drug_class": kind} for ndc, (name, kind) in drugs.items()]
