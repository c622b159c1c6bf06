"""The map: what each tab and column of a workbook holds, the user's answers, and the questions that are still open."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import tomlkit
from pydantic import Field

from episode_pipeline.authoring.roles import IGNORE, ROLES, TABS, UNKNOWN
from episode_pipeline.base.terminal import table
from episode_pipeline.base.toml_files import Section, read_toml, validated
from episode_pipeline.errors import InputError

MOST_VALUES_SHOWN = 25
# Some of the words that each role knows.
READINGS = {
    "code_type": "hcpcs, diagnosis, icd-10-pcs, drg, ndc, specialty, modifier, place of service",
    "use": "trigger, confirming, assistant, exclusion, postop, exclusion postop, eligible, facility, allowed",
    "category": "outpatient, emergency, dme, home health, inpatient medical, inpatient surgical, irf, drug",
    "decision": "assign, do not assign, see the narrower column, assign if the service or 3-digit diagnosis is new",
    "window": "all, pre-trigger, post-trigger, trigger line, -120 to 0",
    "sources": "any of carrier, outpatient, inpatient, dme, home health, trigger, with commas",
    "note": "no effect, same record (for joint codes), the rest (for a sub-group)",
    "designation": "no effect; for a trigger's details: require, exclude",
    "meaning": "standard (the settings give it), the rest (for a sub-group)",
}


def topic(role: str) -> str:
    """The roles of one topic know the same words."""
    if role.endswith("decision"):
        return "decision"
    return "window" if role == "lookback" else role.rstrip("_0123456789") if role.startswith("code") else role


class Question(Section):
    """One column whose role or words are in doubt."""

    tab: str
    holds: str = Field(default="", exclude=True)
    column: str  # in brackets where the workbook lacks it
    role: str
    rows: dict[str, int] = {}  # by value
    proposed: dict[str, str] = {}  # how to read each value that is not known
    accept: bool = False

    def lines(self) -> Iterator[str]:
        yield f"{self.tab}, {self.column}: read it as {self.role}?"
        shown = sorted(self.rows, key=lambda text: (text not in self.proposed, -self.rows[text]))
        values = [(f"{self.rows[x]:,} rows", x, f"-> {self.proposed[x]}" if x in self.proposed else "") for x in shown]
        yield from table(values[:MOST_VALUES_SHOWN], right=(0,), indent=2)
        if more := len(values[MOST_VALUES_SHOWN:]):
            yield f"  and {more:,} more values"


class TabMap(Section):
    holds: str
    header_row: int = 0
    defaults: dict[str, str] = {}  # by role, for empty cells and absent columns
    columns: dict[str, str] = {}  # a heading's role
    answers: dict[str, dict[str, str]] = {}  # by heading: a cell's text, and what to read in its place


class ColumnMap(Section):
    prescribers_from_drug_rules: bool = False
    questions: list[Question] = []
    words: dict[str, dict[str, str]] = {}  # like a tab's answers, but by role and for every tab
    tabs: dict[str, TabMap] = {}

    def answered(self, questions: Iterable[Question]) -> "ColumnMap":
        """With these questions settled as they propose, and no others open."""
        tabs, from_rules = dict(self.tabs), self.prescribers_from_drug_rules
        for question in questions:
            if question.role == PRESCRIBERS:
                from_rules = True
                continue
            _require([question.tab], tabs, "questions")
            tab, column = tabs[question.tab], question.column
            answers = tab.answers.get(column, {}) | question.proposed
            changes = {
                "columns": tab.columns | ({} if column.startswith("[") else {column: question.role}),
                "answers": tab.answers | ({column: answers} if answers else {}),
            }
            tabs[question.tab] = tab.model_copy(update=changes)
        return self.model_copy(update={"tabs": tabs, "questions": [], "prescribers_from_drug_rules": from_rules})

    def save(self, path: Path) -> None:
        heading = [
            "Import again with --map and this file. It also serves next year's workbook.",
            "To answer a question, correct its `role` and what is `proposed`, and set `accept = true`.",
            'A value may be read as "leave out", which leaves its rows out, or as:',
            *(f"  {name}: {readings}" for name, readings in READINGS.items()),
            'A column is "ignore", "?" (to be recognized anew) or one of:',
            *(f"  {holds}: {', '.join(ROLES[holds])}" for holds in ("triggers", "services", "exclusions")),
        ]
        content = self.model_dump(exclude=set() if self.questions else {"questions"})
        path.write_text("".join(f"# {line}\n" for line in heading) + tomlkit.dumps(content), encoding="utf-8")


PRESCRIBERS = "the drugs whose prescribers count for attribution"


def read_map(path: Path | None) -> ColumnMap:
    given = validated(ColumnMap, read_toml(path, 1), path) if path else ColumnMap()
    given = given.answered(question for question in given.questions if question.accept)
    _require(given.words, sorted({role for roles in ROLES.values() for role in roles}), f"{path}: words")
    for name, tab in given.tabs.items():
        _require([tab.holds], [*TABS, UNKNOWN], f"{path}: tabs.{name}.holds")
        if roles := ROLES.get(tab.holds):
            _require([*tab.columns.values(), *tab.defaults], [*roles, IGNORE, UNKNOWN], f"{path}: tabs.{name}")
    return given


def _require(named: Iterable[str], allowed: Iterable[str], place: str) -> None:
    if wrong := [name for name in named if name not in allowed]:
        raise InputError(*(f"{place}: {name!r} is unknown. Use one of: {', '.join(allowed)}." for name in wrong))
