"""Reconcile a file with a year, and write the list of episodes, the page and the summary."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from episode_pipeline import __version__
from episode_pipeline.base.atomic import data_folder, make_private_and_sync, scratch_in
from episode_pipeline.base.numbers import percent
from episode_pipeline.errors import InputError
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.reconcile import matching
from episode_pipeline.reconcile.bridge import LAST, Step, bridge
from episode_pipeline.reconcile.feedback import Feedback, read_feedback
from episode_pipeline.reports.export.csv_file import write_csv
from episode_pipeline.reports.group.subject import reasons_query
from episode_pipeline.reports.names import Names
from episode_pipeline.reports.page import render
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, band
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.notices import notices_of

EPISODES, PAGE, SUMMARY = "episodes.csv", "bridge.html", "summary.txt"
STATUSES = {"both": "In both", "ours_only": "Only ours", "cms_only": "Only CMS's"}
# The columns of the list, and where each is taken from.
_COLUMNS = {
    **{name: name for name in ("status", "bene_id", "cms_id", "episode_id", "start_date")},
    **{"cms_start_date": "cms_start", "our_cost": "uncapped_cost", "cms_cost": "cms_cost", "difference": "difference"},
    **{"our_expected_cost": "expected_cost", "cms_expected_cost": "cms_expected"},
    **{"reason": "reason", "detail": "detail", "row_in_file": "row"},
}


@dataclass(frozen=True)
class Request:
    file: Path
    named: dict[str, str]  # columns by role, and the sheet
    tin: str | None = None
    npi: str | None = None
    cms_score: float | None = None


@dataclass(frozen=True)
class Reconciliation:
    folder: Path
    manifest: Manifest
    feedback: Feedback
    tins: list[str]
    npi: str | None
    days: int  # of a usual episode
    rows: pd.DataFrame
    steps: list[Step]
    withheld: str | None  # why there is no score of ours to start from

    @property
    def reaches_cms(self) -> bool:
        return bool(self.steps) and self.steps[-1].words.startswith(LAST)

    @property
    def counts(self) -> dict[str, int]:
        return {status: int((self.rows.status == status).sum()) for status in STATUSES}

    @property
    def reasons(self) -> dict[str, int]:
        found = self.rows[self.rows.status == "cms_only"].reason.value_counts()
        return {str(reason): int(count) for reason, count in found.items()}

    @property
    def cost_ratios(self) -> "pd.Series[float]":
        """Ours to CMS's, less 1, of the episodes in both."""
        both = self.rows[(self.rows.status == "both") & (self.rows.cms_cost > 0)]
        return both.uncapped_cost / both.cms_cost - 1


def best_of(folders: list[Path], request: Request) -> Reconciliation:
    """With the result that has most of the file's episodes. Of a measure's versions, that is the latest."""
    found, errors = [], []
    for folder in folders:
        try:
            found.append(reconcile(folder, request))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[-1]

    def fit(one: Reconciliation) -> tuple[int, bool, str]:
        near = (one.rows.cms_start - one.rows.start_date).dt.days.abs() < one.days / 2
        return int(near.sum()), one.manifest.measure_settings["code_lists"] == "official", one.manifest.measure

    return max(found, key=fit)


def reconcile(folder: Path, request: Request) -> Reconciliation:
    with open_year(folder) as (manifest, con):
        ours = matching.read_ours(con, reasons_query(manifest))
        feedback = read_feedback(con, request.file, folder, ours, request.named)
        scores = con.sql("FROM scores").df()
    episode = manifest.measure_settings["episode"]
    days = KINDS[manifest.measure_settings["kind"]].scaled_to_days or episode["days_before"] + episode["days_after"] + 1
    tins, theirs = matching.groups_of(feedback.episodes, ours, days, request.tin), feedback.episodes
    if request.tin and (of_group := matching.rows_of_group(theirs, tins[0])).any():
        feedback.left_out.update({"other groups": int((~of_group).sum())} if not of_group.all() else {})
        theirs = theirs[of_group]
    subject, scores = (t[t.tin.isin(tins) & (t.npi.fillna("") == (request.npi or ""))] for t in (ours, scores))
    if subject.empty:
        raise InputError("These results have no episode of that clinician in the group. Check --tin and --npi.")
    rows = matching.reconciled(folder, theirs, ours, subject.episode_id, days)
    withheld = manifest.totals.why_withheld() or (
        scores.withheld.iloc[0] if scores.score.count() < len(scores) == 1 else None
    )
    steps = [] if withheld else bridge(rows, scores.national_average.min(), days, request.cms_score)
    return Reconciliation(folder, manifest, feedback, tins, request.npi, days, rows, steps, withheld)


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
    yield f"Prices: {manifest.prices.basis}. Fit: {manifest.fit}{', from a saved model' * manifest.saved_model}."
    yield f"Caveats: {', '.join(manifest.caveats)}"
    yield "Columns taken: " + "; ".join(f"{role}: {_plain(name)}" for role, name in found.feedback.columns.items())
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


def _plain(heading: str) -> str:
    """A title above the table could pass for its header, and hold a TIN."""
    return "".join("#" if character.isdigit() else character for character in heading)
