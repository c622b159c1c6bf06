"""The column map: what each tab and column of a workbook holds. It is proposed from their names, and can be edited."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

import tomlkit
from openpyxl.utils.cell import get_column_letter

from episode_pipeline.authoring.vocabulary import words
from episode_pipeline.authoring.workbook import Tab
from episode_pipeline.base.toml_files import Section, read_toml, validated
from episode_pipeline.errors import InputError

UNKNOWN, IGNORE = "?", "ignore"
HEADER_WITHIN = 30  # rows
_TABS = {
    IGNORE: r"overview|(table of )?contents",
    "triggers": r"triggers?( hcpcs| confirming| dgn)?",
    "attribution": r"attribution",
    "services": r"service assignment( ab| d)?|sa (pre|post) .+",
    "exclusion_names": r"exclusions?",
    "exclusions": r"exclusions? details?",
    "adjustor_names": r"ra( vars)?",
    "adjustors": r"ra( vars)? details?",
}
_LABELS = r"(initial )?sort order|.*\b(label|description|title)s?"
_DX = r"(icd ?10 )?(cm )?"
_DX3 = rf"({_DX}3 digit|3 digit {_DX}) ?(diagnosis|dgn)( code)?"
_FULL = rf"(full |long )?{_DX}(full |long )?(diagnosis|dgn)( code)?"
_SERVICE = r"(high level )?service( code)?|high level code|(ccs|base drg|ms drg|ric|ndc)( category| code)?"
_SERVICE += r"|(3 digit )?revenue center( code)?|national drug code( ndc)?"
_DETAIL = r"(more specific|specific|detailed|detail) (service )?code|additional service information"
_DETAIL += r"|icd ?10 (pcs|(pcs )?procedure)( code)?"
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
    "name": r"(exclusion|(risk )?adjust[oe]r|(risk adjustment |ra )?variable)( name)?|name",
    "sources": r"claim types?( checked)?",
    "lookback": r"lookback( period| window)?( days)?",
    **_PERIOD,
    **{f"code_{n}": rf"code {n}" for n in range(1, 10)},
    **{f"code_type_{n}": rf"code {n} type|code type {n}" for n in range(1, 10)},
}
ROLES = {
    "triggers": _LISTS,
    "attribution": _LISTS,
    "services": _RULES,
    **dict.fromkeys(("exclusion_names", "exclusions", "adjustor_names", "adjustors"), _CONDITIONS),
}
_VOCABULARY = sorted(
    set(re.findall("[a-z]{4,}", " ".join([_LABELS, *_TABS.values(), *(x for r in ROLES.values() for x in r.values())])))
    | {"adjustor", "note", "type", "code", "trigger"}
)

Holds = Literal[
    "triggers", "attribution", "services", "exclusion_names", "exclusions", "adjustor_names", "adjustors", "ignore", "?"
]


class TabMap(Section):
    holds: Holds
    header_row: int = 0
    defaults: dict[str, str] = {}  # by role, for empty cells and absent columns
    columns: dict[str, str] = {}  # a heading's role


class ColumnMap(Section):
    prescribers_from_drug_rules: bool = False
    words: dict[str, dict[str, str]] = {}  # by role: a cell's text, and what to read in its place
    tabs: dict[str, TabMap] = {}

    def save(self, path: Path) -> None:
        roles = (f"# {holds}: {', '.join(ROLES[holds])}\n" for holds in ("triggers", "services", "exclusions"))
        heading = '# Edit this, and import again with --map. A column is "ignore", "?" (unknown) or one of:\n'
        path.write_text(heading + "".join(roles) + tomlkit.dumps(self.model_dump()), encoding="utf-8")


def _match(name: str, table: dict[str, str]) -> str:
    """A typo is forgiven only in a long word, so that 3-digit never passes for 5-digit."""
    plain = words(name)
    mended = (
        get_close_matches(word, _VOCABULARY, 1, 0.8)[:1] or [word] if len(word) > 4 else [word]
        for word in plain.split()
    )
    spellings = (plain, " ".join(word for (word,) in mended))
    return next((key for text in spellings for key, pattern in table.items() if re.fullmatch(pattern, text)), UNKNOWN)


def headings(tab: Tab, header_row: int) -> list[str]:
    """One for every column. One that is empty or repeated gets its column's letter."""
    header, names = tab.get(header_row, []), []
    for index in range(max(map(len, tab.values()), default=0)):
        name = str(header[index]) if index < len(header) else ""
        names.append(name if name and name not in names else f"{name} (column {get_column_letter(index + 1)})".strip())
    return names


def _header_row(tab: Tab) -> int:
    starts = ((number, next(filter(None, cells), "")) for number, cells in tab.items() if number <= HEADER_WITHIN)
    return next((number for number, cell in starts if _match(cell, {"": "initial sort order"}) != UNKNOWN), 0)


def _defaults(name: str) -> dict[str, str]:
    plain = words(name)
    if period := re.fullmatch(r"sa (pre|post) (.+)", plain):
        return {"window": f"{period[1]}-trigger", "category": period[2]}
    return {"category": "drug"} if plain.endswith(" d") else {"code_type": "diagnosis"} if "dgn" in plain else {}


def complete_map(tabs: dict[str, Tab], path: Path | None) -> ColumnMap:
    """The user's map, with a proposal for whatever it leaves out."""
    given = validated(ColumnMap, read_toml(path, 1), path) if path else ColumnMap()
    _require(given.tabs, tabs, f"{path}: tabs")
    _require(given.words, {role for roles in ROLES.values() for role in roles}, f"{path}: words")
    mapped = {}
    for name, tab in tabs.items():
        own = given.tabs.get(name) or TabMap.model_validate({"holds": _match(name, _TABS), "defaults": _defaults(name)})
        if roles := ROLES.get(own.holds):
            row = own.header_row or _header_row(tab)
            names = headings(tab, row) if row else []
            _require(own.columns, names, f"{path}: tabs.{name}.columns")
            _require([*own.columns.values(), *own.defaults], [*roles, IGNORE, UNKNOWN], f"{path}: tabs.{name}")
            columns = {x: own.columns.get(x) or _match(x, {IGNORE: _LABELS, **roles}) for x in names}
            own = own.model_copy(update={"header_row": row, "columns": columns})
        mapped[name] = own
    return given.model_copy(update={"tabs": mapped})


def _require(named: Iterable[str], allowed: Iterable[str], place: str) -> None:
    if wrong := [name for name in named if name not in allowed]:
        raise InputError(*(f"{place}: {name!r} is unknown. Use one of: {', '.join(allowed)}." for name in wrong))
