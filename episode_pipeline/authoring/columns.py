"""Recognize a tab's columns, by what they hold as well as by their headers.

A role is sure where the header is a known one, or where the contents leave no doubt. Any other is only proposed.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from episode_pipeline.authoring import proposals
from episode_pipeline.authoring.roles import IGNORE, LABELS, ROLES, UNKNOWN, by_name, mended
from episode_pipeline.authoring.vocabulary import NotUnderstood, decision, spelled

_MOST_WORDS = 40  # distinct values in a column of logic
_CODE = r"(?=.*\d)[A-Z\d][A-Z\d.*-]*|[A-Z]{2}"
_DESCRIBES = r"\b(ingredient|generic|therapeutic|brand|class|medication|drug|name|author|defined by|recommended by)\b"
_LEVELS = {
    "diagnosis3": proposals.THREE_DIGITS,
    "diagnosis": proposals.DIAGNOSIS,
    "service": r"high|overall|level ?1|\b(ccs|drg|ric|ndc)\b",
    "detail": r"specific|detail|add(itiona)?l|\b(proc\w*|px|cpt|hcpcs|pcs)\b",
}
_CODES_OF = {"service": "service_code", "detail": "detail_code"}


@dataclass(eq=False)
class Column:
    heading: str
    cells: list[str]  # one for each row, empty or not
    role: str = UNKNOWN
    is_sure: bool = True

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def header(self) -> str:
        return mended(self.heading)

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.header))

    def mostly(self, test: Callable[[str], object], share: float = 0.8) -> bool:
        return sum(count for text, count in self.counts.items() if test(text)) >= share * self.counts.total()

    def holds(self, shape: str) -> bool:
        return self.mostly(re.compile(shape).fullmatch, 0.9)

    def holds_words(self, propose: Callable[[str], object]) -> bool:
        return len(self.counts) <= _MOST_WORDS and self.mostly(propose)


def recognize(holds: str, columns: list[Column], names: set[str]) -> None:
    """Give each column without a role its own. `names` are the cells of the tab that summarizes or details this one."""
    for column in columns:
        if column.role == UNKNOWN:
            column.role = by_name(column.heading, {IGNORE: LABELS, **ROLES[holds]})
    if holds.endswith("_names") and not _Open(columns).having("name"):
        for column in columns:  # A name may be headed like a label.
            if column.role == IGNORE and len(names & set(map(spelled, column.counts))) > len(column.counts) / 2:
                column.role = UNKNOWN
    find = {"triggers": _of_lists, "attribution": _of_lists, "services": _of_rules}.get(holds, _of_details)
    (_of_summary if holds.endswith("_names") else find)(_Open(columns), names)
    for column in _Open(columns).left:
        if _is_label(column, columns) or holds.endswith("_names"):  # A summary's logic is in its details.
            column.role = IGNORE
        else:
            column.role, column.is_sure = "designation", False


@dataclass
class _Open:
    columns: list[Column]

    @property
    def left(self) -> list[Column]:
        return [column for column in self.columns if column.role == UNKNOWN and column.counts]

    def having(self, pattern: str) -> list[Column]:
        return [column for column in self.columns if re.fullmatch(pattern, column.role)]

    def give(self, role: str, fits: Callable[[Column], object], sure: str = "") -> None:
        """To a column that fits, unless the tab has the role. It is sure if it alone fits and its header has `sure`."""
        if not self.having(role) and (fitting := [column for column in self.left if fits(column)]):
            best = [column for column in fitting if column.says(sure)] or fitting
            best[0].role, best[0].is_sure = role, len(best) == 1 and best[0].says(sure)


def _is_label(column: Column, columns: list[Column]) -> bool:
    """Words that are too various to be logic, and are filled just where a code is."""
    if column.mostly(_is_decision, 0.3) or column.holds(_CODE):
        return False
    filled = [bool(cell) for cell in column.cells]
    coded = [other for other in columns if re.match(r"code(_\d)?$|.*_code|diagnosis3?$|hcpcs", other.role)]
    goes_with_code = any(filled == [bool(cell) for cell in other.cells] for other in coded)
    is_various = len(column.counts) > min(_MOST_WORDS, max(3, column.counts.total() / 2))
    return goes_with_code and (is_various or column.says(_DESCRIBES))


def _is_decision(text: str) -> bool:
    try:
        return bool(decision(text, False))
    except NotUnderstood:
        return bool(proposals.decision(text))


def _of_lists(tab: _Open, names: set[str]) -> None:
    tab.give("code_type", lambda column: column.holds_words(proposals.code_type))
    tab.give("code", lambda column: column.holds(_CODE))
    tab.give("use", lambda column: column.holds_words(proposals.use), r"\b(use|used|role|trigger|confirm\w*)\b")
    tab.give("note", lambda column: column.says(r"\b(logic|notes?|comments?)\b"))


def _of_rules(tab: _Open, names: set[str]) -> None:
    tab.give("theme", lambda column: column.says(r"\btheme|grouping|reporting") and not column.holds(_CODE))
    tab.give("diagnosis3", lambda column: column.holds(r"[A-Z]\d[A-Z\d]"))
    tab.give("diagnosis", lambda column: column.holds(r"[A-Z]\d[A-Z\d]\.?[A-Z\d]{0,4}"), proposals.DIAGNOSIS + "|icd")
    tab.give("service_code", lambda column: column.holds(r"\d{11}|\d{5}-\d{4}-\d\d"))
    tab.give("service_code", lambda column: column.holds(_CODE) and all(column.cells), _LEVELS["service"] + "|^service")
    tab.give("detail_code", lambda column: column.holds(_CODE), _LEVELS["detail"])
    tab.give("category", lambda column: column.holds_words(proposals.category), r"\bcat|setting|type")
    tab.give("window", lambda column: column.holds_words(lambda text: proposals.window(text, 0)), r"window|period|tim")
    deciding = [column for column in tab.left if column.holds_words(_is_decision) or column.says(r"decision|action")]
    is_alone = len(deciding) == 1 and not tab.having(r".*decision")
    for column in deciding:
        column.role, column.is_sure = ("decision", True) if is_alone else _level(column, tab.columns)
        column.is_sure &= column.says(r"decision|rule|assign|action") and column.holds_words(_is_decision)
    tab.give("note", lambda column: column.says(r"\b(logic|notes?|comments?)\b"))


def _level(column: Column, columns: list[Column]) -> tuple[str, bool]:
    """What a decision is about: as its header says, or else the nearest codes on its left."""
    if level := next((level for level, pattern in _LEVELS.items() if column.says(pattern)), None):
        return f"{level}_decision", True
    if column.says(r"^service\b"):
        return "service_decision", True
    levels = {_CODES_OF.get(level, level): level for level in _LEVELS}
    before = [levels[other.role] for other in columns[: columns.index(column)] if other.role in levels]
    return f"{before[-1] if before else 'service'}_decision", False


def _of_summary(tab: _Open, names: set[str]) -> None:
    tab.give("name", lambda column: len(names & set(map(spelled, column.counts))) > len(column.counts) / 2)
    tab.give(
        "name", lambda column: len(column.counts) == len(column.cells) and names & set(map(spelled, column.counts))
    )
    _of_joint_codes(tab)
    if tab.having(r"code(_\d)?"):
        _of_details(tab, names)
    tab.give("name", lambda column: len(column.counts) == len(column.cells), "name|variable")


def _of_details(tab: _Open, names: set[str]) -> None:
    tab.give("name", lambda column: column.mostly(lambda text: spelled(text) in names) and len(column.counts) > 1)
    _of_joint_codes(tab)
    tab.give("sources", lambda column: column.holds_words(proposals.sources), r"claim|setting|source")
    when = r"window|period|tim(e|ing)|look ?back|days|when|span"
    tab.give("window", lambda column: not tab.having("lookback") and column.says(when), when)
    tab.give("note", lambda column: column.says(r"\b(logic|notes?|comments?)\b"))
    naming = r"name|variable|criterion|population|condition|sub ?group|exclusion|adjust[oe]r"
    tab.give("name", lambda column: all(column.cells) and column.says(naming), naming)


def _of_joint_codes(tab: _Open) -> None:
    """Codes and their types pair off in the order of their columns."""
    types = [
        column for column in tab.left if column.holds_words(proposals.code_type) and column.says("type|set|system|sys")
    ]
    types = [column for column in tab.columns if column in types or column.role.startswith("code_type")]
    codes = [c for c in tab.columns if re.fullmatch(r"code(_\d)?", c.role) or (c in tab.left and c.holds(_CODE))]
    for stem, found in (("code_type", types), ("code", codes)):
        for number, column in enumerate(found, 1):
            if column.role == UNKNOWN and (stem == "code_type" or number <= (len(types) or column.says("code"))):
                numbered = re.search(r"(?<!\d)([1-9])(?!\d)", column.header)
                column.role = stem if len(found) == 1 else f"{stem}_{numbered[1] if numbered else number}"
