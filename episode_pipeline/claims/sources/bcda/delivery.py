"""Is the download whole? Compare the files read with the jobs' manifests, and account for the others."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel

from episode_pipeline.base.decoding import decoded
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import unread
from episode_pipeline.claims.sources.bcda.intake import Export
from episode_pipeline.claims.sources.bcda.ndjson import MAX_LINE

_RUNOUT = re.compile(r"run[\W_]?out", re.IGNORECASE)
_RESOURCE = re.compile(r"(\w+=)?(patient|coverage|explanation_?of_?benefit|eob)s?", re.IGNORECASE)
_NAMES_SHOWN = 5


class _Output(BaseModel):
    url: str
    count: int | None = None

    @property
    def name(self) -> str:
        return self.url.partition("?")[0].rpartition("/")[2]


class _Manifest(BaseModel):
    """The answer to a finished job's status request, in FHIR's Bulk Data format."""

    output: list[_Output]
    request: str = ""


def exports_of(job: Conversion, export: Export) -> list[tuple[Path, bool]]:
    """For each file, the folder of its export, and whether a manifest or a name says that it is of `Group/runout`."""
    resources, manifests = set(export.files), defaultdict(list)
    for path in job.contents.files:
        if path not in resources and (manifest := _manifest(path)) and manifest.request:
            manifests[path.parent].append(manifest)
    folders = defaultdict(list)
    for path in export.files:
        by_resource = path.parent != job.folder and _RESOURCE.fullmatch(path.parent.name)
        folders[path.parent.parent if by_resource else path.parent].append(path)
    found: dict[Path, tuple[Path, bool]] = {}
    for folder, files in folders.items():
        # A manifest may lie above its job's files. One at the top of several exports speaks for none of them.
        above = [place for place in folder.parents if place != job.folder or len(folders) == 1]
        own = next((manifests[place] for place in (folder, *above) if place in manifests), [])
        name = job.folder.resolve().name if folder == job.folder else job.contents.name_of(folder)
        runouts = _runout_files(name, files, own)
        found |= {path: (folder, path in runouts) for path in files}
    return [found[path] for path in export.files]


def _runout_files(folder: str, files: list[Path], manifests: list[_Manifest]) -> set[Path]:
    """A folder can hold both kinds, if the files' own names or two manifests tell them apart."""
    if named := {path for path in files if _RUNOUT.search(path.name)}:
        return named
    runouts = [manifest for manifest in manifests if _RUNOUT.search(manifest.request)]
    if len(runouts) == len(manifests):
        return set(files) if runouts or _RUNOUT.search(folder) else set()
    listed = {_stem(entry.name) for manifest in runouts for entry in manifest.output}
    regular = {_stem(entry.name) for manifest in manifests if manifest not in runouts for entry in manifest.output}
    return {path for path in files if _stem(path.name) in listed and _stem(path.name) not in regular}


def check(job: Conversion, export: Export) -> None:
    counted = dict(job.con.execute(f"SELECT file, count(*) FROM {export.rows} GROUP BY file").fetchall())
    counts = {path: counted.get(number, 0) for number, path in enumerate(export.files)}
    by_name = {_stem(path.name): count for path, count in sorted(counts.items(), key=lambda pair: pair[1])}
    others = []
    for path in job.contents.files:
        if path in counts:
            continue
        if manifest := _manifest(path):
            listed = [(entry.name, entry.count or 0) for entry in manifest.output]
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
