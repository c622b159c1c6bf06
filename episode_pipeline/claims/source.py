"""Where claims come from. Cheap to import: a rerun with nothing to do needs no more than this."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.errors import InputError

# What `run` leaves in its output folder, which may lie inside the claims folder.
_OUTPUT_MARKS = ("episode-pipeline.toml", "_work")


@dataclass(frozen=True)
class Source:
    path: Path
    format: str | None = None  # None: detect it
    providers: Path | None = None  # `npi, tin, specialty`, to fill gaps
    assume_eligible: bool = False
    amount_column: str | None = None  # the column of standardized amounts in the claims files
    amounts: Path | None = None  # a side file of standardized amounts, by claim and line
    rebates: Path | None = None  # rebate shares by NDC
    # Unit prices by NDC, for sources that lack the whole cost of a fill. NADAC comes a year to a file.
    drug_prices: Path | tuple[Path, ...] | None = None

    def __post_init__(self) -> None:
        for name in ("path", "providers", "amounts", "rebates", "drug_prices"):  # callers of `run` may give text
            if (value := getattr(self, name)) is not None:
                paths = tuple(map(Path, value)) if name == "drug_prices" and isinstance(value, list | tuple) else ()
                object.__setattr__(self, name, paths if len(paths) > 1 else Path(paths[0] if paths else value))

    @property
    def drug_price_files(self) -> tuple[Path, ...]:
        return (self.drug_prices,) if isinstance(self.drug_prices, Path) else self.drug_prices or ()

    def side_files(self) -> list[Path]:
        return [path for path in (self.providers, self.amounts, self.rebates, *self.drug_price_files) if path]

    def files_beside(self) -> list[Path]:
        """What else decides the result: the side files, each perhaps a folder of parts, and a database's log."""
        parts = [part for path in self.side_files() for part in (Source(path).files() if path.is_dir() else [path])]
        return parts + [log for log in [log_of(self.path)] if log.is_file()]

    def files(self) -> list[Path]:
        """Every file that a reader might read. If neither these nor `files_beside` change, its result does not."""
        side = {path.resolve() for path in self.files_beside()}
        if not self.path.is_dir():
            return [self.path] if self.path.is_file() else []
        return sorted(path for path in _walk(self.path, set()) if not (side and path.resolve() in side))


def log_of(database: Path) -> Path:
    """Where DuckDB keeps the changes that it has not yet written into the database."""
    return Path(f"{database}.wal")


def _is_our_output(folder: Path) -> bool:
    is_converted = (folder / "about.json").is_file() and (folder / "beneficiaries.parquet").exists()
    return is_converted or any(os.path.lexists(folder / mark) for mark in _OUTPUT_MARKS)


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
        elif not _is_our_output(path):
            yield from _walk(path, seen)
