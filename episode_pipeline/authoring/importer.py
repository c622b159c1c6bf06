"""Make a measure folder from a Measure Codes List workbook, and account for every row."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from episode_pipeline.authoring import borrowing, writing
from episode_pipeline.authoring.column_map import PRESCRIBERS, ColumnMap, Question, read_map
from episode_pipeline.authoring.reading import IMPORTED, NOT_UNDERSTOOD, PASSED_OVER, WAITING, Fate, Reader
from episode_pipeline.authoring.sheets import read_sheets
from episode_pipeline.authoring.translate import Translation
from episode_pipeline.authoring.workbook import Tab, read_workbook
from episode_pipeline.authoring.writing import Record
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import RULE_COLUMNS, load_measure
from episode_pipeline.measures.catalogue import BUILT_IN, computable_measure
from episode_pipeline.measures.cells import keyword
from episode_pipeline.measures.conditions import CONDITION_COLUMNS
from episode_pipeline.measures.measure import Measure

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
# What one measure may lend to another, whose codes, rules and conditions are its own.
_OF_ANY_MEASURE = IN_NO_TAB - {"unlisted_trigger"} | {"eligible_specialty", "assistant_modifier", "exclusion_modifier"}
_OUR_READING = "our reading"  # A note that starts so marks codes that are newer than CMS's document.
Ask = Callable[[Question], Question | None]  # gives the question with its answers, or None to leave it open


@dataclass
class Report:
    like: str
    fates: list[Fate]
    reworded: int
    questions: list[Question]  # still open
    answered: list[Question]  # during this import
    unused: list[str]  # entries of the map
    carried: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)  # parts that neither the workbook nor `like` supplies
    to_confirm: list[str] = field(default_factory=list)

    @property
    def left(self) -> list[Fate]:
        return [fate for fate in self.fates if fate.fate in (NOT_UNDERSTOOD, WAITING)]

    @property
    def lacking(self) -> list[str]:
        return [*(part for part in self.carried if part not in IN_NO_TAB), *self.absent]

    @property
    def official(self) -> bool:
        return not self.left and not self.lacking

    def lines(self) -> Iterator[str]:
        counts = Counter((fate.tab, fate.fate) for fate in self.fates)
        for tab in dict.fromkeys(fate.tab for fate in self.fates):
            fates = (IMPORTED, PASSED_OVER, *[WAITING] * bool(counts[tab, WAITING]), NOT_UNDERSTOOD)
            yield f"{tab}: " + ", ".join(f"{counts[tab, fate]:,} {fate}" for fate in fates)
        reasons = defaultdict(list)
        for fate in (fate for fate in self.fates if fate.fate == NOT_UNDERSTOOD):
            reasons[fate.tab, fate.reason].append(fate.row)
        for (tab, reason), rows in list(reasons.items())[:MOST_LISTED]:
            more = f" and {len(rows) - 1:,} more" if rows[1:] else ""
            yield f"Not understood: {tab}, row {rows[0]}{more}: {reason}."
        for heading, questions in (("Answered", self.answered), ("Open", self.questions)):
            yield from [f"{heading} questions: {len(questions)}"] if questions else ()
            yield from (f"  {line}" for question in questions for line in question.lines())
        yield f"Carried over from {self.like}: {', '.join(['the settings', *self.carried])}."
        if self.to_confirm:
            yield "Check these against CMS's document, correct them, and run `episode-pipeline measure confirm`:"
            yield from self.to_confirm
        if self.unused:
            yield f"The map names what this workbook lacks: {'; '.join(self.unused)}."
        if self.reworded:
            yield f"The map's answers replaced {self.reworded:,} cells."
        if self.lacking:
            yield f"The workbook should have supplied: {', '.join(self.lacking)}."
        if self.left:
            yield f"{len(self.left):,} rows are left out. import_rows.csv lists each."
        cure = "Answer the questions in" if self.questions else "Edit"
        yield (
            "The code lists are official."
            if self.official
            else f"The code lists are custom, not official. {cure} import_map.toml, and import again with --map."
        )


def import_workbook(
    workbook: Path,
    like: str | Path | None,
    out: Path,
    map_file: Path | None = None,
    ccs: Path | None = None,
    measure_id: str | None = None,
    cms_id: str | None = None,
    ask: Ask = lambda question: None,
    unreviewed: bool = False,
) -> Report:
    """With `cms_id`, the measure is that one of CMS's, and `like` lends only what any measure of its kind has.

    With `unreviewed`, nobody has looked at what `ask` answers, so those answers are among the things to confirm.
    """
    cms = computable_measure(cms_id) if cms_id else None
    if not (cms or like):
        raise InputError("Say which measure this is: --as with one of CMS's ids, or --like with one of ours.")
    model = borrowing.model_for(cms, like) if cms else load_measure(like or "")
    borrows, measure_id = bool(cms and cms.id not in BUILT_IN), writing.new_id(out, measure_id)
    with writing.creating(out) as draft:
        writing.copy_files(model.folder, draft)
        if borrows:
            (draft / "ingredients.csv").unlink(missing_ok=True)
        if ccs:
            writing.add_ccs(draft, ccs)
        report, found, column_map = read_workbook_rows(read_workbook(workbook), read_map(map_file), model, borrows, ask)
        column_map.save(draft / "import_map.toml")
        try:
            _require_ccs(workbook, draft, found)
            from_rules = column_map.prescribers_from_drug_rules or borrows
            is_assumed = _write_tables(draft, model, found, report, from_rules, borrows) and borrows
            changes = _settings(model, found, report) | (borrowing.from_catalogue(cms) if cms else {})
            changes["to_confirm"] = [
                *(borrowing.borrowed(model, report.carried) if borrows else model.settings.to_confirm),
                *[borrowing.PRESCRIBERS] * (is_assumed and not column_map.prescribers_from_drug_rules),
                *[borrowing.ANSWERS] * bool(unreviewed and report.answered),
            ]
            writing.set_settings(draft, changes | {"id": measure_id}, keep_heading=False)
            report.to_confirm = borrowing.with_values(load_measure(draft))
        except InputError as error:
            raise _with_questions(error, column_map, out) from None
        if report.official:
            writing.seal(draft)
        rows = [{name: str(value) for name, value in fate._asdict().items()} for fate in report.fates]
        writing.write_table(draft / "import_rows.csv", Fate._fields, rows)
        summary = "".join(f"    {line}\n" for line in (f"Imported from {workbook.name}.", *report.lines()))
        (draft / "README.md").write_text(f"# {measure_id}\n\n{summary}", encoding="utf-8")
    return report


def read_workbook_rows(
    tabs: dict[str, Tab], given: ColumnMap, model: Measure, borrows: bool, ask: Ask
) -> tuple[Report, Translation, ColumnMap]:
    """An answer can raise a new question, so the workbook is read until none does."""
    answered: list[Question] = []
    seen: list[Question] = []
    unused = [name for name in given.tabs if name not in tabs]
    while True:
        sheets, reader = read_sheets(tabs, given), Reader(given, Translation(model))
        fates, questions = reader.read(sheets), list(reader.questions.values())
        for sheet in sheets:
            unused += [f"{sheet.name}, {c}" for c in sheet.map.columns.keys() - {c.heading for c in sheet.columns}]
        if not (borrows or given.prescribers_from_drug_rules) and (drugs := _prescribed(reader.found)):
            tab = next(sheet.name for sheet in reversed(sheets) if sheet.map.holds == "services")
            questions.append(
                Question(tab=tab, column="[assigned drugs]", role=PRESCRIBERS, rows={"assign": len(drugs)})
            )
        given = given.model_copy(update={"tabs": {sheet.name: sheet.learnt() for sheet in sheets}})
        new = [question for question in questions if question not in seen]
        seen += new
        if not (answers := list(filter(None, map(ask, new)))):
            report = Report(model.id, fates, reader.reworded, questions, answered, sorted(unused))
            return report, reader.found, given.model_copy(update={"questions": questions})
        answered += answers
        given = given.answered(answers)


def _prescribed(found: Translation) -> list[Record]:
    """The assigned drugs as rows of the list `condition_drug`, where a chronic measure's workbook has no such list."""
    if found.settings.kind != "chronic" or any(row["list"] == "condition_drug" for row in found.codes):
        return []
    drugs = (rule for rule in found.rules.values() if (rule["category"], rule["action"]) == ("drug", "assign"))
    return [{"list": "condition_drug", "codes": rule["service_code"], "note": rule["rule_id"]} for rule in drugs]


def _newer_triggers(draft: Path, found: Translation) -> list[Record]:
    """A workbook cannot list codes that came after it. Without them, a later year would lose episodes unnoticed."""
    listed = {code for row in found.codes if row["list"] == "trigger" for code in row["codes"].split()}
    return [
        row | {"list": "unlisted_trigger"}
        for row in writing.read_table(draft / "codes.csv", ("list", "codes"))
        if row["list"] == "trigger" and row.get("note", "").startswith(_OUR_READING)
        if listed and listed.isdisjoint(row["codes"].split())
    ]


def _require_ccs(workbook: Path, draft: Path, found: Translation) -> None:
    by_ccs = sum(rule["category"] == "outpatient" and bool(rule["service_code"]) for rule in found.rules.values())
    if by_ccs and not (draft / "ccs.csv").exists():
        raise InputError(f"{workbook}: {by_ccs:,} rules name a CCS category. Give AHRQ's file with --ccs FILE.")


def _with_questions(error: InputError, column_map: ColumnMap, out: Path) -> InputError:
    """Where no folder can be made yet, the map goes beside its place, so that no answer or question is lost."""
    if not (column_map.questions or any(tab.answers for tab in column_map.tabs.values())):
        return error
    names = (out.with_name(f"{out.name}-import_map{f'-{n}' * (n > 1)}.toml") for n in count(1))
    column_map.save(path := next(name for name in names if not name.exists()))
    asked = [line for question in column_map.questions for line in question.lines()]
    cure = f"Open questions: {len(column_map.questions)}. Answer them in {path}, and import again with --map."
    return InputError(*error.problems, *asked, cure)


def _write_tables(
    draft: Path, model: Measure, found: Translation, report: Report, from_rules: bool, borrows: bool
) -> bool:
    """Notes in the report what had to be carried over. Returns whether the drug rules gave the prescribers' list."""
    prescribed = _prescribed(found) if from_rules else []
    newer = [] if borrows else _newer_triggers(draft, found)
    # These are the parts that the workbook does not give, and whether each is carried over.
    parts = {row["list"]: True for row in newer}
    for name, columns, rows, part in (
        ("codes.csv", ("list", "codes"), [*found.codes, *prescribed, *newer], lambda row: keyword(row["list"])),
        ("service_rules.csv", RULE_COLUMNS, list(found.rules.values()), _kind_of_rule),
        ("conditions.csv", CONDITION_COLUMNS, found.conditions, lambda row: f"{keyword(row['use'])}s"),
    ):
        supplied = set(map(part, rows))
        others = [row for row in writing.read_table(draft / name, columns) if part(row) not in supplied]
        parts |= {name: name != "sub_groups" and (not borrows or name in _OF_ANY_MEASURE) for name in map(part, others)}
        writing.write_table(draft / name, columns, [*rows, *(row for row in others if parts[part(row)])])
    report.carried = [
        *(name for name, kept in parts.items() if kept),
        *["specialty_groups"] * bool(model.specialty_groups),
    ]
    # Another measure may well have no clinical exclusions or no confirming codes, but it must have costs.
    report.absent = [name for name, kept in parts.items() if not kept and name.endswith("rules")]
    return bool(prescribed)


def _kind_of_rule(row: Record) -> str:
    return "drug rules" if keyword(row["category"]) == "drug" else "service rules"


def _settings(model: Measure, found: Translation, report: Report) -> dict[str, object]:
    marked = model.settings.from_starter
    all_starter = model.settings.code_lists == "starter" or writing.ALL_LISTS in marked
    has_old_drugs = {"condition_drug", "drug rules"} & set(report.carried)
    return {
        "code_lists": "official" if report.official else "custom",
        "from_starter": [part for part in report.carried if all_starter or part in marked],
        "imported_as": None,
        "imported_lists": None,
        "sub_groups": found.sub_groups,
        "rows_left_out": len(report.left) or None,
        "drugs_as_of": model.settings.drugs_as_of if has_old_drugs else None,
    }
