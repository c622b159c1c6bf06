"""The settings file: which claims, which measures, where the results go, and who hears of failures."""

import os
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from episode_pipeline.base.months import require_month
from episode_pipeline.base.toml_files import Section, read_toml, validated
from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import builtin_ids, load_measure
from episode_pipeline.measures.measure import Measure
from episode_pipeline.risk.model import FitChoice
from episode_pipeline.settings.alerts import AlertSettings, NewDelivery
from episode_pipeline.settings.cluster import EMBEDDED, ClusterSettings
from episode_pipeline.settings.run_options import RunOptions

FILE_NAME = "episode-pipeline.toml"
FORMAT_VERSION = 1
ENVIRONMENT_VARIABLE = "EPISODE_PIPELINE_SETTINGS"
OUT_VARIABLE = "EPISODE_PIPELINE_OUT"  # how `ui` passes --out on to Dagster's processes
DEFAULT_OUT = Path("out")


class Settings(Section):
    format_version: int = FORMAT_VERSION
    out: Path = Path()
    measures: list[str] = Field(default_factory=builtin_ids)
    memory_limit: str | None = None
    max_concurrent_runs: int = Field(default=1, ge=1)
    claims: Source | None = None
    prices: Path | None = None  # a folder of CMS's price files
    local_prices: bool = False  # whether whole allowed amounts count, in place of national prices
    models: dict[str, Path] = {}  # saved models to apply, by measure id
    names: Path | None = None  # of groups and clinicians
    linked_pages: bool = False  # whether the linked pages are an asset, and follow each run
    fit: FitChoice | None = None
    trust_claims: bool = False  # whether the claims count as complete, whatever they seem to lack
    through: str | None = None  # the last complete month; by default it is found from the claims
    alerts: AlertSettings = AlertSettings()
    new_delivery: NewDelivery = NewDelivery()
    cluster: ClusterSettings = ClusterSettings()

    @field_validator("memory_limit")
    @classmethod
    def _is_size(cls, limit: str | None) -> str | None:
        if limit is not None and not re.fullmatch(r"[1-9]\d*(\.\d+)? ?[MGT]i?B", limit, re.IGNORECASE):
            raise ValueError("write a size such as 2GB or 1500MB")
        return limit

    @field_validator("through")
    @classmethod
    def _is_month(cls, month: str | None) -> str | None:
        return month if month is None else require_month(month)

    @property
    def demo_claims(self) -> Path:
        return self.out / "demo-claims"

    @property
    def is_demo(self) -> bool:
        return self.claims is not None and self.claims.path == self.demo_claims

    @property
    def fit_in_force(self) -> FitChoice:
        """The demo stands in for the nation, so it is fitted as CMS would."""
        return self.fit or ("cms" if self.is_demo else "auto")

    def refuse_fit_beside_model(self) -> None:
        """To be called where a fit was asked for, which a saved model would silently overrule."""
        for measure in self.load_measures() if self.models else ():
            if model := self.models.get(measure.id):
                raise InputError(
                    f"{measure.id} has the saved model {model}, which is fitted already. Leave out --fit. To fit anew, "
                    f"leave out --model and name the claims again, or remove the model from [models] in {FILE_NAME}."
                )

    @field_validator("claims", mode="before")
    @classmethod
    def _path_alone(cls, claims: object) -> object:
        return {"path": claims} if isinstance(claims, str) else claims

    def cluster_in_force(self) -> ClusterSettings | None:
        return None if self.cluster.address == EMBEDDED else self.cluster

    def for_run(self, options: RunOptions) -> "Settings":
        """The settings that one run works with."""
        changes = options.model_dump(include={"memory_limit", "through", "fit", "trust_claims"})
        if options.cluster is not None:
            address = {**dict(self.cluster), "address": options.cluster}
            changes["cluster"] = validated(ClusterSettings, address, "--cluster")
        if options.claims is not None:
            path = Path(options.claims).expanduser()
            if not path.is_absolute():  # A run that the UI launches has a working directory of Dagster's.
                raise InputError(f"claims: {path} is a relative path. Give the whole path.")
            changes["claims"] = replace(self.claims, path=path) if self.claims else Source(path)
        return self.with_changes(**changes)

    def anchored(self, folder: Path) -> "Settings":
        """With every relative path taken from `folder`."""

        def absolute(path: Path | str) -> Path:
            return (folder / Path(path).expanduser()).resolve()

        claims = self.claims
        if claims:
            values = {field.name: getattr(claims, field.name) for field in fields(claims)}
            paths: dict[str, Any] = {name: absolute(v) for name, v in values.items() if isinstance(v, Path)}
            paths["drug_prices"] = tuple(map(absolute, claims.drug_price_files)) or None
            claims = replace(claims, **paths)
        alerts = self.alerts
        if alerts.email and alerts.email.ca_file:
            email = alerts.email.model_copy(update={"ca_file": absolute(alerts.email.ca_file)})
            alerts = alerts.model_copy(update={"email": email})
        return self.model_copy(
            update={
                "alerts": alerts,
                "cluster": self.cluster.model_copy(update={n: absolute(p) for n, p in self.cluster.tls_files.items()}),
                "out": absolute(self.out),
                "claims": claims,
                "names": self.names and absolute(self.names),
                "prices": self.prices and absolute(self.prices),
                "measures": [name if name in builtin_ids() else str(absolute(name)) for name in self.measures],
                "models": {measure: absolute(path) for measure, path in self.models.items()},
            }
        )

    def with_changes(self, **changes: object) -> "Settings":
        """Paths in `changes` are relative to the working directory. None changes nothing."""
        given = {name: value for name, value in changes.items() if value is not None}
        return validated(Settings, {**dict(self), **given}, "The arguments").anchored(Path.cwd())

    def load_measures(self) -> list[Measure]:
        by_id: dict[str, Measure] = {}
        for measure in map(load_measure, dict.fromkeys(self.measures)):
            if (other := by_id.setdefault(measure.id.lower(), measure)).folder != measure.folder:
                raise InputError(
                    f"{other.folder} and {measure.folder} have the same id. Change it in one measure.toml."
                )
        return list(by_id.values())


def read_settings(path: Path) -> Settings:
    return validated(Settings, read_toml(path, FORMAT_VERSION), path).anchored(path.parent)


def settings_of(out: Path) -> Settings:
    """The settings saved in `out`, or the defaults."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the results.")
    saved = read_settings(out / FILE_NAME) if (out / FILE_NAME).exists() else Settings()
    return saved.model_copy(update={"out": out.resolve()})


def settings_file(named: Path | None = None, out: Path | None = None) -> Path:
    """The one named, else that of the output folder, the environment, the working directory or the demo."""
    if named or out:
        return named or Path(out or "", FILE_NAME)
    if from_environment := os.environ.get(ENVIRONMENT_VARIABLE):
        return Path(from_environment)
    return Path(FILE_NAME) if Path(FILE_NAME).exists() else DEFAULT_OUT / FILE_NAME


def find_settings(named: Path | None = None, out: Path | None = None) -> Settings:
    if out and not named:
        return settings_of(out)
    path = settings_file(named)
    settings = read_settings(path) if path != DEFAULT_OUT / FILE_NAME or named else settings_of(DEFAULT_OUT)
    return settings.with_changes(out=out or os.environ.get(OUT_VARIABLE))
