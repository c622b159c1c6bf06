"""Reconcile a file with the result that it fits best."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from episode_pipeline.engine.explanation.document import counted
from episode_pipeline.errors import InputError
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.reconcile import matching
from episode_pipeline.reconcile.bridge import LAST, Step, bridge
from episode_pipeline.reconcile.feedback import NO_NPI, REPEATS, Feedback, Located, Request, locate, read_feedback
from episode_pipeline.reports.group.subject import reasons_query, tin_among
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import Manifest

STATUSES = {"both": "In both", "ours_only": "Only ours", "cms_only": "Only CMS's"}
WITHHELD = "Our score is withheld."


@dataclass(frozen=True)
class Reconciliation:
    folder: Path
    manifest: Manifest
    feedback: Feedback
    tins: list[str]
    left_out: dict[str, int]  # rows of the file, by why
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
        return both.our_cost / both.cms_cost - 1

    @property
    def why_no_bridge(self) -> str | None:
        """In words that name no one."""
        if self.steps:
            return None
        if self.withheld:
            return WITHHELD
        return "Some of our episodes have no expected cost." if self.counts["both"] else "No episode is in both."

    @property
    def notes(self) -> list[str]:
        """What was made of the file's gaps and caps."""
        theirs, notes = self.rows[self.rows.status != "ours_only"], []
        if "expected" in self.feedback.columns and (lacking := int((~(theirs.cms_expected > 0)).sum())):
            notes.append(f"The file has no expected cost for {counted(lacking, 'episode')}, so ours stands in.")
        if "adjusted" in self.feedback.columns and (lacking := int(theirs.cms_adjusted.isna().sum())):
            notes.append(
                f"The file has no risk-adjusted cost for {counted(lacking, 'episode')}, and so gives no score."
            )
        if matching.has_capped_costs(self.rows):
            notes.append("CMS's highest costs seem to be capped, so they are held against our capped ones.")
        return notes


@dataclass(frozen=True)
class _Candidate:
    folder: Path
    manifest: Manifest
    ours: pd.DataFrame
    scores: pd.DataFrame
    days: int  # of a usual episode
    located: Located

    def fit(self, typed_tin: str | None) -> tuple[int, int, bool, str]:
        near = self.located.table.ids[self.located.is_near]
        tin = tin_among(list(self.ours.tin.dropna().unique()), typed_tin) if typed_tin else None
        of_group = int(near.isin(self.ours.bene_id[self.ours.tin == tin]).sum())
        return of_group, len(near), self.manifest.measure_settings["code_lists"] == "official", self.manifest.measure


def best_of(folders: list[Path], request: Request) -> Reconciliation:
    """With the result that has most of the file's episodes. Of a measure's versions, that is the latest.

    Patients and dates alone choose it, so that a fault in the right result's rows never lets another win.
    """
    found, errors = [], []
    for folder in folders:
        try:
            found.append(_candidate(folder, request))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[-1]
    return _reconcile(max(found, key=lambda candidate: candidate.fit(request.tin)), request)


def _candidate(folder: Path, request: Request) -> _Candidate:
    with open_year(folder) as (manifest, con):
        episode, kind = manifest.measure_settings["episode"], KINDS[manifest.measure_settings["kind"]]
        days = kind.scaled_to_days or episode["days_before"] + episode["days_after"] + 1
        ours, scores = matching.read_ours(con, reasons_query(manifest)), con.sql("FROM scores").df()
        return _Candidate(folder, manifest, ours, scores, days, locate(con, folder, ours, days, request))


def _reconcile(best: _Candidate, request: Request) -> Reconciliation:
    ours, days = best.ours, best.days
    feedback = read_feedback(best.located, ours.drop_duplicates("episode_id").uncapped_cost.median(), request)
    theirs, left_out = feedback.episodes, dict(feedback.left_out)
    tins = matching.groups_of(theirs, ours, days, request.tin)
    if request.tin and (of_group := matching.rows_of_group(theirs, tins[0])).any():
        theirs, left_out["other groups"] = theirs[of_group], int((~of_group).sum())
    subject, scores = (t[t.tin.isin(tins) & (t.npi.fillna("") == (feedback.npi or ""))] for t in (ours, best.scores))
    if subject.empty:
        raise InputError(
            f"{request.file}: these results have no episode of its clinician in the group. "
            f"Check --tin and --npi, or give --npi {NO_NPI} if the file is the whole group's."
        )
    rows = matching.reconciled(best.folder, theirs, ours, subject.episode_id, days)
    left_out[REPEATS] += len(theirs) - int(rows.key.count())  # Two groups can share an episode.
    withheld = best.manifest.totals.why_withheld() or (
        scores.withheld.iloc[0] if scores.score.count() < len(scores) == 1 else None
    )
    steps = [] if withheld else bridge(rows, scores.national_average.min(), days, request.cms_score)
    left_out = {why: count for why, count in left_out.items() if count}
    return Reconciliation(best.folder, best.manifest, feedback, tins, left_out, rows, steps, withheld)
