"""Describe a measure, and find what loads but is probably not meant."""

from collections import Counter
from collections.abc import Iterator

from episode_pipeline.authoring.diff import deciders, settings_of, spelled_out
from episode_pipeline.measure_folders.load import load_settings
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.measures.measure import RULE_CATEGORIES, Measure, ServiceRule
from episode_pipeline.measures.patterns import DRG, Patterns, select


def describe(measure: Measure) -> Iterator[str]:
    yield f"Folder: {measure.folder}"
    yield "Settings"
    yield from (
        f"  {name} = {value}"
        for name, value in settings_of(measure).items()
        if value not in (None, []) and (name, value) != ("rows_left_out", 0)
    )
    yield "Code lists"
    for name, patterns in measure.codes.items():
        if patterns:
            more = f" and {len(patterns) - 12:,} more" if patterns[12:] else ""
            yield f"  {name}: {' '.join(map(str, patterns[:12]))}{more}"
    yield "Service rules"
    yield from (f"  {name}: {n:,}" for name, n in Counter(rule.category for rule in measure.service_rules).items())
    for use in ("exclusion", "adjustor"):
        yield f"Clinical {use}s: {', '.join(dict.fromkeys(c.name for c in measure.conditions_for(use))) or 'none'}"
    rows = Counter(condition.name for condition in measure.conditions_for("sub_group"))
    for name in measure.settings.sub_groups:
        yield f"Sub-group {name}: " + (f"{rows[name]:,} rows" if rows[name] else "every other episode")
    yield f"CCS categories: {len(measure.ccs)}; specialty groups: {len(measure.specialty_groups)}"
    yield from (f"Caveat: {caveat}" for caveat in measure.caveats.values())


def warnings_of(measure: Measure) -> Iterator[str]:
    if load_settings(measure.folder).code_lists != measure.settings.code_lists:
        yield "measure.toml: it says official, but the folder is not as it was imported, so it counts as custom."
    for rule_id, count in Counter(rule.rule_id for rule in measure.service_rules).items():
        if count > 1:
            yield f"service_rules.csv: {count} rules have the id {rule_id}, so results cannot tell them apart."
    deciding = {id(rule) for rules in deciders(measure).values() for rule in rules}
    ccs = {name: spelled_out(patterns) for name, patterns in measure.ccs.items()}
    for rule in measure.service_rules:
        place = f"service_rules.csv, rule {rule.rule_id}"
        why = _never(rule, measure, ccs) if id(rule) in deciding else "earlier rules take all that it matches"
        if why:
            yield f"{place}: it can never decide: {why}."
        if RULE_CATEGORIES[rule.category][0] is DRG:
            yield from _unknown_drgs(place, rule.service_code)
    for condition in measure.conditions:
        yield from _unknown_drgs(f"conditions.csv, {condition.name}", condition.drg)


def _never(rule: ServiceRule, measure: Measure, ccs: dict[str, set[str]]) -> str | None:
    settings = measure.settings
    first, last = settings.window
    if (rule.first_day or first) > last or (rule.last_day is not None and rule.last_day < first):
        return "its days are outside the episode window"
    if rule.category == "emergency":
        visits = sorted(spelled_out(measure.codes["emergency_em"]))
        if not visits or (rule.service_code and "*" not in "".join(visits) and not select(rule.service_code, visits)):
            return "the list emergency_em has none of its codes"
    if rule.category == "outpatient" and rule.service_code:
        if not (names := select(rule.service_code, sorted(ccs))):
            return "ccs.csv lacks its category"
        details = spelled_out(rule.detail_code)
        if details and "*" not in "".join(details) and not any(details & ccs[name] for name in names):
            return "ccs.csv puts its HCPCS codes in another category"
    if RULE_CATEGORIES[rule.category][0] is DRG:
        drgs = select(rule.service_code, sorted(row["drg"] for row in drg_rows()))
        other = "M" if rule.category.endswith("surgical") else "S"
        if {row["type"] for row in drg_rows() if row["drg"] in drgs} == {other}:
            return f"its DRGs are {'medical' if other == 'M' else 'surgical'}"
    return None


def _unknown_drgs(place: str, patterns: Patterns) -> Iterator[str]:
    known = sorted(row["drg"] for row in drg_rows()) if patterns else []
    if unknown := [str(pattern) for pattern in patterns if not pattern.select(known)]:
        yield f"{place}: the MS-DRG table has no {' '.join(unknown)}."
