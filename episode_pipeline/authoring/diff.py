"""How two measures differ in meaning. Encodings, notes, rule ids and the way that codes are grouped do not count."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from episode_pipeline.measures.measure import Measure, ServiceRule
from episode_pipeline.measures.patterns import Pattern, Patterns

Facts = dict[str, set[str]]
_BOOKKEEPING = ("id", "imported_as", "imported_lists", "from_starter", "code_lists", "to_confirm", "rows_left_out")


def spelled_out(patterns: Iterable[Pattern]) -> set[str]:
    """Ranges become their codes. A prefix stays one, and absorbs what it covers."""
    codes, prefixes = set(), set()
    for pattern in patterns:
        if pattern.last:
            letter = pattern.first.rstrip("0123456789")
            low, high = (int(end[len(letter) :]) for end in (pattern.first, pattern.last))
            codes |= {letter + str(n).zfill(len(pattern.first) - len(letter)) for n in range(low, high + 1)}
        else:
            codes.add(str(pattern))
            prefixes |= {pattern.first} if pattern.is_prefix else set()
    return {code for code in codes if not any(code[:n] in prefixes and code[n:] != "*" for n in range(len(code) + 1))}


def matches(rule: ServiceRule) -> Iterator[tuple[str, str, str, str]]:
    """Each category, service, detail and diagnosis that a rule names."""
    cells = (spelled_out(rule.service_code), spelled_out(rule.detail_code), set(rule.diagnosis))
    for service, detail, diagnosis in product(*(sorted(cell) or [""] for cell in cells)):
        yield rule.category, service, detail, diagnosis


def covers(earlier: ServiceRule, later: ServiceRule) -> bool:
    """Whether the first rule's days include the second's."""
    starts = earlier.first_day is None or (later.first_day is not None and earlier.first_day <= later.first_day)
    return starts and (earlier.last_day is None or (later.last_day is not None and earlier.last_day >= later.last_day))


def deciders(measure: Measure) -> dict[tuple[str, str, str, str], list[ServiceRule]]:
    """For each match, the rules that no earlier one shadows."""
    found: dict[tuple[str, str, str, str], list[ServiceRule]] = defaultdict(list)
    for rule in measure.service_rules:
        for match in matches(rule):
            if not any(covers(earlier, rule) for earlier in found[match]):
                found[match].append(rule)
    return found


def settings_of(measure: Measure) -> dict[str, object]:
    flat: dict[str, object] = {}
    for name, value in measure.settings.model_dump().items():
        flat |= {f"{name}.{key}": x for key, x in value.items()} if isinstance(value, dict) else {name: value}
    # The order of sub-groups decides, unlike that of the other lists.
    return {name: sorted(x) if isinstance(x, list) and name != "sub_groups" else x for name, x in flat.items()}


def _days(first: int | None, last: int | None) -> str:
    if first is None and last is None:
        return ""
    return f" on days {'any' if first is None else first} to {'any' if last is None else last}"


def _facts(measure: Measure) -> Facts:
    facts: Facts = defaultdict(set)
    named: tuple[tuple[str, Mapping[str, Patterns]], ...] = (
        ("list", measure.codes),
        ("specialty group", measure.specialty_groups),
    )
    for kind, lists in named:
        facts |= {f"{kind} {name}": spelled_out(patterns) for name, patterns in lists.items()}
    seen: set[str] = set()
    for name, patterns in measure.ccs.items():
        facts[f"CCS {name}"] = spelled_out(patterns) - seen
        seen |= facts[f"CCS {name}"]
    for (category, *codes), rules in deciders(measure).items():
        does = ", else ".join(
            r.action + (f" if new {r.only_if_new}" if r.only_if_new else "") + _days(r.first_day, r.last_day)
            for r in rules
        )
        themes = ", ".join(dict.fromkeys(r.theme or "Other" for r in rules if r.action == "assign"))
        facts[f"rules {category}, {does}" + (f" ({themes})" if themes else "")].add("/".join(x or "any" for x in codes))
    for c in measure.conditions:
        filled = [[f"{kind}:{code}" for code in spelled_out(cell)] for kind, cell in c.codes.items()]
        for source in c.sources:
            facts[f"{c.use} {c.name}, {source}{_days(c.first_day, c.last_day)}"] |= set(map("+".join, product(*filled)))
    return facts


def _contested(measure: Measure) -> Iterator[str]:
    """Prefixes and DRG families overlap without being equal, and there the order of rules decides."""
    return (f"{r.category} {r.service_code} {r.detail_code} {r.diagnosis} {r.action}" for r in measure.service_rules)


def differences(old: Measure, new: Measure, most_codes: int | None) -> Iterator[str]:
    before, after = settings_of(old), settings_of(new)
    for name in {**before, **after}:
        if before.get(name) != after.get(name) and name not in _BOOKKEEPING:
            yield f"setting {name}: {before.get(name)} -> {after.get(name)}"
    had, has = _facts(old), _facts(new)
    for name in sorted({*had, *has}):
        for verb, codes in (("removed", had[name] - has[name]), ("added", has[name] - had[name])):
            if codes:
                shown = sorted(codes)[:most_codes]
                yield f"{name}: {verb} {len(codes):,}: {' '.join(shown)}" + (" ..." if len(shown) < len(codes) else "")
    was, now = list(_contested(old)), list(_contested(new))
    if was != now and sorted(was) == sorted(now):
        yield "rules: their order differs, which matters where prefixes or DRG families overlap"
