"""Cut-offs for points that do not come from the claims: CMS's, or the user's."""

import re
from itertools import pairwise
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files.rows import read_rows
from episode_pipeline.stages.points import Benchmark

PUBLISHED = Path(__file__).parent / "reference" / "cms_cutoffs.csv"
_POINTS = tuple(f"points_{n}" for n in range(1, 11))


def outside_benchmark(family: str, year: int, file: Path | None = None) -> Benchmark | None:
    """CMS's published cut-offs for a family of measures and a year, or those of the user's file."""
    path, found = file or PUBLISHED, {}
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Name a file of cut-offs.")
    for row in read_rows(path, ("family", "year", *_POINTS)):
        place, key = f"{path}, row {row.number}", (row.cells["family"].lower(), row.cells["year"].removesuffix(".0"))
        if not re.fullmatch(r"\d{4}", key[1]) or key in found:
            raise InputError(f"{place}: the year is unreadable or repeated. Give one row for each family and year.")
        if not all(re.fullmatch(r"\$? ?(\d+|\d{1,3}(,\d{3})+)(\.\d\d?|\.\d{4,})?", row.cells[n]) for n in _POINTS):
            raise InputError(f"{place}: a cut-off is no amount. Write dollars as 12905.20.")
        found[key] = tuple(float(re.sub(r"[$, ]", "", row.cells[name])) for name in _POINTS)
        if any(start <= end for start, end in pairwise(found[key])):
            raise InputError(f"{place}: the cut-offs must fall from points_1 to points_10. Put the highest cost first.")
    cutoffs = found.get((family.lower(), str(year)))
    return Benchmark(file.name if file else f"CMS's {year} cut-offs", cutoffs) if cutoffs else None
