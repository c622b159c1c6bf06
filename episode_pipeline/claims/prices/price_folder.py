"""A folder of CMS's price files, as downloaded, laid over the prices that ship with the package."""

import tempfile
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from episode_pipeline.claims.prices.cms_files import Release, Unusable, read_release
from episode_pipeline.claims.prices.national import Price, shipped_prices, under_usual_apcs
from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.table_file import table_name

_LARGEST = 2**26  # bytes; CMS's largest file has about 3 million


def price_files(folder: Path | None) -> list[Path]:
    if folder and not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give --prices the folder that holds CMS's price files.")
    return Source(folder).files() if folder else []


def national_prices(folder: Path | None) -> tuple[list[Price], list[str]]:
    """The prices, and a sentence on each file that is not used."""
    if folder is None:
        return shipped_prices(), []
    releases: dict[tuple[str, date], tuple[str, Release]] = {}
    unused = []
    for name, path in _unpacked(folder):
        try:
            release = _read(folder, name, path)
            first, _ = releases.setdefault((release.kind, release.start), (name, release))
            if first != name:
                raise Unusable(f"{first} has the same quarter's prices")
        except Unusable as reason:
            unused.append(f"{name} is not used: {reason}.")
    if not releases:
        cure = "Add a relative value file (PPRRVU), or Addendum A, B or AA, or leave out --prices."
        raise InputError(f"{folder}: it has no file of prices that we can use. {cure}", *unused)
    given = _dated([release for _, release in releases.values()])
    covered = {(price.schedule, price.start.year) for price in given}
    return given + [price for price in shipped_prices() if (price.schedule, price.start.year) not in covered], unused


def _read(folder: Path, name: str, path: Path | None) -> Release:
    if path is None:
        raise Unusable("only CSV and tab-separated text are read, also inside a zip file. CMS publishes both")
    try:
        return read_release(path, str(folder / name))
    except InputError as error:
        raise InputError(*(problem.replace(str(path), str(folder / name)) for problem in error.problems)) from None


def _unpacked(folder: Path) -> Iterator[tuple[str, Path | None]]:
    """Each file's name, and where its text is. CMS offers its files in zip archives."""
    for path in price_files(folder):
        name = path.relative_to(folder).as_posix()
        if path.suffix.lower() != ".zip":
            yield name, path if _may_be_text(path, path.stat().st_size) else None
            continue
        try:
            with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
                for member in (member for member in archive.infolist() if not member.is_dir()):
                    is_text = _may_be_text(Path(member.filename), member.file_size)
                    yield f"{name}/{member.filename}", Path(archive.extract(member, scratch)) if is_text else None
        except (zipfile.BadZipFile, RuntimeError):
            raise text.damaged(path) from None


def _may_be_text(path: Path, size: int) -> bool:
    return bool(table_name(path)) and path.suffix.lower() != ".parquet" and size < _LARGEST


def _dated(releases: list[Release]) -> list[Price]:
    """A year's first release holds from January, and each until the next of its fee schedule.

    Addendum A and B agree on an APC's price. Only B says which APC each service is paid under.
    """
    quarters: dict[tuple[str, date], dict[str, Price]] = {}
    for release in sorted(releases, key=lambda release: release.kind):
        for price in (*under_usual_apcs(release.prices), *release.prices):
            quarters.setdefault((price.schedule, release.start), {})[price.code] = price
    dated = []
    for (schedule, start), prices in quarters.items():
        starts = sorted(day for other, day in quarters if (other, day.year) == (schedule, start.year))
        first = start.replace(month=1) if start == starts[0] else start
        last = next((day for day in starts if day > start), date(start.year + 1, 1, 1)) - timedelta(1)
        dated += [price._replace(start=first, end=last) for price in prices.values()]
    return dated
