"""The starter RA measure, padded with invented rules to the size of CMS's lists. It is good for timing only."""

import itertools
import random
from collections.abc import Iterator
from pathlib import Path

from episode_pipeline.authoring.writing import (
    ALL_LISTS,
    Record,
    copy_files,
    creating,
    read_table,
    set_settings,
    write_table,
)
from episode_pipeline.measure_folders.load import RULE_COLUMNS, load_measure
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.measures.measure import ONLY_IF_NEW, Measure
from episode_pipeline.synthetic.draws import Dice
from episode_pipeline.synthetic.routine import SUPPLIES, LongTail

SERVICE_RULES = 2_100
NDCS = 29_000
CCS_CATEGORIES = 240

# The category, the cells that are filled, and the share of the padding.
_KINDS = (
    ("outpatient", ("service",), 0.5),
    ("outpatient", ("service", "diagnosis3"), 22),
    ("outpatient", ("service", "diagnosis"), 12),
    ("outpatient", ("service", "detail"), 28),
    ("outpatient", ("service", "detail", "diagnosis3"), 14),
    ("outpatient", ("service", "detail", "diagnosis"), 5),
    ("emergency", ("service", "diagnosis3"), 4),
    ("inpatient_medical", ("service",), 0.5),
    ("inpatient_medical", ("service", "diagnosis3"), 5),
    ("inpatient_surgical", ("service",), 0.5),
    ("inpatient_surgical", ("service", "diagnosis"), 3.5),
    ("dme", ("service", "diagnosis3"), 3),
    ("home_health", ("service", "diagnosis3"), 2),
)
_SKIP_SHARE, _TIMED_SHARE, _NEW_SHARE = 0.1, 0.15, 0.03


def write_measure(out: Path) -> None:
    """The measure `ra_benchmark`, the same every time."""
    tail, starter = LongTail(), load_measure("ra_2025")
    hcpcs = sorted(code.decode() for code in tail.office.codes)
    ccs = {code: str(1 + n * CCS_CATEGORIES // len(hcpcs)) for n, code in enumerate(hcpcs)}
    # Drawn as the claims draw them, so common diagnoses get more rules.
    diagnoses = [code.decode() for code in tail.diagnoses(Dice(0), 20_000)]
    with creating(out) as draft:
        copy_files(starter.folder, draft)
        rules = read_table(draft / "service_rules.csv", RULE_COLUMNS)
        missing = SERVICE_RULES - sum(rule["category"] != "drug" for rule in rules)
        rules += itertools.islice(_service_rules(starter, ccs, diagnoses), missing)
        write_table(draft / "service_rules.csv", RULE_COLUMNS, [*itertools.islice(_drug_rules(starter), NDCS), *rules])
        write_table(draft / "ccs.csv", (), [{"ccs": group, "codes": code} for code, group in ccs.items()])
        changes = {
            "id": "ra_benchmark",
            "name": f"{starter.settings.name}, with invented rules for timing",
            "source": "The starter measure, with invented rules and CCS categories. They are not CMS's.",
            "code_lists": "custom",
            "from_starter": [ALL_LISTS],
        }
        set_settings(draft, changes, keep_heading=False)


def _service_rules(starter: Measure, ccs: dict[str, str], diagnoses: list[str]) -> Iterator[Record]:
    dice, hcpcs = random.Random(starter.id), list(ccs)
    services = {
        "emergency": ["99281-99285", "99283", "99284", "99285"],
        "inpatient_medical": sorted({row["base_drg"] for row in drg_rows() if row["type"] != "S"}),
        "inpatient_surgical": sorted({row["base_drg"] for row in drg_rows() if row["type"] == "S"}),
        "dme": [code.decode() for code in SUPPLIES.codes],
        "home_health": ["042", "043", "044", "055", "056", "057"],
    }
    for number in itertools.count(1):
        [(category, cells, _)] = dice.choices(_KINDS, [share for *_, share in _KINDS])
        code, diagnosis = dice.choice(hcpcs), dice.choice(diagnoses)
        rule = {
            "rule_id": f"invented_{number}",
            "category": category,
            "service_code": ccs[code] if category == "outpatient" else dice.choice(services[category]),
            "detail_code": code if "detail" in cells else "",
            "diagnosis": diagnosis if "diagnosis" in cells else diagnosis[:3] if "diagnosis3" in cells else "",
            "action": "skip" if "detail" in cells and dice.random() < _SKIP_SHARE else "assign",
            "theme": "Invented for Timing",
        }
        if dice.random() < _TIMED_SHARE:
            rule |= {"first_day": "0", "last_day": str(dice.choice((90, 180, 270)))}
        if rule["action"] == "assign" and dice.random() < _NEW_SHARE:
            rule["only_if_new"] = dice.choice(sorted(ONLY_IF_NEW))
        yield rule


def _drug_rules(starter: Measure) -> Iterator[Record]:
    """A rule for each package of the starter's products, as an imported workbook has them."""
    products = {
        pattern.first: rule.theme or ""
        for rule in starter.service_rules
        if rule.category == "drug" and rule.action == "assign"
        for pattern in rule.service_code
        if len(pattern.first) == 9
    }
    for package, (product, theme) in itertools.product(range(100), products.items()):
        ndc = f"{product}{package:02}"
        yield {"rule_id": f"ndc_{ndc}", "category": "drug", "service_code": ndc, "action": "assign", "theme": theme}
