"""AHRQ's file of CCS categories for services and procedures, as users download it."""

import re
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.cells import read_cells

COLUMNS = ("code_range", "ccs")


def is_ahrq(path: Path) -> bool:
    try:
        return path.is_file() and COLUMNS[0] in text.detect(path, COLUMNS).columns
    except InputError:
        return False  # whoever reads it reports why


def read_ahrq(path: Path, problems: list[str]) -> dict[str, p.Patterns]:
    groups: dict[str, list[p.Pattern]] = {}
    for cells in read_cells(path, COLUMNS, (), problems):
        name = cells.parsed("ccs", lambda cell: p.CCS.code(cell.strip("' ")), "")
        groups.setdefault(name, []).extend(cells.parsed("code_range", _range, ()))
    return {name: tuple(patterns) for name, patterns in groups.items()}


def _range(cell: str) -> p.Patterns:
    entry = re.sub(r"['\u2018\u2019\s]", "", cell).upper()
    first, _, last = entry.partition("-")
    if last in ("", first):
        return (p.Pattern(p.HCPCS.code(first)),)
    # Our own ranges hold no final letter, so these are spelled out.
    if (ends := re.fullmatch(r"(\d{4})([A-Z])-(\d{4})\2", entry)) and first < last:
        return tuple(p.Pattern(f"{number:04}{ends[2]}") for number in range(int(ends[1]), int(ends[3]) + 1))
    return p.parse_patterns(entry, p.HCPCS)
