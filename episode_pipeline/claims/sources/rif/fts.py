"""The File Transfer Summary (.fts) that comes with each of the warehouse's files: its layout and its count of rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import dropwhile, islice, pairwise
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files import sas, text
from episode_pipeline.files.fixed_width import Position
from episode_pipeline.files.table_file import table_name

MAX_LINES = 10_000  # the widest file has a few hundred columns
_DASHES = re.compile(r"\s*-+(\s+-+){4,}\s*")
_END = re.compile(r"\s*($|Note:|-+ *End of Document)", re.IGNORECASE)
# The number, long name, short name, type, start and width. A width of 12.2 is 12 characters.
_COLUMN = re.compile(
    r"\s*\d+\s+(\S+)\s+(?:(\S+)\s+)?(?:CHAR|NUM|DATE)\s+([1-9][\d,]{0,6})\s+([1-9]\d{0,4})(?:\.\d*)?(?:\s|$)", re.I
)
_CURE = "Use the .fts file as it was delivered."


def pair(files: Sequence[Path]) -> dict[Path, Path]:
    """The summary of each data file that has one. A large file comes in parts, `name_001.dat` and so on."""
    summaries = [path for path in files if _is_summary(path)]
    found = {}
    for path in files if summaries else ():
        if (name := path.stem.lower() if sas.is_sas(path) else table_name(path)) is None:
            continue
        named = [s for stem in (name, re.sub(r"_\d{3}$", "", name)) for s in summaries if s.stem.lower() == stem]
        beside = [summary for summary in named if summary.parent == path.parent]
        if beside or len(named) == 1:
            found[path] = (beside or named)[0]
    return found


def positions(path: Path, known: Collection[str]) -> list[Position]:
    """The layout. A column goes by its long name, unless only its short one is `known`."""
    lines = _lines(path)
    table = list(dropwhile(lambda line: not _DASHES.fullmatch(line[1]), enumerate(lines, 1)))
    found = []
    for number, line in dropwhile(lambda line: not line[1].strip(), table[1:]):
        if _END.match(line) or _DASHES.fullmatch(line):
            break
        if column := _COLUMN.match(line):
            long, short, start, width = column.groups("")
            name = short if short.lower() in known and long.lower() not in known else long
            found.append(Position(name, int(start.replace(",", "")), int(width)))
        elif line[: table[0][1].rstrip().rfind(" ")].strip():  # a label may run on to a line of its own
            raise InputError(f"{path}: line {number} is not a column's number, names, type, start and width. {_CURE}")
    if not found:
        raise InputError(f"{path}: it has no table of columns under a row of dashes. {_CURE}")
    if (stated := _number(lines, "Columns in File")) not in (None, len(found)):
        raise InputError(f"{path}: it states {stated:,} columns, but lists {len(found):,}. {_CURE}")
    for before, after in pairwise(sorted(found, key=lambda position: position.start)):
        if after.start <= before.end:
            raise InputError(f"{path}: the columns {before.name} and {after.name} overlap. {_CURE}")
    return found


def shortfalls(files: Sequence[Path], rows: Mapping[Path, int]) -> list[str]:
    """Warnings of summaries whose data is missing, or has another count than they state. `rows` is by data file."""
    summary_of, found = pair(files), []
    for summary in filter(_is_summary, files):
        parts = [path for path, own in summary_of.items() if own == summary]
        if not parts:
            found.append(f"{summary.name}: the data file that it describes is missing. Add it, under the same name.")
        elif all(path in rows for path in parts):
            stated, read = _number(_lines(summary), "Exact File Quantity (Rows)"), sum(rows[path] for path in parts)
            if stated not in (None, read):
                found.append(
                    f"{', '.join(path.name for path in parts)}: {read:,} rows were read, but {summary.name} states "
                    f"{stated:,}. The data may be cut short, or of another delivery. Copy it again."
                )
    return found


def _is_summary(path: Path) -> bool:
    return path.suffix.lower() == ".fts"


def _lines(path: Path) -> list[str]:
    with text.readable(path):
        return [line.rstrip("\n") for line in islice(text.lines_of(text.detect(path, ())), MAX_LINES)]


def _number(lines: Sequence[str], key: str) -> int | None:
    stated = re.search(rf"{re.escape(key)} *:[ \t]*(\d[\d,]{{0,18}})", "\n".join(lines), re.IGNORECASE)
    return int(stated[1].replace(",", "")) if stated else None
