"""The manifest of a finished year: versions, fingerprints, settings, caveats, check results and totals."""

import json
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from episode_pipeline.base.toml_files import require_version
from episode_pipeline.claims.prices.pricing import Pricing, basis_of_caveats
from episode_pipeline.engine.period import Period
from episode_pipeline.errors import InputError
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.method.labels import without_year
from episode_pipeline.store.output import FORMAT_VERSION
from episode_pipeline.store.receipts import CheckResult, Receipt

FILE_NAME = "manifest.json"
KEPT_MEASURE = "_measure"  # the folder, beside the manifest, with the files of the measure that made the year


class Level(BaseModel):
    """The scores of groups, or of clinicians."""

    scored: int
    meet_case_minimum: int
    national_average: float | None
    quartiles: list[float] | None  # of the scores that meet the case minimum
    withheld: int = 0  # not among the scored
    rank_withheld: str | None = None  # why


class Gap(BaseModel):
    """A row of the table `gaps`."""

    gap: str
    share: float
    withholds: str | None
    reason: str


class SubGroup(BaseModel):
    scored: int = 0
    mean_observed_cost: float | None = None


class Totals(BaseModel):
    episodes: int
    excluded: int
    outliers: int
    scored: int
    mean_observed_cost: float | None  # of the scored episodes
    exclusions: dict[str, int]  # an episode counts under each of its reasons in `episode_summary`
    levels: dict[str, Level]
    sub_groups: dict[str, SubGroup] = {}
    settled: int | None = None  # of a preview's episodes, those that already count for the performance year
    local_share: float | None = None  # of the dollars assigned to episodes that are not excluded, those at local prices
    set_aside: int = 0  # of the excluded episodes, those that only a reason of ours excludes
    gaps: list[Gap] = []  # the largest first
    unknown_drgs: dict[str, int] = {}  # the stays of each, in the episodes' windows

    def why_withheld(self, what: str = "scores", without_counts: bool = False) -> str | None:
        """Why all scores, or the `cms_points`, are withheld, and the cure."""
        gaps = [gap for gap in self.gaps if gap.withholds == what]
        return " ".join(CAUSES[gap.gap].text() if without_counts else gap.reason for gap in gaps) or None


class Manifest(Receipt):
    format_version: int = FORMAT_VERSION
    measure: str
    year: int
    finished: str
    software: dict[str, str]
    delivery: str  # a fingerprint of the claims files
    input_fingerprints: dict[str, str]
    measure_fingerprints: dict[str, str]
    measure_settings: dict[str, Any]
    settings: dict[str, Any]
    saved_model: bool
    caveats: dict[str, str]
    totals: Totals
    # The first release stored none of the following.
    through: str | None = None  # the last complete month of the claims, where it was given or could be found
    assigns_drugs: bool = True
    volume: dict[str, dict[str, float]] = {}  # by kind of record and month, as a share of the usual
    pricing: Pricing | None = None  # Release 0.1.0 stored neither of these two.
    price_options: str | None = None  # a fingerprint of the price files and options

    model_fit: str | None = None  # that of the model which the scores rest on
    names_facilities: bool = False  # whether the claims have a column for them

    @property
    def fit(self) -> str | None:
        """None where nothing is scored. Release 0.1.0 named a shrunken fit only in a caveat."""
        earlier = "shrunken" if "shrunken_fit" in self.caveats else "cms"
        return self.model_fit or (earlier if self.totals.scored else None)

    @property
    def prices(self) -> Pricing:
        return self.pricing or Pricing(basis=basis_of_caveats(self.caveats))

    @property
    def period(self) -> Period:
        return Period.of(self.year, self.through)

    @property
    def when(self) -> str:
        return self.period.title

    @property
    def name(self) -> str:
        return without_year(self.measure_settings["name"])

    @property
    def title(self) -> str:
        return f"{self.name}, {self.when}"

    @property
    def family(self) -> str:
        """Versions of one measure share it."""
        return str(self.measure_settings.get("family") or self.measure)

    @property
    def tables(self) -> list[str]:
        """Those that this year has, in the order of their stages. A later release may have more."""
        return [name.removesuffix(".parquet") for name in self.stamps if re.fullmatch(r"\w+\.parquet", name)]

    @property
    def warnings(self) -> list[CheckResult]:
        return [check for check in self.checks or () if not check.passed]


def read_manifest(folder: Path) -> Manifest:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no finished year. Name a folder such as OUT/pci_2025/2025, after a run.")
    try:
        content = json.loads(path.read_bytes())
        require_version(path, content["format_version"], FORMAT_VERSION)
        return Manifest.model_validate(content)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: this is damaged. Run the year again.") from None
