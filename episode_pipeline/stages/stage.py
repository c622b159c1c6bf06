"""What a stage is, and what it is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.months import last_day, month_of, span_name
from episode_pipeline.claims.about import About
from episode_pipeline.claims.prices.pricing import Pricing
from episode_pipeline.measures.measure import Measure
from episode_pipeline.risk.model import MODEL_FILE, FitChoice
from episode_pipeline.stages.extracts import LastingExtract
from episode_pipeline.tables.schema import Table

if TYPE_CHECKING:
    from episode_pipeline.risk.model import Model
    from episode_pipeline.stages.kinds import Kind


@dataclass(frozen=True)
class Period:
    """The twelve months in which a performance year's episodes end."""

    start: date
    end: date  # Chronic episodes are cut here.
    claims_end: date  # No later claim triggers, confirms or reaffirms an episode.

    @classmethod
    def of(cls, year: int, through: str | None = None) -> "Period":
        """`through` is the last complete month of the claims. In the middle of `year`, it makes that a preview."""
        first, last = date(year, 1, 1), date(year, 12, 31)
        claims_end = min(last, last_day(through)) if through else last
        if first <= claims_end < last:
            return cls(date(year - 1, claims_end.month + 1, 1), claims_end, claims_end)
        return cls(first, last, claims_end)

    @property
    def is_preview(self) -> bool:
        return self.start.month != 1

    @property
    def has_begun(self) -> bool:
        return self.start <= self.claims_end

    @property
    def name(self) -> str:
        return span_name(month_of(self.start), month_of(self.end)) if self.is_preview else str(self.end.year)

    @property
    def title(self) -> str:
        """The performance year, as every output names it."""
        return f"{self.end.year} preview ({self.name})" if self.is_preview else self.name


@dataclass(frozen=True)
class Task:
    measure: Measure
    year: int
    model: "Model | None" = None  # the model to apply; None until one is fitted, unless the user brought one
    about: About = field(default_factory=About)  # what is known of the claims
    through: str | None = None  # the last complete month of the claims, if it is known
    fit: FitChoice = "auto"
    pricing: Pricing = field(default_factory=Pricing)
    trust_claims: bool = False  # whether the claims count as complete, whatever they seem to lack

    @property
    def period(self) -> Period:
        return Period.of(self.year, self.through)

    @property
    def kind(self) -> "Kind":
        from episode_pipeline.stages.kinds import KINDS  # Each kind holds stages, which take tasks.

        return KINDS[self.measure.settings.kind]


# A step finds its input tables as views, and leaves each table that it makes as `new_<table>`.
Step = Callable[[Connection, Task], "Model | None"]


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
    source: str = field(kw_only=True)  # the file with its rules, from the package `stages`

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
