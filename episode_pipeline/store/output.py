"""The layout of an output folder. Our own folders start with `_`, which no measure id does."""

import json
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from episode_pipeline.base.atomic import keep_out_of_git, private_folder, write_text
from episode_pipeline.base.toml_files import require_version
from episode_pipeline.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Output:
    root: Path

    @property
    def claims(self) -> Path:
        return self.root / "_claims"

    @property
    def prices(self) -> Path:
        return self.work / "_prices"

    @property
    def dagster_home(self) -> Path:
        return self.root / "_dagster"

    @property
    def work(self) -> Path:
        return self.root / "_work"

    @property
    def claims_work(self) -> Path:
        return self.work / "_claims"

    @property
    def unloaded(self) -> Path:
        """A file that exists from when a delivery begins to load until one has."""
        return self.claims_work / "unloaded"

    @property
    def pages(self) -> Path:
        return self.root / "_pages"

    @property
    def alerts(self) -> Path:
        return self.root / "_alerts"

    @property
    def alert_log(self) -> Path:
        return self.root / "alerts.log"

    @property
    def ui_url(self) -> Path:
        """A file that says where `ui` last served this folder."""
        return self.dagster_home / "ui_url"

    def published(self, measure: str, year: int) -> Path:
        return self.root / measure / str(year)

    def years(self, measure: str) -> list[int]:
        """Those that are finished."""
        found = (self.root / measure).glob("[0-9][0-9][0-9][0-9]/manifest.json")
        return sorted(int(path.parent.name) for path in found)

    def finished(self) -> list[Path]:
        """The folder of every finished year of every measure."""
        measures = sorted(path.name for path in self.root.glob("[!_.]*"))
        return [self.published(measure, year) for measure in measures for year in self.years(measure)]

    def lock(self, name: str) -> FileLock:
        """The system releases it when its process dies."""
        return FileLock(private_folder(self.work / "_locks") / f"{name}.lock", mode=0o600)

    def prepare(self) -> "Output":
        marker = self.root / "_format.json"
        try:
            if marker.exists():
                require_version(marker, json.loads(marker.read_bytes())["format_version"], FORMAT_VERSION)
                return self._ignored()
            # A folder that holds other things keeps its permissions. What we put in it is private either way.
            if all(path == self.dagster_home for path in private_folder(self.root).iterdir()):
                keep_out_of_git(self.root).chmod(0o700)
            self._ignored()
            write_text(marker, json.dumps({"format_version": FORMAT_VERSION}) + "\n")
        except OSError as error:
            raise InputError(f"{self.root}: cannot write there ({error.strerror}). Choose another --out.") from None
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{marker}: this is damaged. Remove it, and run again.") from None
        return self

    def _ignored(self) -> "Output":
        """The root may be the user's own folder, so each of ours ignores itself."""
        keep_out_of_git(self.work)
        for folder in filter(Path.is_dir, (self.claims, self.dagster_home, self.alerts)):
            keep_out_of_git(folder)
        return self
