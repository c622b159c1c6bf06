"""The settings in `measure.toml`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from episode_pipeline.base.toml_files import Section

FORMAT_VERSION = 1
REFERENCE_AGE = 65
ID_PATTERN = r"^[A-Za-z][A-Za-z0-9_]{0,63}$"

AlsoAssign = Literal[
    "trigger_line", "trigger_claims", "qualifying_lines", "concurrent_stay", "inpatient_em", "snf", "irf_ltch"
]
StandardExclusion = Literal[
    "other_payer",
    "not_enrolled",
    "beneficiary_not_found",
    "missing_birth_date",
    "died",
    "no_main_clinician",
    "not_attributed",
    "wrong_setting",
    "short_window",
    "low_cost",
    "outside_us",
]


def _rising(bands: list[int]) -> list[int]:
    if bands != sorted(set(bands)):
        raise ValueError("list each band's lowest value once, in rising order")
    return bands


def _sub_group_names(names: list[str]) -> list[str]:
    if len(set(names)) < len(names) or any("/" in name or not name.strip() for name in names):
        raise ValueError("name each sub-group once, and without a /")
    return names


Days = Annotated[int, Field(ge=0, le=3650)]
CountBands = Annotated[list[Annotated[int, Field(ge=1)]], AfterValidator(_rising)]


class Costs(Section):
    also_assign: list[AlsoAssign] = Field(default=[])
    snf_day_cap: int | None = Field(default=None, ge=1, le=3650)


class Exclusions(Section):
    standard: list[StandardExclusion]
    low_cost_below: float | None = Field(default=None, allow_inf_nan=False)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if "missing_birth_date" not in self.standard:
            raise ValueError('add "missing_birth_date" to standard: the model needs every age')
        if ("low_cost" in self.standard) != (self.low_cost_below is not None):
            raise ValueError('"low_cost" in standard and low_cost_below go together: give both or neither')
        return self


class Risk(Section):
    regression: Literal["linear", "log_linear"]
    by_part_d: bool = False
    hcc_model: Literal["V22", "V24"]
    hcc_count_bands: CountBands = Field(default=[])
    specialty_count_bands: CountBands = Field(default=[])
    age_bands: Annotated[list[int], AfterValidator(_rising)]
    age_collapse: Literal["toward_reference", "upward"]
    esrd_last_day: int = Field(ge=-3650, le=3650)
    long_term_care: Literal["in_lookback", "spell_at_start", "resident"]
    sex: bool = False
    dual: bool = False

    @model_validator(mode="after")
    def _has_reference(self) -> Self:
        if self.age_bands[:1] != [0] or REFERENCE_AGE not in self.age_bands:
            raise ValueError(f"age_bands must start at 0 and include {REFERENCE_AGE}, the reference")
        return self


class MeasureSettings(Section):
    """What all kinds of measure have. Each kind adds its `[episode]` table."""

    needed_lists: ClassVar[tuple[str, ...]] = ()  # of codes.csv, beyond those that every measure needs
    has_trigger_line: ClassVar[bool] = False

    format_version: int = Field(default=FORMAT_VERSION, ge=1)
    id: str = Field(pattern=ID_PATTERN)
    name: str
    family: str | None = None  # versions of one measure, which the cost category counts once
    source: str | None = None
    code_lists: Literal["starter", "custom", "official"] = "custom"
    imported_as: str | None = None  # the measure's seal when it was imported; `official` holds while it matches
    from_starter: list[str] = Field(default=[])  # the parts that are derived from starter lists
    imported_lists: str | None = None  # the same seal without the settings, which holds while some are to confirm
    to_confirm: list[str] = Field(default=[])  # what an import borrowed from another measure
    rows_left_out: int = Field(default=0, ge=0)  # of the workbook that it was imported from
    sub_groups: Annotated[list[str], AfterValidator(_sub_group_names)] = Field(default=[])
    drugs_as_of: int | None = Field(default=None, ge=1990, le=2200)
    case_minimum: int = Field(ge=1)
    lookback_days: int = Field(ge=1, le=3650)
    costs: Costs = Costs()
    exclusions: Exclusions
    risk: Risk
    kind: str
    episode: Section

    @property
    def window(self) -> tuple[int, int]:
        """The first and the last day that an episode can have, counted from day 0."""
        return 0, 9999

    @model_validator(mode="after")
    def _logarithm_exists(self) -> Self:
        if self.risk.regression == "log_linear" and (self.exclusions.low_cost_below or 0) <= 0:
            raise ValueError("a log_linear regression needs exclusions.low_cost_below above zero")
        return self

    @model_validator(mode="after")
    def _esrd_has_days(self) -> Self:
        if self.risk.esrd_last_day < -self.lookback_days:
            raise ValueError(f"risk.esrd_last_day is before the lookback. Make it {-self.lookback_days} or later")
        return self
