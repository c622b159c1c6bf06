"""The MIPS cost category: points earned over points available, for the measures that are scored."""

from pathlib import Path

import pandas as pd

from episode_pipeline.errors import InputError
from episode_pipeline.method.scores.points import FEWEST_IN_BENCHMARK
from episode_pipeline.reports.cutoffs import estimate_for, outside_benchmark
from episode_pipeline.store.manifest import Manifest, read_manifest

MOST_POINTS = 10
_WHO = ["level", "tin", "npi"]


def cost_category(folders: list[Path], against: str = "own") -> tuple[pd.DataFrame, list[str]]:
    """Points by measure and `cost_category_percent`, for each group and clinician of one year; and notes on them."""
    manifests = {folder: read_manifest(folder) for folder in folders}
    # Of a family, CMS's own lists count before any others, and then the latest method.
    by_preference = sorted(
        folders, key=lambda f: (manifests[f].measure_settings["code_lists"] == "official", f.parent.name)
    )
    counted = {manifests[folder].family: folder for folder in by_preference}
    notes = [
        f"{m.measure} is left out: {counted[m.family].parent.name} is the same measure, which counts once."
        for folder, m in manifests.items()
        if folder not in counted.values()
    ]
    table = pd.DataFrame(columns=_WHO, dtype="str")
    for folder in sorted(counted.values()):
        manifest, scores = manifests[folder], pd.read_parquet(folder / "scores.parquet")
        points, note = _points(manifest, scores, against)
        notes.append(f"{manifest.measure}: {note}")
        own = scores[_WHO].assign(**{f"{manifest.measure}_points": points})
        if "withheld" in scores:  # Release 0.1.0 stored no such column.
            could_count = scores.episodes + scores.set_aside >= manifest.measure_settings["case_minimum"]
            is_withheld = scores.withheld.notna() | (points.isna().all() and "withheld" in note)
            own[f"{manifest.measure}_withheld"] = could_count & is_withheld
        table = table.merge(own, how="outer")
    # A mean over the other measures alone would pass for the whole category.
    flags = [name for name in table if name.endswith("_withheld")]
    lacks_a_measure, table = table[flags].eq(True).any(axis=1), table.drop(columns=flags)
    percent = table.drop(columns=_WHO).astype(float).mean(axis=1) * 100 / MOST_POINTS
    table["cost_category_percent"] = percent.mask(lacks_a_measure)
    if lacks_a_measure.any():
        notes.append("The category is withheld for whoever has a withheld measure that would count.")
    notes.append("A measure counts only at its case minimum. CMS's cost category has more measures than these.")
    return table.sort_values(["tin", "npi"], na_position="first", ignore_index=True), notes


def _points(manifest: Manifest, scores: pd.DataFrame, against: str) -> tuple["pd.Series[float]", str]:
    if why := manifest.totals.why_withheld():
        return scores.points, f"no points, as all scores are withheld. {why}"
    if against == "own":
        if scores.points.isna().all():
            return scores.points, f"no points; a benchmark needs {FEWEST_IN_BENCHMARK} scores at the case minimum."
        return scores.points, "against the scores of these claims, not the nation's."
    file = None if against == "cms" else Path(against)
    if file and not outside_benchmark(manifest.family, manifest.year, file):
        raise InputError(f"{against}: no row has the family {manifest.family} and the year {manifest.year}. Add one.")
    estimate = estimate_for(manifest, file)
    if estimate.benchmark is None:
        return scores.points * float("nan"), f"no points; {estimate.note}."
    points = scores.score.map(estimate.benchmark.points, na_action="ignore").where(scores.meets_case_minimum)
    return points, f"an estimate, {estimate.note}."
