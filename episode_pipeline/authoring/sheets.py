"""A workbook's tabs as tables: the header, the data rows, and each column with its role."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest

from openpyxl.utils.cell import get_column_letter

from episode_pipeline.authoring import proposals
from episode_pipeline.authoring.column_map import READINGS, ColumnMap, TabMap, topic
from episode_pipeline.authoring.columns import Column, recognize
from episode_pipeline.authoring.roles import IGNORE, ROLES, TABS, UNKNOWN, by_name
from episode_pipeline.authoring.vocabulary import spelled, words
from episode_pipeline.authoring.workbook import HiddenTab, Number, Tab
from episode_pipeline.base.terminal import visible

HEADER_WITHIN = 30  # rows
_EMPTY = ("", "n/a", "-", "--", ".", "blank", "(blank)", "[blank]")
_MARKERS = ("this is a filter cell", "filter", "end of worksheet", "blank")
_MOST_DESCRIBED = 40  # values of a column


@dataclass
class Sheet:
    name: str
    map: TabMap
    numbers: list[int] = field(default_factory=list)  # of the data rows
    columns: list[Column] = field(default_factory=list)
    passed_over: dict[int, str] = field(default_factory=dict)  # the other rows, with the reason
    unreadable: dict[int, str] = field(default_factory=dict)

    def learnt(self) -> TabMap:
        """Its entry in the map, with every role that is sure."""
        roles = {column.heading: column.role if column.is_sure else UNKNOWN for column in self.columns}
        return self.map.model_copy(update={"columns": roles})


def read_sheets(tabs: dict[str, Tab], given: ColumnMap) -> list[Sheet]:
    shown = {UNKNOWN, *(by_name(name, TABS) for name, tab in tabs.items() if not isinstance(tab, HiddenTab))}
    leftovers = {name for name, tab in tabs.items() if isinstance(tab, HiddenTab) and by_name(name, TABS) in shown}
    sheets = [
        _sheet(name, tab, given.tabs.get(name) or (TabMap(holds=IGNORE) if name in leftovers else None))
        for name, tab in tabs.items()
    ]
    for sheet in (sheet for sheet in sheets if sheet.columns):
        holds = sheet.map.holds
        related = f"{holds.removesuffix('_names')}s" if holds.endswith("_names") else f"{holds[:-1]}_names"
        names = {spelled(text) for s in sheets if s.map.holds == related for c in s.columns for text in c.counts}
        recognize(holds, sheet.columns, {name for name in names if not name.isdigit()})
        _imply_code_type(sheet)
    return sheets


def _sheet(name: str, tab: Tab, given: TabMap | None) -> Sheet:
    own = given if given and given.holds != UNKNOWN else TabMap(holds=by_name(name, TABS), defaults=_defaults(name))
    # Next year's workbook may have one more title row than a saved map says.
    header_row = _header_row(tab) or own.header_row
    sheet = Sheet(name, own.model_copy(update={"header_row": header_row}))
    if own.holds == IGNORE:
        sheet.passed_over = dict.fromkeys(
            tab, "the tab is hidden" if isinstance(tab, HiddenTab) else "the map ignores this tab"
        )
    elif own.holds == UNKNOWN:
        sheet.unreadable = dict.fromkeys(tab, "the tab is unknown. Set its `holds` in the map")
    elif not header_row:
        sheet.unreadable = dict.fromkeys(tab, "no header starts with Initial Sort Order. Set `header_row` in the map")
    else:
        _sort_rows(sheet, tab)
        for index, heading in enumerate(headings(tab, header_row)):
            cells = [tab[number][index] if index < len(tab[number]) else "" for number in sheet.numbers]
            sheet.columns.append(Column(heading, _cleaned(cells), own.columns.get(heading, UNKNOWN)))
    return sheet


def _sort_rows(sheet: Sheet, tab: Tab) -> None:
    ended = False
    for number, cells in tab.items():
        if number <= sheet.map.header_row + bool(_lower_header(tab, sheet.map.header_row)):
            sheet.passed_over[number] = "title or header"
        elif all(words(cell) in _MARKERS for cell in cells if cell):
            sheet.passed_over[number] = "marker"
            ended = ended or "end of worksheet" in map(words, cells)
        elif ended:
            sheet.unreadable[number] = "it follows End of worksheet"
        else:
            sheet.numbers.append(number)


def _cleaned(cells: list[str]) -> list[str]:
    # A shorter number is an NDC without its zeros, not without its package, if its column has whole ones.
    if any(cell.isdigit() and len(cell) in (10, 11) for cell in cells):
        cells = [Number(cell.zfill(11)) if isinstance(cell, Number) and len(cell) > 6 else cell for cell in cells]
    return ["" if cell.lower() in _EMPTY else cell for cell in cells]


def _imply_code_type(sheet: Sheet) -> None:
    """A lone column of codes may say in its header what they are."""
    roles = {column.role: column for column in sheet.columns}
    has_type = "code_type" in sheet.map.defaults or any(role.startswith("code_type") for role in roles)
    if "code" in roles and not has_type and (kind := proposals.code_type(roles["code"].heading)):
        sheet.map = sheet.map.model_copy(update={"defaults": sheet.map.defaults | {"code_type": kind}})


def headings(tab: Tab, header_row: int) -> list[str]:
    """One for every column. One that is empty or repeated gets its column's letter."""
    width, spanning, names = max(map(len, tab.values()), default=0), "", []
    for index, upper, lower in zip_longest(range(width), tab.get(header_row, []), _lower_header(tab, header_row)):
        spanning = upper or spanning  # A cell that is merged across columns shows in the first alone.
        name = str(upper or "") if lower in (None, "", upper) else f"{spanning} {lower}".strip()
        names.append(name if name and name not in names else f"{name} (column {get_column_letter(index + 1)})".strip())
    return names


def _lower_header(tab: Tab, header_row: int) -> list[str]:
    """The second row of a header whose first cell is merged over two."""
    upper, lower = (tab.get(number, []) for number in (header_row, header_row + 1))
    return lower if next(filter(None, upper), None) == next(filter(None, lower), "") else []


def _header_row(tab: Tab) -> int:
    starts = ((number, next(filter(None, cells), "")) for number, cells in tab.items() if number <= HEADER_WITHIN)
    return next((number for number, cell in starts if by_name(cell, {"": "initial sort order"}) != UNKNOWN), 0)


def _defaults(name: str) -> dict[str, str]:
    plain = words(name)
    if period := re.fullmatch(r"sa (pre|post) (.+)", plain):
        return {"window": f"{period[1]}-trigger", "category": period[2]}
    return {"category": "drug"} if plain.endswith(" d") else {"code_type": "diagnosis"} if "dgn" in plain else {}


def describe(tabs: dict[str, Tab], given: ColumnMap) -> Iterator[str]:
    """For a report of a failure. It leaves out codes and their labels, as those of CPT are licensed."""
    for sheet in read_sheets(tabs, given):
        rows = len(sheet.numbers) if sheet.columns else len(tabs[sheet.name])
        yield visible(
            f"{sheet.name}: holds {sheet.map.holds}; header in row {sheet.map.header_row or '?'}; {rows:,} rows"
        )
        if sheet.map.holds not in (*ROLES, IGNORE) and sheet.map.header_row:
            yield from (visible(f"  {heading}") for heading in headings(tabs[sheet.name], sheet.map.header_row))
        for column in sheet.columns:
            role = column.role + " (proposed)" * (not column.is_sure)
            yield visible(
                f"  {column.heading}: {role}; {column.counts.total():,} filled, {len(column.counts):,} values"
            )
            if topic(column.role) in READINGS:
                yield from (visible(f"    {n:>7,}  {text}") for text, n in column.counts.most_common(_MOST_DESCRIBED))
