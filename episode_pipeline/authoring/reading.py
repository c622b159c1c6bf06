"""Read a workbook's rows by role, and give each its fate. Words that are not known become one question a column."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from episode_pipeline.authoring import proposals
from episode_pipeline.authoring import vocabulary as w
from episode_pipeline.authoring.column_map import MOST_VALUES_SHOWN, READINGS, ColumnMap, Question, topic
from episode_pipeline.authoring.roles import IGNORE
from episode_pipeline.authoring.sheets import Sheet
from episode_pipeline.authoring.translate import Translation
from episode_pipeline.authoring.vocabulary import LEAVE_OUT, NO_EFFECT, THE_REST, NotUnderstood
from episode_pipeline.authoring.workbook import Damaged
from episode_pipeline.authoring.writing import Record

IMPORTED, PASSED_OVER, WAITING, NOT_UNDERSTOOD = "imported", "passed over", "awaiting an answer", "not understood"
_PARSERS: dict[str, Callable[[str], object]] = {
    "code_type": w.code_type,
    "use": w.use,
    "category": w.category,
    "decision": lambda text: w.decision(text, False),
    "window": lambda text: text.isdigit() or w.days(text),
    "sources": w.sources,
    "note": w.note,
}
# A designation that only repeats what its tab is about says nothing.
_OWN_WORD = {"exclusions": "exclusion", "adjustors": "risk adjustor", "sub_groups": "sub group"}


class Fate(NamedTuple):
    tab: str
    row: int
    fate: str
    reason: str


@dataclass
class _Row:
    sheet: Sheet
    number: int
    cells: Record = field(default_factory=lambda: defaultdict(str))  # by role
    waits_for: list[str] = field(default_factory=list)  # columns
    fault: str = ""

    @property
    def holds(self) -> str:
        return self.sheet.map.holds


@lru_cache(maxsize=4096)
def _is_known(subject: str, text: str, holds: str) -> bool:
    if subject == "designation":
        known = ("require", "exclude") if holds == "trigger_details" else (_OWN_WORD.get(holds),)
        return w.spelled(text) in (NO_EFFECT, *known)
    if subject == "meaning":
        return text in ("standard", THE_REST)
    try:
        _PARSERS[subject](text)
    except NotUnderstood:
        return subject == "code_type" and w.use_and_type(text) is not None
    return True


class Reader:
    def __init__(self, column_map: ColumnMap, found: Translation) -> None:
        self.map, self.found, self.reworded = column_map, found, 0
        self.questions: dict[tuple[str, str], Question] = {}

    def read(self, sheets: list[Sheet]) -> list[Fate]:
        fates = [Fate(s.name, number, PASSED_OVER, why) for s in sheets for number, why in s.passed_over.items()]
        fates += [Fate(s.name, number, NOT_UNDERSTOOD, why) for s in sheets for number, why in s.unreadable.items()]
        rows = [self._by_role(sheet, index) for sheet in sheets for index in range(len(sheet.numbers))]
        # Details may take their period and claim types from a summary row, which in turn needs its details.
        # A trigger's details are read against the list of triggers.
        rows.sort(key=lambda row: (row.holds.endswith("_names"), row.holds == "trigger_details"))
        for row in rows:
            with suppress(NotUnderstood):
                self.found.remember(row.cells, row.holds)
        for row in rows:
            self._ask_for_what_is_unsaid(row)
            fates.append(Fate(row.sheet.name, row.number, *self._translate(row)))
        order = {sheet.name: index for index, sheet in enumerate(sheets)}
        return sorted(fates, key=lambda fate: (order[fate.tab], fate.row))

    def _by_role(self, sheet: Sheet, index: int) -> _Row:
        row = _Row(sheet, sheet.numbers[index])
        for column in sheet.columns:
            cell, role = column.cells[index], column.role
            if not cell or role == IGNORE:
                continue
            if isinstance(cell, Damaged):
                row.fault = f"the column {column.heading!r} holds {cell}. Type the value as text"
            elif row.cells[role] and role != "designation":
                row.fault = f"two filled columns have the role {role}"
            elif (
                read := self._settled(row, column.heading, role, cell, column.is_sure)
            ) != NO_EFFECT or role == "note":
                row.cells[role] = read
        for role, default in sheet.map.defaults.items():
            row.cells[role] = row.cells[role] or default
        return row

    def _settled(self, row: _Row, heading: str, role: str, text: str, sure: bool = True, proposal: str = "") -> str:
        """What to read for a cell. If that is in doubt, the row waits, and this is only what is proposed."""
        answer = row.sheet.map.answers.get(heading, {}).get(text, self.map.words.get(role, {}).get(text))
        self.reworded += answer is not None
        read, subject = text if answer is None else answer, topic(role)
        if answer == LEAVE_OUT:
            row.fault = row.fault or f"the answer for {text!r}, in {heading}, leaves it out"
            return ""
        is_known = subject not in READINGS or not read or _is_known(subject, read, row.holds)
        if proposal and answer is None:
            is_known = False
        if sure and is_known:
            return read
        key = (row.sheet.name, heading)
        if key not in self.questions:
            self.questions[key] = Question(tab=row.sheet.name, holds=row.holds, column=heading, role=role)
        question = self.questions[key]
        if subject in READINGS or text in question.rows or len(question.rows) < MOST_VALUES_SHOWN:
            question.rows[text] = question.rows.get(text, 0) + 1
        if not is_known and text not in question.proposed:
            question.proposed[text] = proposal or self._propose(subject, text, row.holds)
        row.waits_for.append(heading)
        return question.proposed.get(text, read)

    def _propose(self, subject: str, text: str, holds: str) -> str:
        if subject == "designation":
            return proposals.designation(text, holds)
        if subject == "window":
            return proposals.window(text, self.found.settings.lookback_days) or LEAVE_OUT
        return getattr(proposals, subject)(text) or LEAVE_OUT

    def _ask_for_what_is_unsaid(self, row: _Row) -> None:
        for role, text, proposal in self.found.unsaid(row.cells, row.holds) if not row.fault else ():
            row.cells[role] = self._settled(row, f"[{role}]", role, text, proposal=proposal)

    def _translate(self, row: _Row) -> tuple[str, str]:
        self.found.refuse_inpatient_trigger(row.cells, row.holds, f"{row.sheet.name}, row {row.number}")
        if row.fault:
            return NOT_UNDERSTOOD, row.fault
        if row.waits_for:
            return WAITING, ", ".join(dict.fromkeys(row.waits_for))
        levels = [column.role for column in row.sheet.columns if column.role.endswith("decision")]
        place = f"{w.words(row.sheet.name).replace(' ', '_')}:{row.number}"
        try:
            reason = self.found.take(row.cells, row.holds, place, levels)
        except ValueError as error:
            return NOT_UNDERSTOOD, str(error)
        return PASSED_OVER if reason else IMPORTED, reason or ""
