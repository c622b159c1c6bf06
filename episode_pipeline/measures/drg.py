"""MS-DRGs: their severity families, and whether they are surgical."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

TABLE = Path(__file__).parent / "reference" / "ms_drg.csv"


@cache
def drg_rows() -> list[dict[str, str]]:
    """`drg, first_fy, last_fy, type, base_drg, title`. A DRG whose type changed has several rows."""
    with TABLE.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def families() -> dict[str, list[str]]:
    """The MS-DRGs of each base DRG."""
    members = defaultdict(list)
    for row in drg_rows():
        members[row["base_drg"]].append(row["drg"])
    return dict(members)
