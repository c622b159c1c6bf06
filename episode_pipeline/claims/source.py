"""Where claims come from. Cheap to import: a rerun with nothing to do needs no more than this."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.errors import InputError

FORMATS = ("native", "rif")
# What `run` leaves in its output folder, which may lie inside the claims folder.
_OUTPUT_MARKS = ("episode-pipeline.toml", "_work")


@dataclass(frozen=True)
class Source:
    path: Path
    format: str | None = None  # None: detect it

    def files(self) -> list[Path]:
        """Every file that a conversion might read. If none of them changes, neither does its result."""
        return sorted(_walk(self.path, set())) if self.path.is_dir() else []


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if (real := folder.resolve()) in seen:  # a link back to a folder already walked
        return
    seen.add(real)
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its permissions.") from None
    for path in entries:
        if path.name.startswith((".", "~$")) or path.name in (*_OUTPUT_MARKS, "__MACOSX", "lost+found"):
            continue
        if not path.is_dir():
            if path.is_file():
                yield path
        elif not any(os.path.lexists(path / mark) for mark in (*_OUTPUT_MARKS, "about.json")):
            yield from _walk(path, seen)
