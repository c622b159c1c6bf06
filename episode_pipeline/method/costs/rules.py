"""Resolve a measure's service assignment rules against the services that the claims hold."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.claims.codes import codes_in
from episode_pipeline.measures.drg import families
from episode_pipeline.measures.measure import Measure, ServiceRule
from episode_pipeline.measures.patterns import Patterns, select

NO_THEME = "Other"
OWN_THEMES = ("Trigger Services", "Concurrent Stay", "Post-Acute Care")  # of what is assigned without a rule


class Service(NamedTuple):
    """`category`, `code` and `detail` find it from a record; the other two are what rules look at."""

    category: str
    code: str
    detail: str
    service_codes: tuple[str, ...]
    detail_code: str


def load_rules(con: Connection, measure: Measure) -> None:
    """Make the tables `rules`, `ccs`, `services` and `choices`.

    Services that the same rules match share a `rule_set`, which keeps `choices` small.
    """
    rules = measure.service_rules
    hcpcs = codes_in(con, "hcpcs")
    ccs = {code: name for name, patterns in reversed(measure.ccs.items()) for code in select(patterns, hcpcs)}
    by_category = defaultdict(list)
    for service in _services(con, hcpcs, ccs):
        by_category[service.category].append(service)

    rule_sets: dict[tuple[int, ...], int] = {}
    services = []
    for category, members in by_category.items():
        matching = _matching_rules({i: rule for i, rule in enumerate(rules) if rule.category == category}, members)
        for service, numbers in zip(members, matching, strict=True):
            if numbers:
                services.append((category, service.code, service.detail, rule_sets.setdefault(numbers, len(rule_sets))))

    create_table(con, "ccs", "hcpcs VARCHAR, ccs VARCHAR", ccs.items())
    create_table(con, "services", "category category, code VARCHAR, detail VARCHAR, rule_set INTEGER", services)
    create_table(
        con, "rule_sets", "rule_set INTEGER, rules INTEGER[]", [(n, list(numbers)) for numbers, n in rule_sets.items()]
    )
    create_table(
        con,
        "rules",
        """rule INTEGER, rule_id VARCHAR, has_service BOOLEAN, has_detail BOOLEAN, diagnoses VARCHAR[],
           action ENUM('assign', 'skip'), only_if_new novelty, first_day INTEGER, last_day INTEGER, theme VARCHAR""",
        [
            (
                number,
                rule.rule_id,
                bool(rule.service_code),
                bool(rule.detail_code),
                list(rule.diagnosis) or [""],
                rule.action,
                rule.only_if_new,
                rule.first_day,
                rule.last_day,
                rule.theme or NO_THEME,
            )
            for number, rule in enumerate(rules)
        ],
    )
    set_parameters(con, rule_count=max(len(rules), 1), assigns_drugs=any(rule.category == "drug" for rule in rules))


def _services(con: Connection, hcpcs: list[str], ccs: dict[str, str]) -> Iterator[Service]:
    """An empty code stands for a record that has none, which a rule with empty cells still matches."""
    for code in ("", *hcpcs):
        yield Service("outpatient", code, "", (ccs.get(code, ""),), code)
    simple = {
        "dme": hcpcs,
        "emergency": [code for (code,) in con.execute("FROM emergency_em_list").fetchall()],
        "home_health": sorted({center[:3] for center in codes_in(con, "revenue_center")}),
        "drug": codes_in(con, "ndc"),
    }
    for category, codes in simple.items():
        for code in ("", *codes):
            yield Service(category, code, "", (code,), "")
    stays = con.execute("SELECT DISTINCT category, coalesce(code, ''), detail FROM stay_services").fetchall()
    for category, code, detail in stays:
        family = [code] if category == "irf" else families().get(code, [code])
        yield Service(category, code, detail, tuple(family), detail)


def _matching_rules(rules: dict[int, ServiceRule], services: list[Service]) -> Iterator[tuple[int, ...]]:
    """For each service, the numbers of the rules whose code cells match it."""
    by_service = _index({n: r.service_code for n, r in rules.items()}, {c for s in services for c in s.service_codes})
    by_detail = _index({n: r.detail_code for n, r in rules.items()}, {s.detail_code for s in services})
    no_service = {n for n, rule in rules.items() if not rule.service_code}
    no_detail = {n for n, rule in rules.items() if not rule.detail_code}
    no_code = no_service & no_detail
    for service in services:
        named = set().union(*(by_service.get(code, ()) for code in service.service_codes))
        detailed = by_detail.get(service.detail_code, set())
        yield tuple(sorted(no_code | (named & no_detail) | (detailed & no_service) | (named & detailed)))


def _index(cells: dict[int, Patterns], codes: set[str]) -> dict[str, set[int]]:
    ordered = sorted(codes)
    index = defaultdict(set)
    for number, patterns in cells.items():
        for code in select(patterns, ordered):
            index[code].add(number)
    return index
