"""What a service assignment rule matches, in words."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from episode_pipeline.engine.explanation.document import Row
from episode_pipeline.measures.measure import Measure, ServiceRule

MOST_CODES = 5
# By category: its records, and what a rule's service code and detail code are.
_WORDS = {
    "outpatient": ("clinician and outpatient services", "CCS category", "HCPCS"),
    "emergency": ("emergency visits and their claims", "visit code", ""),
    "dme": ("medical equipment", "HCPCS", ""),
    "home_health": ("home health care", "revenue center", ""),
    "inpatient_medical": ("medical hospital stays", "MS-DRG", "procedure"),
    "inpatient_surgical": ("surgical hospital stays", "MS-DRG", "procedure"),
    "ltch_medical": ("medical stays in a long-term care hospital", "MS-DRG", "procedure"),
    "ltch_surgical": ("surgical stays in a long-term care hospital", "MS-DRG", "procedure"),
    "irf": ("rehabilitation stays", "impairment category", ""),
    "drug": ("Part D fills", "NDC", ""),
}


def new_thing(only_if_new: str) -> str:
    return only_if_new.replace("diagnosis3", "3-character diagnosis").replace("_", " ")


def in_words(measure: Measure, rule_ids: Iterable[str]) -> list[Row]:
    sentences = _sentences(measure)
    return [{"Rule": rule_id, "What it matches": sentences[rule_id]} for rule_id in rule_ids if rule_id in sentences]


@lru_cache(maxsize=2)
def _sentences(measure: Measure) -> dict[str, str]:
    return {rule.rule_id: _sentence(rule) for rule in measure.service_rules}


def _sentence(rule: ServiceRule) -> str:
    records, service, detail = _WORDS[rule.category]
    cells = ((service, rule.service_code), (detail, rule.detail_code), ("a first diagnosis of", rule.diagnosis))
    tests = " and ".join(f"{name} {_some(codes)}" for name, codes in cells if codes)
    text = f"{rule.action.capitalize()}s " + (f"{records} with {tests}" if tests else f"all {records}")
    text += f", from day {rule.first_day}" * (rule.first_day is not None)
    text += f", up to day {rule.last_day}" * (rule.last_day is not None)
    text += f", if the {new_thing(rule.only_if_new)} is new" if rule.only_if_new else ""
    return f"{rule.label}. {text}." if rule.label else f"{text}."


def _some(codes: Sequence[object]) -> str:
    shown = [*map(str, codes[:MOST_CODES]), *[f"{len(codes) - MOST_CODES:,} more"] * (len(codes) > MOST_CODES)]
    return " or ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
