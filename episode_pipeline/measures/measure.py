"""A loaded measure, and the vocabulary of its files."""

import copy
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.measure_toml import MeasureSettings
from episode_pipeline.measures.patterns import CodeSystem, Patterns

CODE_LISTS: dict[str, CodeSystem] = {
    "trigger": p.HCPCS,
    "unlisted_trigger": p.HCPCS,  # These add to `trigger`. They are ours, where that list is CMS's.
    "confirming": p.HCPCS,
    "trigger_diagnosis": p.DIAGNOSIS,
    "eligible_specialty": p.SPECIALTY,
    "facility_specialty": p.SPECIALTY,
    "trigger_place": p.PLACE,
    "allowed_place": p.PLACE,
    "assistant_modifier": p.MODIFIER,
    "exclusion_modifier": p.MODIFIER,
    "postop_modifier": p.MODIFIER,
    "inpatient_em": p.HCPCS,
    "emergency_em": p.HCPCS,
    "condition_drug": p.NDC,
}

# The code systems of a rule's service code and detail code. SNF stays have no rules.
RULE_CATEGORIES: dict[str, tuple[CodeSystem, CodeSystem | None]] = {
    "emergency": (p.HCPCS, None),
    "outpatient": (p.CCS, p.HCPCS),
    "dme": (p.HCPCS, None),
    "home_health": (p.REVENUE_GROUP, None),
    "inpatient_medical": (p.DRG, p.PROCEDURE),
    "inpatient_surgical": (p.DRG, p.PROCEDURE),
    "ltch_medical": (p.DRG, p.PROCEDURE),
    "ltch_surgical": (p.DRG, p.PROCEDURE),
    "irf": (p.RIC, None),
    "drug": (p.NDC, None),
}

ONLY_IF_NEW = (
    "service",
    "diagnosis3",
    "diagnosis",
    "service_and_diagnosis3",
    "service_and_diagnosis",
    "service_or_diagnosis3",
    "service_or_diagnosis",
)
CONDITION_USES = ("exclusion", "adjustor", "sub_group")
CONDITION_SOURCES = ("carrier", "outpatient", "dme", "home_health", "inpatient", "trigger")
CONDITION_CODES = {
    "diagnosis": p.DIAGNOSIS,
    "hcpcs": p.HCPCS,
    "drg": p.DRG,
    "procedure": p.PROCEDURE,
    "modifier": p.MODIFIER,
    "place": p.PLACE,
}

# What a stage can depend on, and the files that each part is read from.
PARTS = {
    "settings": "measure.toml",
    "codes": "codes.csv",
    "service_rules": "service_rules.csv and ccs.csv",
    "exclusion_conditions": "the exclusions in conditions.csv",
    "adjustor_conditions": "the adjustors in conditions.csv, and specialty_groups.csv",
    "sub_group_conditions": "the sub-groups in conditions.csv",
}
_ATTRIBUTES = {
    "codes": ("codes",),
    "service_rules": ("service_rules", "ccs"),
    "adjustor_conditions": ("specialty_groups",),
}


def differing_parts(a: dict[str, str], b: dict[str, str]) -> list[str]:
    """The files in which two measures differ, given their fingerprints by part."""
    return [PARTS.get(part, part) for part in a | b if a.get(part) != b.get(part)]


@dataclass(frozen=True)
class ServiceRule:
    rule_id: str
    category: str
    service_code: Patterns
    detail_code: Patterns
    diagnosis: tuple[str, ...]
    action: str
    only_if_new: str | None
    first_day: int | None
    last_day: int | None
    theme: str | None
    label: str | None = field(default=None, repr=False)  # It changes no result, so it is in no fingerprint.
    usual_cost: int | None = field(default=None, repr=False)  # of a fill, to judge what missing prices leave out


@dataclass(frozen=True)
class Condition:
    """One row of `conditions.csv`, with its days filled in."""

    name: str
    use: str
    sources: tuple[str, ...]
    diagnosis: Patterns
    hcpcs: Patterns
    drg: Patterns
    procedure: Patterns
    first_day: int
    last_day: int
    # These came after the first release, whose fingerprints hold the `repr`.
    modifier: Patterns = field(default=(), repr=False)
    place: Patterns = field(default=(), repr=False)

    @property
    def codes(self) -> dict[str, Patterns]:
        """The cells that are filled."""
        return {name: cell for name in CONDITION_CODES if (cell := getattr(self, name))}

    @property
    def later_cells(self) -> tuple[Patterns, ...]:
        return (self.modifier, self.place) if self.modifier or self.place else ()


@dataclass(frozen=True, eq=False)
class Measure:
    folder: Path
    settings: MeasureSettings
    codes: dict[str, Patterns]  # every name in CODE_LISTS
    service_rules: tuple[ServiceRule, ...]
    conditions: tuple[Condition, ...]
    specialty_groups: dict[str, Patterns]
    ccs: dict[str, Patterns]
    files: dict[str, bytes] = field(default_factory=dict, repr=False)  # as they were read, for a year to keep
    ingredients: dict[str, Patterns] = field(default_factory=dict)  # of drugs that a clinic gives, for pages only

    @property
    def id(self) -> str:
        return self.settings.id

    def conditions_for(self, use: str) -> list[Condition]:
        return self._conditions_by_part[f"{use}_conditions"]

    @cached_property
    def _conditions_by_part(self) -> dict[str, list[Condition]]:
        return {f"{use}_conditions": [c for c in self.conditions if c.use == use] for use in CONDITION_USES}

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The first and the last day, from day 0, on which history is searched."""
        first = min([-self.settings.lookback_days, *(condition.first_day for condition in self.conditions)])
        return first, max([0, *(condition.last_day for condition in self.conditions)])

    @cached_property
    def searched_columns(self) -> tuple[str, ...]:
        """The columns of claim lines that the search of history reads in this measure, and not in every one."""
        used = {
            "specialty": self.specialty_groups,
            "modifiers": any(condition.modifier for condition in self.conditions),
            "place_of_service": any(condition.place for condition in self.conditions),
        }
        return tuple(column for column, is_used in used.items() if is_used)

    def only(self, parts: Collection[str]) -> "Measure":
        """A copy in which reading any other part fails. A stage that forgot to declare one could look up to date."""
        whole = {name: getattr(self, name) for name in ("method", "reach", "searched_columns")}
        declared = {part: rows for part, rows in self._conditions_by_part.items() if part in parts}
        narrow = copy.copy(self)
        vars(narrow).update(whole, _conditions_by_part=declared)
        hidden = [name for part, names in _ATTRIBUTES.items() if part not in parts for name in names]
        for name in ("conditions", "files", *hidden):
            vars(narrow).pop(name, None)
        return narrow

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """By part. They follow the meaning, so saving a file in another encoding changes none."""

        def conditions(use: str) -> list[object]:
            return [(c, c.later_cells) if c.later_cells else c for c in self.conditions_for(use)]

        of_sub_groups = {"sub_group_conditions": fingerprint(repr(conditions("sub_group")))}
        return {
            "settings": fingerprint(self.settings.model_dump_json(exclude_defaults=True)),
            "codes": fingerprint(repr(self.codes)),
            "service_rules": fingerprint(repr((self.service_rules, self.ccs))),
            "exclusion_conditions": fingerprint(repr(conditions("exclusion"))),
            "adjustor_conditions": fingerprint(repr((conditions("adjustor"), self.specialty_groups))),
        } | (of_sub_groups if self.settings.sub_groups else {})

    @cached_property
    def method(self) -> dict[str, str]:
        """Fingerprints of what defines costs and adjustors. Names, themes, warnings and the order of codes do not.

        Saved models hold these, so they must stay the same from release to release. A new list, column or setting
        may enter only where a measure uses it.
        """
        labels = {"format_version", "id", "name", "family", "source", "code_lists", "case_minimum"}
        labels |= {"imported_as", "from_starter", "drugs_as_of", "imported_lists", "to_confirm", "rows_left_out"}

        def codes(*cells: Iterable[object]) -> list[list[str]]:
            return [sorted(set(map(str, cell))) for cell in cells]

        def conditions(use: str) -> object:
            return sorted(
                (
                    c.name,
                    c.first_day,
                    c.last_day,
                    codes(c.sources, c.diagnosis, c.hcpcs, c.drg, c.procedure, *c.later_cells),
                )
                for c in self.conditions_for(use)
            )

        rules = [
            (
                r.category,
                codes(r.service_code, r.detail_code, r.diagnosis),
                r.action,
                r.only_if_new,
                r.first_day,
                r.last_day,
            )
            for r in self.service_rules
        ]
        lists, ccs, groups = (
            {name: codes(cell) for name, cell in named.items() if cell}
            for named in (self.codes | {"unlisted_trigger": ()}, self.ccs, self.specialty_groups)
        )
        return {
            "settings": fingerprint(self.settings.model_dump(exclude=labels, exclude_defaults=True)),
            "codes": fingerprint(lists),
            "service_rules": fingerprint(rules, ccs),
            "exclusion_conditions": fingerprint(conditions("exclusion")),
            "adjustor_conditions": fingerprint(conditions("adjustor"), groups),
        } | ({"sub_group_conditions": fingerprint(conditions("sub_group"))} if self.settings.sub_groups else {})

    @property
    def labels(self) -> object:
        """What services' names follow from, beyond the fingerprints."""
        return [rule.label for rule in self.service_rules], repr(self.ingredients)

    @property
    def seal(self) -> str:
        return fingerprint(self.method, self.settings.case_minimum)

    @property
    def seal_of_lists(self) -> str:
        """It lets borrowed settings be corrected before they are confirmed."""
        return fingerprint(self.method | {"settings": self.settings.sub_groups})

    @property
    def drugs(self) -> Patterns:
        """Every NDC that the measure names."""
        ruled = (pattern for rule in self.service_rules if rule.category == "drug" for pattern in rule.service_code)
        return (*self.codes["condition_drug"], *ruled)

    @property
    def caveats(self) -> dict[str, str]:
        if self.settings.code_lists == "starter":
            text = "The code lists are starter lists, model-labelled. The scores approximate CMS's and are not CMS's."
            return {"starter_lists": text}
        caveats = {}
        if self.settings.code_lists == "custom":
            caveats["custom_lists"] = "The code lists are custom, so the scores are not CMS's."
        if parts := ", ".join(self.settings.from_starter):
            caveats["from_starter"] = f"Derived from model-labelled starter lists, which are not CMS's: {parts}."
        if self.settings.to_confirm:
            caveats["unconfirmed_settings"] = (
                "Some settings are borrowed or assumed, and are not yet confirmed against CMS's document. "
                "`episode-pipeline measure confirm` lists them."
            )
        if count := self.settings.rows_left_out:
            caveats["rows_left_out"] = (
                f"{count:,} rows of the workbook were left out of this measure, so episodes and costs may differ from "
                "CMS's. Its import_rows.csv lists them."
            )
        return caveats
