"""Cut-offs for points that do not come from the claims: CMS's, or the user's."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files.rows import read_rows
from episode_pipeline.measures.catalogue import CUTOFFS_YEAR, catalogue
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.method.scores.points import Benchmark
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.notices import unweighed_gaps

PUBLISHED = Path(__file__).parent / "reference" / "cms_cutoffs.csv"
_POINTS = tuple(f"points_{n}" for n in range(1, 11))


@dataclass(frozen=True)
class Estimate:
    """What points can be estimated against, if anything."""

    benchmark: Benchmark | None
    note: str  # to stand beside the number, or in its place


def estimate_for(manifest: Manifest, file: Path | None = None) -> Estimate:
    """The user's own cut-offs may come from amounts like theirs, so local prices and rebates do not withhold those."""
    if not (benchmark := outside_benchmark(manifest.family, manifest.year, file)):
        return Estimate(None, f"{'your file has no' if file else 'we have no CMS'} cut-offs for this measure and year")
    if why := _why_withheld(manifest, against_cms=not file):
        return Estimate(None, f"withheld: {why[0].lower()}{why[1:].removesuffix('.')}")
    return Estimate(benchmark, f"against {benchmark.name}")


def _why_withheld(manifest: Manifest, against_cms: bool) -> str | None:
    if why := manifest.totals.why_withheld(without_counts=True):
        return why
    if unweighed_gaps(manifest):
        return "An earlier release scored these claims despite their gaps. Run the year again."
    if not against_cms:
        return None
    if "gaps" in manifest.tables:
        return manifest.totals.why_withheld("cms_points", without_counts=True)
    # Release 0.1.0 did not weigh these.
    unlike = {"local_prices": manifest.prices.basis != "national"}
    unlike["rebates"] = manifest.assigns_drugs and "before_rebates" in manifest.caveats
    return " ".join(CAUSES[name].text() for name, holds in unlike.items() if holds)


def outside_benchmark(family: str, year: int, file: Path | None = None) -> Benchmark | None:
    """CMS's published cut-offs for a family of measures, or the user's. A later year than any takes the latest."""
    path = file or PUBLISHED
    found = {} if file else {(m.family, str(CUTOFFS_YEAR)): m.cutoffs for m in catalogue().values() if m.cutoffs}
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
    years = [int(listed) for name, listed in found if name == family.lower()]
    used = min(year, max(years, default=year))
    if not (cutoffs := found.get((family.lower(), str(used)))):
        return None
    if used < year:
        return Benchmark(f"{file.name if file else 'CMS'}'s {used} cut-offs (the latest)", cutoffs)
    return Benchmark(file.name if file else f"CMS's {year} cut-offs", cutoffs)
