"""Is the download whole? Compare the files read with the jobs' manifests, and account for the others."""

import re
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel

from episode_pipeline.base.decoding import decoded
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import unread
from episode_pipeline.claims.sources.bcda.intake import Export
from episode_pipeline.claims.sources.bcda.ndjson import MAX_LINE

_RUNOUT = re.compile(r"run[\W_]?out", re.IGNORECASE)
_NAMES_SHOWN = 5


class _Output(BaseModel):
    url: str
    count: int | None = None


class _Manifest(BaseModel):
    """The answer to a finished job's status request, in FHIR's Bulk Data format."""

    output: list[_Output]
    request: str = ""


def runout_folders(job: Conversion, export: Export) -> set[Path]:
    """Those whose manifest or own name says that they hold an export of `Group/runout`."""
    folders, resources = {path.parent for path in export.files}, set(export.files)
    named = {folder for folder in folders if _RUNOUT.search(job.contents.name_of(folder))}
    manifests = [(path.parent, m) for path in job.contents.files if path not in resources and (m := _manifest(path))]
    regular = {folder for folder, manifest in manifests if manifest.request and not _RUNOUT.search(manifest.request)}
    return (named | {folder for folder, manifest in manifests if _RUNOUT.search(manifest.request)}) - regular


def check(job: Conversion, export: Export) -> None:
    counted = dict(job.con.execute(f"SELECT file, count(*) FROM {export.rows} GROUP BY file").fetchall())
    counts = {path: counted.get(number, 0) for number, path in enumerate(export.files)}
    by_name = {_stem(path.name): count for path, count in sorted(counts.items(), key=lambda pair: pair[1])}
    others = []
    for path in job.contents.files:
        if path in counts:
            continue
        if manifest := _manifest(path):
            listed = [(entry.url.partition("?")[0].rpartition("/")[2], entry.count or 0) for entry in manifest.output]
            missing = [name for name, _ in listed if _stem(name) not in by_name]
            short = [name for name, count in listed if by_name.get(_stem(name), count) < count]
            _warn(job, missing, f"that {path.name} lists are missing. Download them, unless you renamed them")
            _warn(job, short, f"have fewer resources than {path.name} states. Download them again")
        else:
            others.append(path)
    unread.account_for(job, others)
    _warn(job, [path.name for path, count in counts.items() if not count], "are empty. Their download may have failed")


def _stem(name: str) -> str:
    return name.lower().partition(".")[0]


def _head(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError:
        return b""


def _manifest(path: Path) -> _Manifest | None:
    if b"{" not in _head(path, 16):
        return None
    data = _head(path, MAX_LINE)
    try:
        return _Manifest.model_validate_json(decoded(data))
    except ValueError:
        return None


def _warn(job: Conversion, names: Sequence[str], what: str) -> None:
    if names:
        shown = ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
        job.about.warnings.append(f"{len(names):,} files {what}: {shown}.")
