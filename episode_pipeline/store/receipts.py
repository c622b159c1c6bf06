"""A receipt says what files were made from, and what their checks found. Files without one count for nothing."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel

from episode_pipeline.base.atomic import write_text
from episode_pipeline.base.fingerprints import stamp


class CheckResult(BaseModel):
    asset: str
    name: str
    blocking: bool
    passed: bool
    rows: int = 0  # that fail
    message: str = ""  # plain words and counts
    rows_file: str | None = None  # where the failing rows are
    observed: dict[str, float] = {}  # what an aggregate check measured


class Receipt(BaseModel):
    version: str  # a fingerprint of every input
    stamps: dict[str, str | None]  # by file name
    seconds: float = 0
    cluster_seconds: float = 0  # the part of them that a cluster's workers took
    checks: list[CheckResult] | None = None  # None until they have run
    checked_by: str = ""  # a fingerprint of the checks, and of what they read beyond the files' own inputs

    @classmethod
    def read(cls, path: Path) -> Self | None:
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValueError):
            return None

    def write(self, path: Path) -> None:
        write_text(path, self.model_dump_json(indent=2) + "\n")

    def why_not_built(self, folder: Path, version: str) -> str | None:
        if self.version != version:
            return "was built from other claims, measure files or code"
        if any(stamp(folder / name) != seen for name, seen in self.stamps.items()):
            return "changed on disk after it was built"
        return None

    def why_not_checked(self, checks_version: str) -> str | None:
        if self.checks is None:
            return "has blocking checks that never ran"
        if self.checked_by != checks_version:
            return "has checks that changed since they ran"
        failed = [check.name for check in self.checks if check.blocking and not check.passed]
        return f"failed its blocking check {failed[0]}" if failed else None


def stamps_of(folder: Path, names: list[str]) -> dict[str, str | None]:
    return {name: stamp(folder / name) for name in names}
