"""Performance years, as users write them."""

import re
from collections.abc import Iterable

from episode_pipeline.errors import InputError

FIRST_YEAR = 2016  # the first whole year of ICD-10
LAST_YEAR = 2099


def parse_years(entries: Iterable[int | str]) -> list[int]:
    """Each entry is a year, or a range such as `2022-2025`."""
    years: set[int] = set()
    for entry in entries:
        match = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", str(entry))
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not FIRST_YEAR <= first <= last <= LAST_YEAR:
            raise InputError(
                f"{entry} is no performance year. Give one from {FIRST_YEAR} on, or a range such as 2022-2025."
            )
        years.update(range(first, last + 1))
    return sorted(years)
