"""What a workbook's words mean. Words that are not known here raise NotUnderstood: nothing is guessed."""

import re
from contextlib import suppress
from functools import lru_cache

from episode_pipeline.authoring.workbook import Number
from episode_pipeline.measures import patterns as p


class NotUnderstood(ValueError):
    pass


_ABBREVIATED = {"svc": "service", "dgn3": "3 digit dgn", "dx3": "3 digit dgn", "subgroup": "sub group", "hha": "hh"}


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.lower().replace("(s)", "")))


def spelled(text: str) -> str:
    """Its words, with the usual abbreviations written out."""
    return " ".join(_ABBREVIATED.get(word, word) for word in words(text.replace(" & ", " and ")).split())


def meaning(text: str, table: dict[str, str], what: str, filler: str = "") -> str:
    """The first key whose regular expression matches all of the words but the filler."""
    plain = " ".join(word for word in spelled(text).split() if word not in filler.split())
    for name, pattern in table.items():
        if re.fullmatch(pattern, plain):
            return name
    raise NotUnderstood(f"{text!r} is no known {what}" if text else f"it has no {what}")


CATEGORIES = {
    "emergency": r"(ed|er|emergency( department| room)?)( ed| er)?",
    "outpatient": r"(op|outpatient|outpatient op)( clinician| pb)?",
    "dme": r"dme|dmepos|durable medical equipment( prosthetics orthotics supplies)?( dme| dmepos)?",
    "home_health": r"hh|home health( hh)?",
    "inpatient_medical": r"(ip|inpatient|inpatient ip) med(ical)?",
    "inpatient_surgical": r"(ip|inpatient|inpatient ip) surg(ical)?",
    "ltch_medical": r"(ltch|long term care hospital( ltch)?) med(ical)?",
    "ltch_surgical": r"(ltch|long term care hospital( ltch)?) surg(ical)?",
    "irf": r"(irf|inpatient rehabilitation( irf)?)( med(ical)?)?",
    "drug": r"d|pd|pde|(part d )?(prescription )?drugs?|part d",
}
CODE_TYPES = {
    "hcpcs": r"(cpt|hcpcs)( cpt| hcpcs)?( procedure)?",
    "diagnosis": r"(icd ?10 ?cm|(icd ?10 ?(cm )?)?(3 digit )?(dgn|dx|diagnosis))",
    "procedure": r"icd ?10 ?(pcs|prc|(pcs )?procedure)",
    "drg": r"(ms )?drg|(medicare severity )?diagnosis related group",
    "ndc": r"ndc|national drug",
    "specialty": r"(hcfa |cms |medicare |provider |clinician )?specialty",
    "modifier": r"(cpt |hcpcs )*modifier|mod",
    "place": r"pos|place of service",
}
SYSTEMS = {
    "hcpcs": p.HCPCS,
    "diagnosis": p.DIAGNOSIS,
    "procedure": p.PROCEDURE,
    "drg": p.DRG,
    "ndc": p.NDC,
    "specialty": p.SPECIALTY,
    "modifier": p.MODIFIER,
    "place": p.PLACE,
}
_SOURCES = {
    "carrier": r"pb|carrier|(part b )?physician supplier( carrier)?",
    "outpatient": r"op|outpatient( op| facility)?",
    "inpatient": r"ip|inpatient( ip| stay)?",
    "dme": r"dme|dm|dmepos|durable medical equipment",
    "home_health": r"hh|home health",
    "trigger": r"trigger(ing)?( line)?",
}
USES = {
    "trigger": r"trigger(ing)?( (and |or )?confirming)?",
    "confirming": r"confirming",
    "assistant": r"assistant",
    "exclusion": r"exclusion",
    "postop": r"post ?op(erative)?",
    "exclusion postop": r"exclusion (and )?post ?op(erative)?",
    "eligible": r"(mips )?eligible( clinician)?",
    "facility": r"facility",
    "allowed": r"allowed",
    "condition": r"condition related|condition",
    "": r"",
}
LEAVE_OUT, NO_EFFECT, SAME_RECORD, THE_REST = "leave out", "no effect", "same record", "the rest"
_NOTES = {
    NO_EFFECT: r"|no effect|(diagnosis )?(in )?any (diagnosis |dgn )?(position|field)",
    SAME_RECORD: r"(and )?((both|all|1 and 2) )?(must )?(be |occur )?((on|in) )?same (claim )?(line|stay|claim|record)",
    THE_REST: r"rest",
}
_DX = r"(full |long )?(dgn|diagnosis)"
_DX3 = r"(first )?3 digit (dgn|diagnosis)|diagnosis3"
_NEW = r"(new|newly occurring)"
_DECISIONS = {
    "assign": r"(always )?assign(ed)?( service| all| unconditionally)?|yes|y",
    "defer": r"(see|depends|(assign )?depending on)\b.*",
    "skip": r"(do not|don t|not|never) assign(ed)?( service)?|skip|no|n",
    "service": rf"assign service {_NEW}|assign {_NEW}",
    "diagnosis": rf"assign {_DX} {_NEW}",
    "diagnosis3": rf"assign ({_DX3}) {_NEW}",
    **{f"service_{how}_diagnosis": rf"assign service {how} {_DX} {_NEW}" for how in ("and", "or")},
    **{f"service_{how}_diagnosis3": rf"assign service {how} ({_DX3}) {_NEW}" for how in ("and", "or")},
}


@lru_cache(maxsize=256)
def category(text: str) -> str:
    return meaning(text, CATEGORIES, "service category", "and facility service services")


@lru_cache(maxsize=256)
def code_type(text: str) -> str:
    return meaning(text, CODE_TYPES, "code type", "code codes")


@lru_cache(maxsize=256)  # a workbook has a few wordings, in tens of thousands of cells
def decision(text: str, of_3_digits: bool) -> tuple[str, str]:
    """A rule's `action` and `only_if_new`. "The diagnosis" is the one that the rule names."""
    found = meaning(text, _DECISIONS, "decision", "if when the is are code icd 10 cm both either only")
    if found in ("assign", "skip", "defer"):
        return found, ""
    if found == "service" and "service" not in words(text) and of_3_digits:
        raise NotUnderstood(f"{text!r} does not say whether the service or the diagnosis must be new")
    three = of_3_digits and found.endswith("diagnosis") and not re.search("full|long", words(text))
    return "assign", found + "3" * three


def use(text: str) -> str:
    return meaning(text, USES, "use", "code codes modifier specialty service claim only")


def use_and_type(text: str) -> tuple[str, str] | None:
    """For a type of code that also gives its use, such as "Assistant modifier"."""
    if both := re.match(f"({'|'.join(filter(None, USES.values()))}) ", words(text)):
        with suppress(NotUnderstood):
            return use(both[1]), code_type(both.string[both.end() :])
    return None


@lru_cache(maxsize=256)
def note(text: str) -> str:
    return meaning(text, _NOTES, "logic note", "the code codes")


def is_trigger_line(text: str) -> bool:
    return bool(re.fullmatch(r"(on )?(the )?trigger(ing)? (claim|line|claim line)", words(text)))


def is_default_period(text: str) -> bool:
    return bool(re.fullmatch(r"((the )?(default|standard)( period| window)?)?", words(text)))


def sources(text: str) -> str:
    parts = re.split(r"[,;/&]|\band\b|\bor\b", re.sub("physician/supplier", "physician supplier", text.lower()))
    named = [meaning(part, _SOURCES, "claim type", "claim claims") for part in parts if part.strip() or not text]
    return " ".join(dict.fromkeys(named))


@lru_cache(maxsize=256)
def days(text: str) -> tuple[str, str]:
    """The first and last day, empty for the default. The trigger day belongs to the post-trigger period."""
    if is_trigger_line(text):
        return "0", "0"
    ends = r"(?:days? |\[)?([-+]?\d{1,4}) ?(?:to|through|-|,) ?([-+]?\d{1,4})(?: days|])?"
    if span := re.fullmatch(ends, text.lower()):
        return span[1], span[2]
    plain = re.sub(r"\b(the|window|period|episode|within|to|of|only|standard)\b", "", words(text))
    plain = " ".join(plain.split()) + ("?" if re.search("[<>\u2264\u2265]", text) else "")
    if re.fullmatch(r"|all|full|entire|default|both|pre (trigger )?(and )?post( trigger)?", plain):
        return "", ""
    if before := re.fullmatch(
        r"(?:(\d{1,4}) days? )?(?:pre|before|prior|lookback)(?: trigger(?: day)?| start)?", plain
    ):
        return f"-{before[1]}" if before[1] else "", "-1"
    if after := re.fullmatch(r"(?:entire )?(?:(\d{1,4}) days? )?(?:post|after)(?: trigger)?", plain):
        return "0", after[1] or ""
    if plain == "trigger day":
        return "0", "0"
    raise NotUnderstood(f"{text!r} is no known period")


def codes(cell: str, system: p.CodeSystem, categories: bool = False) -> str:
    """A code cell of a measure folder. With `categories`, a 3-character diagnosis stands for all under it."""
    if isinstance(cell, Number) and system is p.PROCEDURE:
        if cell.endswith("0"):
            raise NotUnderstood(f"the number {cell} may have been an ICD-10-PCS code with an E. Type it as text")
        cell = cell.zfill(7)
    if system is p.NDC and isinstance(cell, Number) and len(cell) < 10:
        raise NotUnderstood("its number may be an NDC of 9 or 11 digits. Type it as text")
    if system is p.NDC and not isinstance(cell, Number) and re.search(r"(?<![\d-])\d{1,10}(?![\d*-])", cell):
        raise NotUnderstood(f"{cell!r} is no 11-digit NDC, and which digits it lacks is unknown")
    found = p.parse_patterns(cell, system)
    widen = categories and system is p.DIAGNOSIS
    if widen and any(pattern.last for pattern in found):
        raise NotUnderstood(f"{cell!r} is a range of diagnoses, which would miss longer codes. List them")
    return " ".join(f"{code}*" if widen and len(code) == 3 and "*" not in code else code for code in map(str, found))
