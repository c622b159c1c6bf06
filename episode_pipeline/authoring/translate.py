"""Turn a workbook's rows into those of a measure folder. A row is taken whole, or raises ValueError with the reason."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from episode_pipeline.authoring import vocabulary as w
from episode_pipeline.authoring.rules import Rules, add_rules, days_of
from episode_pipeline.authoring.standard import is_standard
from episode_pipeline.authoring.vocabulary import LEAVE_OUT, NO_EFFECT, SAME_RECORD, THE_REST, NotUnderstood
from episode_pipeline.authoring.writing import Record
from episode_pipeline.errors import InputError
from episode_pipeline.files.rows import Row
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.cells import Cells
from episode_pipeline.measures.conditions import RESERVED_NAMES, condition_sources
from episode_pipeline.measures.measure import CONDITION_CODES, Measure

_LISTS = {
    ("hcpcs", "trigger"): "trigger",
    ("hcpcs", "confirming"): "confirming",
    **{("diagnosis", use): "trigger_diagnosis" for use in ("", "trigger")},
    **{("specialty", use): "eligible_specialty" for use in ("", "eligible")},
    ("specialty", "facility"): "facility_specialty",
    **{("modifier", use): f"{use}_modifier" for use in ("assistant", "exclusion", "postop")},
    **{("place", use): f"{use}_place" for use in ("trigger", "allowed")},
    **{("ndc", use): "condition_drug" for use in ("", "condition")},
}
_DETAILS = {"exclusions": "exclusion", "adjustors": "adjustor", "sub_groups": "sub_group"}  # a tab's use
_ENDS = ("", *(f"_{n}" for n in range(1, 10)))


class Translation:
    """Its methods take a row's cells by role, and what the row's tab holds."""

    def __init__(self, model: Measure) -> None:
        self.model, self.settings = model, model.settings
        self.codes: list[Record] = []
        self.conditions: list[Record] = []
        self.rules: Rules = {}
        self._summaries: dict[tuple[str, str], Record] = {}  # by use and name
        self._detailed: set[tuple[str, str]] = set()
        self._triggers: list[str] = []  # the cells of codes that a tab of triggers lists
        self._rest: str | None = None  # the sub-group that takes every other episode

    @property
    def sub_groups(self) -> list[str]:
        """In the order of their tab. One whose rows were all left out must not come to take the rest."""
        defined = [row["name"] for row in self.conditions if row["use"] == "sub_group"]
        listed = dict.fromkeys([*(name for use, name in self._summaries if use == "sub_group"), *defined])
        ordered = [name for name in listed if name in defined]
        return [*ordered, self._rest] if self._rest and self._rest not in ordered else ordered

    def remember(self, row: Record, holds: str) -> None:
        if holds.endswith("_names"):
            self._summaries[holds.removesuffix("_names"), _name(row)] = row
        elif holds in _DETAILS:
            self._detailed.add((_DETAILS[holds], _name(row)))

    def unsaid(self, row: Record, holds: str) -> Iterator[tuple[str, str, str]]:
        """What the row needs and does not say: the role, the words to ask in, and the proposed answer."""
        use = _DETAILS.get(holds) or holds.removesuffix("_names")
        with suppress(ValueError):  # `take` will meet the same fault, and report it
            if holds == "attribution" and not row["use"] and w.code_type(row["code_type"]) == "modifier":
                code = p.MODIFIER.code(row["code"])
                uses = [
                    u
                    for u in ("assistant", "exclusion", "postop")
                    if p.select(self.model.codes[f"{u}_modifier"], [code])
                ]
                yield "use", f"modifier {code}", " ".join(uses) or LEAVE_OUT
            if holds in ("triggers", "attribution", "services"):
                return
            if not _numbers(row):
                key = (use, _name(row))
                if holds.endswith("_names") and key not in self._detailed and not self._is_standard(row, use):
                    yield "meaning", row["name"], THE_REST if use == "sub_group" else LEAVE_OUT
                return
            if len(_numbers(row)) > 1 and not row["note"]:
                yield "note", "joint codes with no note", SAME_RECORD
            if holds == "trigger_details" and not row["designation"]:
                yield "designation", "no designation", "require"
            elif holds != "trigger_details" and not self._sources(row, use):
                on_trigger = use == "sub_group" and self.settings.kind == "procedural"
                yield "sources", "no claim type", "trigger" if on_trigger else "carrier, outpatient, inpatient"

    def refuse_inpatient_trigger(self, row: Record, holds: str, place: str) -> None:
        if holds == "triggers" or (holds == "trigger_details" and w.words(row["designation"]) == "require"):
            with suppress(NotUnderstood):
                if {"drg", "procedure"} & {_type(row, end) for end in _numbers(row)} or w.sources(
                    row["sources"]
                ) == "inpatient":
                    raise InputError(
                        f"{place}: this trigger needs an inpatient stay. Only a clinician's line can trigger, "
                        "so this measure cannot be computed."
                    )

    def take(self, row: Record, holds: str, place: str, levels: list[str]) -> str | None:
        """Returns why the row needs nothing, or None once it is imported."""
        if holds in ("services", "triggers", "attribution") and w.note(row["note"]) != NO_EFFECT:
            raise NotUnderstood(f"it has the logic note {row['note']!r}")
        if holds == "services":
            return add_rules(self.rules, row, place, levels)
        if holds in ("triggers", "attribution"):
            before = len(self.codes)
            self._code_list(row, place, holds)
            self._triggers += [new["codes"] for new in self.codes[before:] if new["list"] == "trigger"]
        elif holds == "trigger_details":
            self._trigger_detail(row, place)
        elif _numbers(row):
            self._condition(row, place, _DETAILS.get(holds) or holds.removesuffix("_names"))
        else:
            return self._without_codes(row, holds)
        return None

    def _code_list(self, row: Record, place: str, holds: str) -> None:
        both = None if row["use"] else w.use_and_type(row["code_type"])
        uses, kind = both or (w.use(row["use"]), w.code_type(row["code_type"]))
        procedural = self.settings.kind == "procedural"
        if (kind, uses, holds) == ("hcpcs", "", "triggers") and procedural:
            uses = "trigger"
        names = [_LISTS.get((kind, use), "") for use in uses.split(" ")]
        for name in names:
            if not name:
                raise NotUnderstood(f"it does not say what this {w.SYSTEMS[kind].name} is for, in words that we know")
            chronic_only = name in ("confirming", "trigger_diagnosis", "condition_drug")
            if chronic_only == procedural and name not in ("trigger", "eligible_specialty"):
                raise NotUnderstood(f"a {self.settings.kind} measure has no use for the list {name}")
        self.codes += [{"list": name, "codes": _filled(row["code"], w.SYSTEMS[kind]), "note": place} for name in names]

    def _trigger_detail(self, row: Record, place: str) -> None:
        """A folder can bar a trigger, as an exclusion. Of what a trigger needs, it can say only a list of its own."""
        on_line = not (row["window"] or row["lookback"]) or w.is_trigger_line(row["window"] or row["lookback"])
        if w.words(row["designation"]) == "exclude":
            own = {"window": "trigger line", "lookback": ""} if on_line else {}
            self._condition(
                defaultdict(str, {**row, **own, "name": row["name"] or "barred trigger"}), place, "exclusion"
            )
        elif len(_numbers(row)) == 1 and on_line and not self._is_second_code(row):
            (end,) = _numbers(row)
            cells = {
                "code": row[f"code{end}"],
                "code_type": row[f"code_type{end}"] or row["code_type"],
                "use": "trigger",
            }
            self._code_list(defaultdict(str, cells), place, "triggers")
        else:
            raise NotUnderstood(
                "a measure folder cannot say that a trigger needs a second code, so it triggers without"
            )

    def _is_second_code(self, row: Record) -> bool:
        """A required service that is not among the listed triggers narrows them, and must not become one more."""
        (end,) = _numbers(row)
        if _type(row, end) != "hcpcs" or not self._triggers:
            return False
        listed, required = p.parse_patterns(" ".join(self._triggers), p.HCPCS), _filled(row[f"code{end}"], p.HCPCS)
        ends = sorted({code for one in p.parse_patterns(required, p.HCPCS) for code in (one.first, one.last) if code})
        return p.select(listed, ends) != set(ends)

    def _sources(self, row: Record, use: str) -> str:
        timed = self._timed(row, use)
        if w.is_trigger_line(timed["window"] or timed["lookback"]):
            return "trigger"
        return row["sources"] or self._summaries.get((use, _name(row)), row)["sources"]

    def _timed(self, row: Record, use: str) -> Record:
        has_days = any(row[role] for role in ("window", "lookback", "first_day", "last_day"))
        return row if has_days else self._summaries.get((use, _name(row)), row)

    def _condition(self, row: Record, place: str, use: str) -> None:
        name = _name(row)
        if use == "exclusion" and name in RESERVED_NAMES:
            raise NotUnderstood("a standard exclusion has this name")
        if len(_numbers(row)) > 1 and w.note(row["note"]) == THE_REST:
            raise NotUnderstood("its note does not fit its codes")
        found = {"name": name, "use": use, "sources": w.sources(self._sources(row, use)), "note": place}
        found |= dict.fromkeys(CONDITION_CODES, "")
        for end in _numbers(row):
            kind = _type(row, end)
            if found.get(kind, "taken"):
                raise NotUnderstood(f"a condition cannot ask for this {w.SYSTEMS[kind].name}, or for two at once")
            found[kind] = _filled(row[f"code{end}"], w.SYSTEMS[kind])
        timed = self._timed(row, use)
        found["first_day"], found["last_day"] = days_of(timed)
        # Empty days mean the whole window in a rule, but the lookback in a condition.
        period = timed["window"] or timed["lookback"]
        if not (found["first_day"] or found["last_day"] or w.is_default_period(period)):
            raise NotUnderstood(f"{period!r} does not say which days a condition is sought on. Give them, as 0 to 30")
        problems: list[str] = []
        cells = Cells(Path(), Row(0, found), problems)
        condition_sources(cells, self.settings)
        cells.days(-self.settings.lookback_days, -1)
        if problems:
            raise NotUnderstood(problems[0].split(": ", 1)[1].split(". ")[0])
        self.conditions.append(found)

    def _without_codes(self, row: Record, holds: str) -> str | None:
        use, name = _DETAILS.get(holds) or holds.removesuffix("_names"), _name(row)
        if use == "sub_group" and THE_REST in (row["meaning"], w.note(row["note"])):
            if self._rest not in (None, name):
                raise NotUnderstood(f"the sub-group {self._rest} takes the rest already")
            self._rest = name
            return None
        if holds in _DETAILS:
            raise NotUnderstood("it has no code")
        if (use, name) in self._detailed:
            return "its codes are in the details tab"
        if row["meaning"] == "standard" or self._is_standard(row, use):
            return f"a standard {use}, which the settings give"
        raise NotUnderstood(f"there is no code for {row['name']!r}, and it is no standard {use} of these settings")

    def _is_standard(self, row: Record, use: str) -> bool:
        return use != "sub_group" and is_standard(self.settings, w.words(row["name"]), use)


def _numbers(row: Record) -> list[str]:
    """The endings of the roles of the row's codes."""
    return [end for end in _ENDS if row[f"code{end}"]]


def _type(row: Record, end: str) -> str:
    return w.code_type(row[f"code_type{end}"] or row["code_type"] or row["code_type_1"] * (not end))


def _name(row: Record) -> str:
    if not w.words(row["name"]):
        raise NotUnderstood("it has no name")
    return w.words(row["name"]).replace(" ", "_")


def _filled(cell: str, system: p.CodeSystem) -> str:
    if not cell:
        raise NotUnderstood("it has no code")
    return w.codes(cell, system, categories=True)
