"""Write measure folders. A change takes effect only once the whole folder loads."""

import csv
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from episode_pipeline.base.atomic import private_folder, replacing
from episode_pipeline.base.toml_files import read_text
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.rows import read_rows
from episode_pipeline.measure_folders.load import (
    BUILTIN,
    FILES,
    MOST_PROBLEMS_SHOWN,
    builtin_ids,
    find_folder,
    load_ccs,
    load_measure,
    load_settings,
)
from episode_pipeline.measures.cells import cleaned
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.measure_toml import ID_PATTERN

Record = dict[str, str]
ALL_LISTS = "the code lists"


def read_table(path: Path, known: Sequence[str]) -> list[Record]:
    """The `known` columns as the loader reads them, and the user's own as they are."""
    columns = [name for name in text.detect(path, known).columns if name]
    rows = read_rows(path, (), columns)
    return [{name: cleaned(cell) if name in known else cell for name, cell in row.cells.items()} for row in rows]


def write_table(path: Path, columns: Sequence[str], rows: Sequence[Record]) -> None:
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([names, *([_inert(row.get(name, "")) for name in names] for row in rows)])


def _inert(cell: str) -> str:
    """A spreadsheet would run this text as a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"[-+][\d.]+", cell) else cell


def set_settings(folder: Path, changes: Mapping[str, object], keep_heading: bool = True) -> None:
    """None or an empty list removes the setting. A name may be such as `episode.days_after`. Comments stay."""
    path = folder / "measure.toml"
    content = read_text(path)
    document = tomlkit.parse(content if keep_heading else re.sub(r"\A(#.*\n)+", "", content))
    for name, value in changes.items():
        section, _, key = name.rpartition(".")
        within: Any = document[section] if section else document
        if value is None or value == []:
            within.pop(key, None)
        else:
            within[key] = value
    path.write_text(tomlkit.dumps(document), encoding="utf-8")


def copy_files(source: Path, target: Path, names: Iterable[str] = FILES) -> None:
    for name in names:
        if (source / name).is_file():
            shutil.copyfile(source / name, target / name)


def new_id(out: Path, given: str | None) -> str:
    name = given or re.sub(r"\W", "_", out.resolve().name)
    if name in builtin_ids() or not re.fullmatch(ID_PATTERN, name):
        raise InputError(
            f"{out}: {name!r} cannot be the id. Give one with --id: a letter, then letters, digits or _, "
            "and not that of a built-in measure."
        )
    return name


@contextmanager
def _draft(shown_as: Path, parent: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".measure-", dir=parent) as scratch:
        draft = private_folder(Path(scratch, "draft").resolve())
        try:
            yield draft
            load_measure(draft)
        except InputError as error:
            problems = (problem.replace(str(draft), str(shown_as)) for problem in error.problems)
            raise InputError(*problems, f"{shown_as}: nothing was written.") from None
        if parent:
            draft.rename(shown_as)
        else:
            for path in sorted(draft.iterdir(), reverse=True):
                target = shown_as / path.name
                if not target.exists() or target.read_bytes() != path.read_bytes():
                    with replacing(target) as new:
                        shutil.copyfile(path, new)


@contextmanager
def creating(out: Path) -> Iterator[Path]:
    if out.exists() or out.is_symlink():
        raise InputError(f"{out}: this exists already. Name a new folder, or remove this one first.")
    with _draft(out, private_folder(out.resolve().parent)) as draft:
        yield draft


@contextmanager
def editing(measure: str | Path) -> Iterator[Path]:
    folder = find_folder(measure)
    if folder.resolve().is_relative_to(BUILTIN.resolve()):
        raise InputError(f"{measure}: this measure is built in. Make your own with `episode-pipeline measure copy`.")
    with _draft(folder) as draft:
        copy_files(folder, draft)
        yield draft


def copy_measure(measure: str | Path, out: Path, measure_id: str | None = None) -> Measure:
    source = load_measure(measure)
    changes: dict[str, object] = {"id": new_id(out, measure_id)}
    if changes["id"] == source.id:
        raise InputError(f"{out}: the copy would share the id {source.id}, and so its results. Give another with --id.")
    with creating(out) as draft:
        copy_files(source.folder, draft, (*FILES, "README.md", "import_map.toml", "import_rows.csv"))
        if source.settings.code_lists == "starter":
            changes |= {"code_lists": "custom", "from_starter": [ALL_LISTS]}
        set_settings(draft, changes)
    return load_measure(out)


def add_ccs(draft: Path, file: Path) -> None:
    problems: list[str] = []
    if not load_ccs(file, problems) and not problems:
        problems.append(f"{file}: there is no such file, or it has no rows. Name AHRQ's CSV file of CCS categories.")
    if problems:
        raise InputError(*problems[:MOST_PROBLEMS_SHOWN])
    shutil.copyfile(file, draft / "ccs.csv")


def set_ccs(measure: str | Path, file: Path, replace: bool = False) -> Measure:
    with editing(measure) as draft:
        if (draft / "ccs.csv").exists() and not replace:
            raise InputError(f"{measure}: it has a ccs.csv already. Add --replace to put this one in its place.")
        try:
            official = load_settings(draft).code_lists == load_measure(draft).settings.code_lists == "official"
        except InputError:
            official = False
        add_ccs(draft, file)
        if official:  # the CCS file never came from the workbook
            seal(draft)
    return load_measure(measure)


def seal(draft: Path) -> None:
    """Mark the folder as being just as it was imported."""
    measure = load_measure(draft)
    lists = measure.seal_of_lists if measure.settings.to_confirm else None
    set_settings(draft, {"imported_as": measure.seal, "imported_lists": lists})
