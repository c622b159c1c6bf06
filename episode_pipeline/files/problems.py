"""How a problem in a file is worded. It names the place and the cure, never a value."""

from collections.abc import Collection, Sequence
from pathlib import Path

FIRST_ROWS = 5


def in_rows(path: Path, column: str | None, count: int, rows: Sequence[int], complaint: str) -> str:
    shown = ", ".join(map(str, rows[:FIRST_ROWS])) + (", ..." if count > FIRST_ROWS else "")
    place = f"1 row (row {shown})" if count == 1 else f"{count:,} rows (rows {shown})"
    return f"{path}: {f'column {column}, ' if column else ''}{place}: {complaint}"


def ragged(path: Path, width: int, count: int, rows: Sequence[int]) -> str:
    complaint = f"not the {width} cells of the header. Quote cells that hold the delimiter, or export the file again"
    return in_rows(path, None, count, rows, complaint + " if it was cut short.")


def in_header(path: Path, columns: Sequence[str], missing: Sequence[str], used: Collection[str]) -> list[str]:
    problems = []
    if missing:
        cure = "Add the column." if len(missing) == 1 else "Add the columns."
        problems.append(f"{path}: the header lacks {', '.join(missing)}. {cure}")
    if twice := sorted(name for name in set(used) if columns.count(name) > 1):
        problems.append(f"{path}: the header has {', '.join(twice)} more than once. Keep one column of each name.")
    return problems
