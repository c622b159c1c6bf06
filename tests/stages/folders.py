"""Text tables, and two small measures that a test changes as it needs."""

import csv
import json

from episode_pipeline.measure_folders.load import RULE_COLUMNS
from episode_pipeline.measures.conditions import CONDITION_COLUMNS, OPTIONAL_COLUMNS

PROCEDURAL = {
    "": {"id": "small", "name": "Small", "kind": "procedural", "case_minimum": 2, "lookback_days": 120},
    "episode": {"days_before": 0, "days_after": 30},
    "exclusions": {"standard": ["missing_birth_date"]},
    "risk": {
        "regression": "linear",
        "hcc_model": "V24",
        "age_bands": [0, 65, 70],
        "age_collapse": "toward_reference",
        "esrd_last_day": -1,
        "long_term_care": "in_lookback",
    },
}
CHRONIC = {
    **PROCEDURAL,
    "": {**PROCEDURAL[""], "kind": "chronic"},
    "episode": {"confirm_within_days": 180, "clinician_share": 0.3},
}
LOG_LINEAR = {
    "risk": {"regression": "log_linear"},
    "exclusions": {"standard": ["missing_birth_date", "low_cost"], "low_cost_below": 1},
}
CODES = {
    "trigger": "92928 99213",
    "confirming": "86140",
    "trigger_diagnosis": "M05*",
    "eligible_specialty": "06",
    "facility_specialty": "49",
    "allowed_place": "22",
    "assistant_modifier": "80",
    "exclusion_modifier": "GY",
    "postop_modifier": "55",
    "inpatient_em": "99232",
    "emergency_em": "99284 99285",
    "condition_drug": "00054455025",
}


def rows(table):
    """A text table as dicts, without its empty cells. A list of dicts passes through."""
    if not isinstance(table, str):
        return list(table)
    header, *body = [[cell.strip() for cell in line.split("|")] for line in table.strip().splitlines()]
    assert all(len(cells) <= len(header) for cells in body)
    return [{name: cell for name, cell in zip(header, cells, strict=False) if cell} for cells in body]


def write_measure(
    folder, base=PROCEDURAL, codes=None, rules=(), conditions=(), ccs=(), groups=(), top=None, **sections
):
    """`top` and `sections` change settings; None removes a setting or a code list."""
    folder.mkdir(exist_ok=True)
    sections[""] = top or {}
    lines = []
    for section in dict.fromkeys([*base, *sections]):
        lines += [f"[{section}]"] if section else []
        settings = base.get(section, {}) | sections.get(section, {})
        lines += [f"{name} = {json.dumps(value)}" for name, value in settings.items() if value is not None]
    (folder / "measure.toml").write_text("\n".join(lines))
    lists = [{"list": name, "codes": cell} for name, cell in (CODES | (codes or {})).items() if cell]
    _write(folder / "codes.csv", ("list", "codes"), lists)
    rule = {"rule_id": "R", "category": "outpatient", "action": "assign"}
    _write(folder / "service_rules.csv", RULE_COLUMNS, [rule | row for row in rows(rules)])
    condition = {"name": "c", "use": "exclusion", "sources": "carrier"}
    _write(
        folder / "conditions.csv",
        (*CONDITION_COLUMNS, *OPTIONAL_COLUMNS),
        [condition | row for row in rows(conditions)],
    )
    if ccs:
        _write(folder / "ccs.csv", ("ccs", "codes"), rows(ccs))
    if groups:
        _write(folder / "specialty_groups.csv", ("group", "specialties"), rows(groups))
    return folder


def _write(path, columns, content):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(content)
