"""Short digests that tell whether something has changed."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

import episode_pipeline

_SOURCE = (".py", ".sql", ".csv", ".html", ".css", ".js")


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:20]


def digest(path: Path | None) -> str | None:
    """Of a small file's bytes, which notices an edit that keeps its size and its time."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path and path.is_file() else None


def stamp(path: Path) -> str | None:
    """Changes when the file does, without reading it. None for a file that is not there."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return f"{status.st_size}:{status.st_mtime_ns}"


@cache
def code_version(*parts: str, libraries: tuple[str, ...] = ()) -> str:
    """Changes with these folders of the package and with the libraries, so older results are out of date."""
    return fingerprint(list(map(version, libraries)), list(map(_digests, parts)))


@cache
def _digests(part: str) -> list[str | None]:
    return list(map(digest, _source_files(_place_of(part))))


def _place_of(part: str) -> Path:
    """Only the first that exists: the top of a checkout may hold a user's folder of the same name, such as `claims`."""
    return next(place for root in episode_pipeline.__path__ if (place := Path(root, part)).exists())


def _source_files(place: Path) -> list[Path]:
    """The built-in measures are left out, because each has fingerprints of its own."""
    found = (path for path in place.rglob("*") if path.suffix in _SOURCE)
    return sorted(path for path in found if not {"builtin", "revisions"} & set(path.relative_to(place).parts))
