"""What a stage is, what it is asked to do, and what a kind of measure must supply."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from episode_pipeline.base.engine import Connection
from episode_pipeline.claims.about import About
from episode_pipeline.claims.prices.pricing import Pricing
from episode_pipeline.engine.check import Check
from episode_pipeline.engine.extracts import Extract
from episode_pipeline.engine.period import Period
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.measure_toml import MeasureSettings
from episode_pipeline.risk.model import MODEL_FILE, FitChoice, Model
from episode_pipeline.tables.schema import Table


@dataclass(frozen=True)
class Task:
    measure: Measure
    kind: "Kind"
    year: int
    model: Model | None = None  # the model to apply; None until one is fitted, unless the user brought one
    about: About = field(default_factory=About)  # what is known of the claims
    through: str | None = None  # the last complete month of the claims, if it is known
    fit: FitChoice = "auto"
    pricing: Pricing = field(default_factory=Pricing)
    trust_claims: bool = False  # whether the claims count as complete, whatever they seem to lack

    @property
    def period(self) -> Period:
        return Period.of(self.year, self.through)


# A step finds its input tables as views, and leaves each table that it makes as `new_<table>`.
Step = Callable[[Connection, Task], Model | None]


@dataclass(frozen=True)
class LastingExtract(Extract):
    """It follows from the claim lines and the measure's code lists alone, so one asset serves every year."""

    asset: str
    description: str
    define: Step  # leaves the view that `source` names
    source: str

    def table(self, con: Connection) -> str:
        return f"kept_{self.name}"


@dataclass(frozen=True)
class Stage:
    """`per_patient` can run on shards of patients. `across_patients` finds their rows together in `gathered`."""

    table: Table
    description: str
    inputs: tuple[str, ...]  # claims tables, `price_levels` and earlier stages
    parts: tuple[str, ...] = ()  # of the measure, besides its settings; its steps can read no other
    per_patient: Step | None = None
    across_patients: Step | None = None
    other_tables: tuple[Table, ...] = ()
    makes_model: bool = False
    uses_saved_model: bool = False
    judges_claims: bool = False  # whether it reads what is known of the claims, and `trust_claims`
    lasting_extract: LastingExtract | None = None  # one that `per_patient` would otherwise have to make
    source: str = field(kw_only=True)  # the file with its rules, from the package `method`

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def tables(self) -> tuple[Table, ...]:
        return (self.table, *self.other_tables)

    @property
    def files(self) -> list[str]:
        """The model is not written where all scores are withheld."""
        return [f"{table.name}.parquet" for table in self.tables] + [MODEL_FILE] * self.makes_model


@dataclass(frozen=True)
class Funnel:
    """The tests that stand between a claim line and an episode, in one kind of measure."""

    prepare: Step  # leaves the view that `candidates` names
    candidates: str
    codes: str  # what makes a line a candidate, in words
    tests: tuple[tuple[str, str], ...]  # each in turn, and what to say when no line is left after it
    why_none_pass: Callable[[Connection, Task, int], str]  # given the number of lines that passed every test
    billed_by_clinician: str  # the test for the lines that must say who billed them
    why_unattributed: str


class Wording(NamedTuple):
    """How `explain` puts a kind's triggers and attributions into words. Each takes a `Recomputed` first."""

    origins: Callable[..., Any]
    attribute: Callable[..., None]
    attribution: Callable[..., Any]


Checks = dict[str, tuple[Callable[[Task], list[Check]], ...]]  # by stage


@dataclass(frozen=True)
class Kind:
    """All that sets one kind of measure apart. From cost assignment on, the kinds share their stages."""

    settings: type[MeasureSettings]
    checks: Checks
    wording: Wording
    stages: tuple[Stage, ...]  # from the trigger to attribution
    window_days: Callable[[Task], tuple[int, int]]  # of the shortest and the longest episode
    first_day_needed: Callable[[Task], date]  # how far back a year's claims must reach
    scaled_to_days: int | None  # the days that every episode's cost is scaled to
    averages_over_attributions: bool  # or else the national average counts each episode once
    needs_fills: bool
    find_trigger_claims: Step  # leaves `marked_lines` and `trigger_claims`, for cost assignment
    trigger_columns: tuple[str, ...]  # of `episode_lines`, which that step reads beyond what the rules do
    nearby_columns: tuple[str, ...]  # of `nearby_lines`, which later steps read beyond the codes of history
    rules_theme_triggers: bool  # whether a trigger line that a rule also assigns goes under the rule's theme
    trigger_place: str  # the place of service of a row of `triggers`, as SQL
    settled: str  # the episodes of a preview that have ended for good, as SQL
    funnel: Funnel
    find_lacking_claims: Step | None  # leaves `lacking_claims`: the episodes that lack a claim which each must have
    history_days: int  # before an episode, in which claims decide when it starts
