"""The roles that a workbook's tabs and columns can have, and the names by which each is surely known."""

import re
from difflib import get_close_matches

from episode_pipeline.authoring.vocabulary import spelled

UNKNOWN, IGNORE = "?", "ignore"
TABS = {
    IGNORE: r"overview|(table of )?contents",
    "triggers": r"triggers?( hcpcs| confirming| dgn)?",
    "trigger_details": r"triggers? details?",
    "attribution": r"attribution",
    "services": r"service assignment( ab| d)?|sa (pre|post) .+",
    "exclusion_names": r"exclusions?",
    "exclusions": r"exclusions? details?",
    "adjustor_names": r"ra( vars)?",
    "adjustors": r"ra( vars)? details?",
    "sub_group_names": r"sub ?groups?",
    "sub_groups": r"sub ?groups? details?",
}
LABELS = (
    r"(initial )?sort order|(?!.*\b(logic|decision|rule)).*\b(label|lbl|description|desc|title|definition|text)s?\b.*"
)
_DESIGNATION = {"designation": r"(code )?designation"}
_DX = r"(icd ?10 )?(cm )?"
_DX3 = rf"({_DX}3 digit|3 digit {_DX}) ?(diagnosis|dgn)( code)?"
_FULL = rf"(full |long )?{_DX}(full |long )?(diagnosis|dgn)( code)?"
_SERVICE = r"(high level )?service( code)?|high level code|(ccs|base drg|ms drg|ric|ndc)( category| code)?"
_SERVICE += r"|(3 digit )?revenue center( code)?|national drug code( ndc)?"
_DETAIL = r"(more specific|specific|detailed|detail) (service )?code|additional service information"
_DETAIL += r"|procedure code|icd ?10 (pcs|(pcs )?procedure)( code)?"
_HCPCS = r"(e m )?(cpt|hcpcs)( cpt| hcpcs)?( code)?"
_DECIDES = r"(service )?(assignment (decision|rule)|decision|assignment)"
_PERIOD = {
    "window": r"(assignment |time |trigger )?(window|period|timing)",
    "first_day": r"(first|start) day",
    "last_day": r"(last|end) day",
}
_CODED = {"note": r"(logic )?notes?|logic", "code_type": r"code type|type of code", "code": r"codes?"}
_LISTS = {**_CODED, "use": r"(code )?(use|role|purpose|category)|trigger (or )?confirming( code)?"}
_RULES = {
    "note": _CODED["note"],
    "category": r"(service )?category",
    "theme": r"(clinical )?theme",
    "ingredient": r"(active )?ingredients?( name)?|(generic|drug|nonproprietary) name|name of (the )?(drug|medication)",
    "decision": _DECIDES,
    "diagnosis3": _DX3,
    "diagnosis": _FULL,
    "service_code": _SERVICE,
    "detail_code": _DETAIL,
    "hcpcs": _HCPCS,
    "diagnosis3_decision": rf"({_DX3}) {_DECIDES}",
    "diagnosis_decision": rf"({_FULL}) {_DECIDES}",
    "service_decision": rf"({_SERVICE}) {_DECIDES}",
    "detail_decision": rf"({_DETAIL}|{_HCPCS}) {_DECIDES}",
    **_PERIOD,
}
_CONDITIONS = {
    **_CODED,
    "name": r"(exclusion|sub ?group|(risk )?adjust[oe]r|(risk adjustment |ra )?variable)( name)?|name",
    "sources": r"claim types?( checked)?",
    "lookback": r"lookback( period| window)?( days)?",
    **_PERIOD,
    **{f"code_{n}": rf"code {n}" for n in range(1, 10)},
    **{f"code_type_{n}": rf"code {n} type|code type {n}" for n in range(1, 10)},
}
ROLES = {
    holds: {"triggers": _LISTS, "attribution": _LISTS, "services": _RULES}.get(holds, _CONDITIONS) | _DESIGNATION
    for holds in TABS
    if holds != IGNORE
}
_PATTERNS = [LABELS, *TABS.values(), *(pattern for roles in ROLES.values() for pattern in roles.values())]
_MORE = "adjustor note type code trigger definition recommended therapeutic specific procedure description"
_VOCABULARY = sorted({*re.findall("[a-z]{4,}", " ".join(_PATTERNS)), *_MORE.split()})


def mended(name: str) -> str:
    """A typo is forgiven only in a long word, so that 3-digit never passes for 5-digit."""
    return " ".join(
        (get_close_matches(word, _VOCABULARY, 1, 0.8) or [word])[0] if len(word) > 4 else word
        for word in spelled(name).split()
    )


def by_name(name: str, table: dict[str, str]) -> str:
    spellings = (spelled(name), mended(name))
    return next((key for text in spellings for key, pattern in table.items() if re.fullmatch(pattern, text)), UNKNOWN)
