"""Make a measure folder from a Measure Codes List workbook, and account for every row."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from episode_pipeline.authoring import writing
from episode_pipeline.authoring.column_map import IGNORE, UNKNOWN, ColumnMap, TabMap, complete_map, headings
from episode_pipeline.authoring.translate import Translation
from episode_pipeline.authoring.vocabulary import NotUnderstood, words
from episode_pipeline.authoring.workbook import Damaged, Number, Tab, read_workbook
from episode_pipeline.authoring.writing import Record
from episode_pipeline.errors import InputError
from episode_pipeline.measures.cells import keyword
from episode_pipeline.measures.folder import CONDITION_COLUMNS, RULE_COLUMNS, load_measure
from episode_pipeline.measures.measure import Measure

IMPORTED, PASSED_OVER, NOT_UNDERSTOOD = "imported", "passed over", "not understood"
MOST_LISTED = 20
# CMS's documents name no tab for these. Anything else that is carried over keeps a folder from being official.
IN_NO_TAB = {
    "unlisted_trigger",
    "facility_specialty",
    "trigger_place",
    "allowed_place",
    "postop_modifier",
    "inpatient_em",
    "emergency_em",
    "specialty_groups",
}


class Fate(NamedTuple):
    tab: str
    row: int
    fate: str
    reason: str


@dataclass(frozen=True)
class Report:
    like: str
    fates: list[Fate]
    carried: list[str]
    reworded: int

    @property
    def left(self) -> list[Fate]:
        return [fate for fate in self.fates if fate.fate == NOT_UNDERSTOOD]

    @property
    def lacking(self) -> list[str]:
        return [part for part in self.carried if part not in IN_NO_TAB]

    @property
    def official(self) -> bool:
        return not self.left and not self.lacking

    def lines(self) -> Iterator[str]:
        counts = Counter((fate.tab, fate.fate) for fate in self.fates)
        for tab in dict.fromkeys(fate.tab for fate in self.fates):
            yield f"{tab}: " + ", ".join(f"{counts[tab, x]:,} {x}" for x in (IMPORTED, PASSED_OVER, NOT_UNDERSTOOD))
        reasons = defaultdict(list)
        for fate in self.left:
            reasons[fate.tab, fate.reason].append(fate.row)
        for (tab, reason), rows in list(reasons.items())[:MOST_LISTED]:
            more = f" and {len(rows) - 1:,} more" if rows[1:] else ""
            yield f"Not understood: {tab}, row {rows[0]}{more}: {reason}."
        yield f"Carried over from {self.like}: {', '.join(['the settings', *self.carried])}."
        if self.reworded:
            yield f"The map's words replaced {self.reworded:,} cells."
        if self.lacking:
            yield f"The workbook should have supplied: {', '.join(self.lacking)}."
        if self.left:
            yield f"{len(self.left):,} rows were not understood and are left out. import_rows.csv lists each."
        yield (
            "The code lists are official."
            if self.official
            else ("The code lists are custom, not official. Edit import_map.toml, and import again with --map.")
        )


def import_workbook(
    workbook: Path,
    like: str | Path,
    out: Path,
    map_file: Path | None = None,
    ccs: Path | None = None,
    measure_id: str | None = None,
) -> Report:
    model, measure_id = load_measure(like), writing.new_id(out, measure_id)
    with writing.creating(out) as draft:
        writing.copy_files(model.folder, draft)
        if ccs:
            writing.add_ccs(draft, ccs)
        tabs = read_workbook(workbook)
        column_map = complete_map(tabs, map_file)
        reader = _Reader(column_map, Translation(model.settings))
        fates, found = reader.read(tabs), reader.found
        by_ccs = sum(rule["category"] == "outpatient" and bool(rule["service_code"]) for rule in found.rules)
        if by_ccs and not (draft / "ccs.csv").exists():
            raise InputError(f"{workbook}: {by_ccs:,} rules name a CCS category. Give AHRQ's file with --ccs FILE.")
        carried = _write_tables(draft, model, found, column_map)
        report = Report(model.id, fates, carried, reader.reworded)
        marked = model.settings.from_starter
        all_starter = model.settings.code_lists == "starter" or writing.ALL_LISTS in marked
        changes = {
            "id": measure_id,
            "code_lists": "official" if report.official else "custom",
            "from_starter": [part for part in carried if all_starter or part in marked],
            "imported_as": None,
        }
        if not {"condition_drug", "drug rules"} & set(carried):
            changes["drugs_as_of"] = None
        writing.set_settings(draft, changes, keep_heading=False)
        if report.official:
            writing.set_settings(draft, {"imported_as": load_measure(draft).seal})
        column_map.save(draft / "import_map.toml")
        rows = [{name: str(value) for name, value in fate._asdict().items()} for fate in fates]
        writing.write_table(draft / "import_rows.csv", Fate._fields, rows)
        summary = "".join(f"    {line}\n" for line in (f"Imported from {workbook.name}.", *report.lines()))
        (draft / "README.md").write_text(f"# {measure_id}\n\n{summary}", encoding="utf-8")
    return report


def _write_tables(draft: Path, model: Measure, found: Translation, column_map: ColumnMap) -> list[str]:
    """Returns the parts that had to be carried over."""
    codes, rules, conditions = list(found.codes), found.rules, list(found.conditions)
    if column_map.prescribers_from_drug_rules:
        drugs = (rule for rule in rules if (rule["category"], rule["action"]) == ("drug", "assign"))
        codes += [{"list": "condition_drug", "codes": r["service_code"], "note": r["rule_id"]} for r in drugs]
    carried: dict[str, None] = {}
    for name, columns, rows, part in (
        ("codes.csv", ("list", "codes"), codes, lambda row: keyword(row["list"])),
        ("service_rules.csv", RULE_COLUMNS, rules, _kind_of_rule),
        ("conditions.csv", CONDITION_COLUMNS, conditions, lambda row: f"{keyword(row['use'])}s"),
    ):
        supplied = set(map(part, rows))
        kept = [row for row in writing.read_table(draft / name, columns) if part(row) not in supplied]
        carried |= dict.fromkeys(map(part, kept))
        writing.write_table(draft / name, columns, [*rows, *kept])
    return [*carried, *(["specialty_groups"] if model.specialty_groups else [])]


def _kind_of_rule(row: Record) -> str:
    return "drug rules" if keyword(row["category"]) == "drug" else "service rules"


class _Reader:
    def __init__(self, column_map: ColumnMap, found: Translation) -> None:
        self.map, self.found, self.reworded = column_map, found, 0

    def read(self, tabs: dict[str, Tab]) -> list[Fate]:
        fates: list[Fate] = []
        data = []
        for name, tab in tabs.items():
            data += list(self._data_rows(name, tab, fates))
        # Details may take their period and claim types from a summary row, which in turn needs its details.
        data.sort(key=lambda item: self.map.tabs[item[0]].holds.endswith("_names"))
        for name, _, row in data:
            if (holds := self.map.tabs[name].holds).endswith("_names"):
                with suppress(NotUnderstood):
                    self.found.remember(row, holds.removesuffix("_names"))
        for name, number, row in data:
            try:
                reason = self._translate(self.map.tabs[name], row, f"{words(name).replace(' ', '_')}:{number}")
                fates.append(Fate(name, number, PASSED_OVER if reason else IMPORTED, reason or ""))
            except ValueError as error:
                fates.append(Fate(name, number, NOT_UNDERSTOOD, str(error)))
        order = {name: index for index, name in enumerate(tabs)}
        return sorted(fates, key=lambda fate: (order[fate.tab], fate.row))

    def _translate(self, tab: TabMap, row: Record, place: str) -> str | None:
        if tab.holds == "services":
            return self.found.rule(row, place, {role for role in tab.columns.values() if role.endswith("decision")})
        if tab.holds.endswith("_names"):
            return self.found.summary(row, place, tab.holds.removesuffix("_names"))
        if tab.holds in ("triggers", "attribution"):
            self.found.code_list(row, place, tab.holds)
        else:
            self.found.condition(row, place, tab.holds.removesuffix("s"))
        return None

    def _data_rows(self, name: str, tab: Tab, fates: list[Fate]) -> Iterator[tuple[str, int, Record]]:
        own, ended = self.map.tabs[name], False
        names = headings(tab, own.header_row)
        # A shorter number is an NDC without its zeros, not without its package, if its column has whole ones.
        long = {i for cells in tab.values() for i, x in enumerate(cells) if x.isdigit() and len(x) in (10, 11)}
        for number, cells in tab.items():
            said = {words(cell) for cell in cells if cell}
            try:
                if own.holds == IGNORE:
                    reason = "the map ignores this tab"
                elif own.holds == UNKNOWN:
                    raise NotUnderstood("the tab is unknown. Set its `holds` in the map")
                elif not own.header_row:
                    raise NotUnderstood("no header starts with Initial Sort Order. Set `header_row` in the map")
                elif number <= own.header_row:
                    reason = "title or header"
                elif said <= {"this is a filter cell", "end of worksheet"}:
                    reason, ended = "marker", ended or "end of worksheet" in said
                elif ended:
                    raise NotUnderstood("it follows End of worksheet")
                else:
                    yield name, number, self._by_role(own, names, cells, long)
                    continue
                fates.append(Fate(name, number, PASSED_OVER, reason))
            except NotUnderstood as error:
                fates.append(Fate(name, number, NOT_UNDERSTOOD, str(error)))

    def _by_role(self, own: TabMap, names: list[str], cells: list[str], long: set[int]) -> Record:
        row: Record = defaultdict(str)
        for index, (heading, cell) in enumerate(zip(names, cells, strict=False)):
            role = own.columns[heading]
            if role == IGNORE or cell.lower() in ("", "n/a", "-", "--"):
                continue
            if role == UNKNOWN:
                raise NotUnderstood(f"the column {heading!r} is unknown. Give it a role in the map, or ignore it")
            if isinstance(cell, Damaged):
                raise NotUnderstood(f"the column {heading!r} holds {cell}. Type the value as text")
            if row[role]:
                raise NotUnderstood(f"two filled columns have the role {role}")
            if cell in self.map.words.get(role, ()):
                cell = self.map.words[role][cell]
                self.reworded += 1
            elif isinstance(cell, Number) and index in long and len(cell) > 6:
                cell = Number(cell.zfill(11))
            row[role] = cell
        for role, default in own.defaults.items():
            row[role] = row[role] or default
        return row
