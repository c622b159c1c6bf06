"""A fitted model, as it is saved: versioned JSON with no patient data."""

import json
from pathlib import Path
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from episode_pipeline.base.toml_files import Section, read_text, require_version, validated
from episode_pipeline.claims.prices.pricing import Dollars, basis_of_caveats
from episode_pipeline.errors import InputError

FORMAT_VERSION = 1
MODEL_FILE = "model.json"
Fit = Literal["cms", "shrunken"]
FitChoice = Literal["auto", "cms", "shrunken"]


class StratumModel(Section):
    """The columns of `model_fit` and `risk_model` say what these mean."""

    model_config = ConfigDict(allow_inf_nan=False)

    episodes: int
    rank: int
    r_squared: float | None
    adjusted_r_squared: float | None
    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    dropped: dict[str, Literal["rare", "negative"]]
    observed_cap: float | None
    fitted_floor: float | None
    retransformation: float
    residual_low: float
    residual_high: float
    renormalization: float
    penalty: float | None = None
    cv_error: float | None = None
    flat_error: float | None = None


class Spread(Section):
    """How ratios of observed to expected cost vary, relative to their mean, at one level."""

    within: float  # the variance of episodes about their clinician's true mean
    skewness: float  # of the same
    between: float | None  # the variance of true means; None with too few clinicians
    typical_ratio: float | None = None  # the mean ratio of all their episodes; the first release saved none


class ServiceMean(Section):
    """A service, or with no theme a family of them. Its part is its cost as a multiple of the expected cost."""

    theme: str | None
    category: str | None
    service: str
    family: str | None
    mean_cost: float  # dollars an episode, with it or not
    moments: list[float] = Field(min_length=3, max_length=3)  # the means of its part, and of its square and cube
    slope: float  # of its part on lightness: a fixed fee is a larger part of a light episode


class Population(Section):
    """The scored episodes of a stratum, as peers for other claims."""

    episodes: int = Field(ge=1)
    ratio: float  # the mean of observed to expected cost
    lightness: float  # the mean of $1,000 to expected cost
    services: list[ServiceMean]  # those that make no small cell


class Model(Section):
    model_config = ConfigDict(allow_inf_nan=False)

    format_version: int = FORMAT_VERSION
    measure: str
    year: int
    method: dict[str, str]  # fingerprints of what the costs and adjustors were defined by
    caveats: dict[str, str] = {}  # of the claims that it was fitted on
    dollars: Dollars | None = None  # release 0.1.0 saved none
    regression: Literal["linear", "log_linear"]
    fit: Fit = "cms"
    age_groups: list[int]
    strata: dict[str, StratumModel]
    post_acute_caps: dict[str, float] = {}
    national_averages: dict[str, float] = {}
    spreads: dict[str, Spread] = {}
    populations: dict[str, Population] = {}  # by stratum; release 0.1.0 saved none

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.age_groups != sorted(set(self.age_groups)) or not self.age_groups:
            raise ValueError("age_groups must rise")
        if any("intercept" not in stratum.coefficients for stratum in self.strata.values()):
            raise ValueError("every stratum needs its intercept")
        return self

    @property
    def counted_in(self) -> Dollars:
        return self.dollars or Dollars(basis=basis_of_caveats(self.caveats), year=self.year)

    def stratum(self, name: str) -> StratumModel:
        if name not in self.strata:
            raise InputError(
                f"The saved model has no {name} stratum, and these claims have such episodes. "
                "Use a model fitted on a wider population, or run without --model."
            )
        return self.strata[name]

    def national_average(self, level: str) -> float:
        """A model whose claims attributed no clinician has only the groups' average."""
        return self.national_averages.get(level) or self.national_averages["tin"]

    def save(self, path: Path) -> None:
        path.write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")


def read_model(path: Path) -> Model:
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON. Name the model.json of a run.") from None
    if not isinstance(content, dict) or "strata" not in content:
        raise InputError(f"{path}: this is no saved model. Name the model.json of a run.")
    require_version(path, content.get("format_version"), FORMAT_VERSION)
    return validated(Model, content, path)


def model_in(folder: Path) -> Model | None:
    """That of a year's results, which have none where nothing is scored."""
    return read_model(folder / MODEL_FILE) if (folder / MODEL_FILE).exists() else None
