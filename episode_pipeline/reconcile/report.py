"""Write a reconciliation: the list of episodes, the page and the summary."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from episode_pipeline import __version__
from episode_pipeline.base.atomic import data_folder, make_private_and_sync, scratch_in
from episode_pipeline.base.numbers import percent
from episode_pipeline.reconcile.comparison import STATUSES, Reconciliation
from episode_pipeline.reports.export.csv_file import write_csv
from episode_pipeline.reports.names import Names
from episode_pipeline.reports.page import render
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, band
from episode_pipeline.store.notices import notices_of

EPISODES, PAGE, SUMMARY = "episodes.csv", "bridge.html", "summary.txt"
# The columns of the list, and where each is taken from.
_COLUMNS = {
    **{name: name for name in ("status", "bene_id", "cms_id", "episode_id", "start_date")},
    **{"cms_start_date": "cms_start", "our_cost": "our_cost", "cms_cost": "cms_cost", "difference": "difference"},
    **{"our_expected_cost": "expected_cost", "cms_expected_cost": "cms_expected"},
    **{"reason": "reason", "detail": "detail", "row_in_file": "row", "sheet_in_file": "sheet"},
}


def write(found: Reconciliation, target: Path, names: Names) -> None:
    listed = pd.DataFrame({name: found.rows[source] for name, source in _COLUMNS.items()})
    for name in ("start_date", "cms_start_date"):
        listed[name] = listed[name].dt.strftime("%Y-%m-%d")
    listed = listed.round(2).astype({"row_in_file": "Int64"})
    table = pa.Table.from_pandas(listed, preserve_index=False)
    table = table.cast(
        pa.schema((f.name, pa.string() if f.type == pa.large_string() else f.type) for f in table.schema)
    )
    page = render(
        "reconcile.html",
        found=found,
        listed=listed.astype(object).where(listed.notna(), None).to_dict("records"),
        statuses=STATUSES,
        names=names,
        notices=notices_of(found.folder, found.manifest),
    )
    with scratch_in(data_folder(target)) as scratch:
        write_csv(scratch / EPISODES, table.to_reader())
        (scratch / PAGE).write_text(page, encoding="utf-8")
        (scratch / SUMMARY).write_text("\n".join(_summary(found)) + "\n", encoding="utf-8")
        for name in (EPISODES, PAGE, SUMMARY):
            make_private_and_sync(scratch / name)
            (scratch / name).replace(target / name)


def _summary(found: Reconciliation) -> Iterator[str]:
    """Counts are ranges, and no figure rests on few episodes. It names no patient, group or clinician."""
    manifest, ratios = found.manifest, found.cost_ratios
    yield f"episode-pipeline {__version__} against CMS's feedback. It holds no patient's data, and names no provider."
    yield f"Measure: {manifest.measure}, {manifest.when}, {manifest.measure_settings['code_lists']} code lists"
    origin = ", from a saved model" if manifest.saved_model else ""
    yield f"Prices: {manifest.prices.basis}. Fit: {manifest.fit or 'none'}{origin}."
    yield f"Caveats: {', '.join(manifest.caveats)}"
    yield "Columns taken: " + "; ".join(f"{role}: {name}" for role, name in found.feedback.plain_columns.items())
    if found.why_no_bridge:
        cause = manifest.totals.why_withheld(without_counts=True) or ""
        yield f"There is no bridge. {found.why_no_bridge} {cause}".strip()
    yield from ("", "Episodes", *(f"  {STATUSES[status]}: {band(count)}" for status, count in found.counts.items()))
    common = sorted((reason, count) for reason, count in found.reasons.items() if count >= FEWEST_SHOWN)
    yield from (f"    {reason}: {band(count)}" for reason, count in common)
    if len(ratios) < FEWEST_SHOWN:
        yield from ("", "Too few episodes are in both to give figures.")
        return
    low, middle, high = (percent(value, 1, signed=True) for value in ratios.quantile([0.25, 0.5, 0.75]))
    yield from ("", f"Our observed cost against CMS's: median {middle}; the middle half {low} to {high}")
    for step in found.steps[1:]:
        change = percent((step.change or 0) / found.steps[0].score, 1, signed=True)
        yield f"{step.words}: {'too few episodes to show' if 0 < step.episodes < FEWEST_SHOWN else change}"
