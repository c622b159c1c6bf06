"""Users' text, made safe to print, and tables of it."""

import io
import unicodedata
from collections.abc import Collection, Sequence

_NO_LIMIT = 10_000  # columns


def visible(text: str) -> str:
    """Characters that would steer a terminal or reorder text, spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c for c in text)


def visible_lines(text: str) -> str:
    """For text whose line ends are ours."""
    if text.replace("\n", "").isprintable():
        return text
    return "\n".join(map(visible, text.split("\n")))


def table(
    rows: Sequence[Sequence[str]], right: Collection[int] = (), indent: int = 0, last_width: int | None = None
) -> list[str]:
    """Lines of aligned columns. Those numbered in `right` hold figures. With `last_width`, the last one wraps."""
    from rich.console import Console
    from rich.table import Table

    grid = Table.grid(padding=(0, 2, 0, 0))
    columns = len(rows[0]) if rows else 0
    for place in range(columns):
        width = last_width if place == columns - 1 else None
        grid.add_column(justify="right" if place in right else "left", max_width=width, overflow="fold")
    for row in rows:
        grid.add_row(*map(visible, row))
    # With these off, a user's text such as [bold] or :smile: stays as it is.
    text = io.StringIO()
    Console(file=text, width=_NO_LIMIT, markup=False, emoji=False, highlight=False, color_system=None).print(grid)
    return [(" " * indent + line).rstrip() for line in text.getvalue().splitlines()]
