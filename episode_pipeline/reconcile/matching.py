"""Pair CMS's episodes with ours, and say why we lack or exclude the rest."""

from pathlib import Path

import pandas as pd

from episode_pipeline.base.engine import Connection
from episode_pipeline.errors import InputError
from episode_pipeline.explain.case import open_case
from episode_pipeline.method.labels import exclusion_text, status_of
from episode_pipeline.reports.group.subject import tin_among
from episode_pipeline.reports.names import Names

UNKNOWN, NO_CLAIM, NO_EPISODE = "The patient is not in our claims", "We have no trigger claim", "No trigger counts"
OTHER_DATE, OTHERS, OUTLIER = "Our episode starts far from CMS's", "We attribute it to others", "An outlier"
OTHER_YEAR, TAKEN = "Our episode belongs to another year", "Our episode matches another of CMS's rows"
NOT_IN_FILE = "Not in CMS's file"
_MOST = 0.9

# One row an episode and whoever it is attributed to.
_OURS = """
    SELECT episode_id, bene_id, start_date, day_0, assigned_days, coalesce(a.tin, e.tin) AS tin, npi, outlier, reasons,
        coalesce(x.observed_cost, o.observed_cost) AS observed_cost, o.observed_cost AS uncapped_cost, expected_cost
    FROM episodes e
    JOIN observed_costs o USING (episode_id)
    LEFT JOIN attributions a USING (episode_id)
    LEFT JOIN expected_costs x USING (episode_id)
    LEFT JOIN ({reasons}) USING (episode_id)
    ORDER BY episode_id, tin, npi NULLS FIRST"""


def read_ours(con: Connection, reasons: str) -> pd.DataFrame:
    ours = con.sql(_OURS.format(reasons=reasons)).df()
    ours["reason"] = [
        f"{status_of(list(why))}: {'; '.join(map(exclusion_text, why))}" if pd.api.types.is_list_like(why) else None
        for why in ours.pop("reasons")
    ]
    ours["reason"] = ours.reason.mask(ours.pop("outlier").eq(True).fillna(False), OUTLIER)
    return ours


def pair(theirs: pd.DataFrame, ours: pd.DataFrame, within: int, preferred: "pd.Series[str]") -> dict[int, str]:
    """Each of CMS's rows with our episode of that patient whose start is nearest. No episode serves twice."""
    near = theirs.dropna(subset="bene_id").merge(ours.drop_duplicates("episode_id"), on="bene_id")
    apart = pd.concat([(near.cms_start - near[day]).dt.days.abs() for day in ("start_date", "day_0")], axis=1)
    near = near.assign(
        days=apart.min(axis=1),
        is_others=~near.episode_id.isin(preferred),
        cost=(near.cms_cost - near.uncapped_cost).abs(),
    )
    # Two groups can have a chronic episode of one patient with the same start.
    near = near[near.days < within].sort_values(["days", "is_others", "cost", "key", "episode_id"])
    paired: dict[int, str] = {}
    taken = set()
    for key, episode_id, tin in zip(near.key, near.episode_id, map(str, near.cms_tin), strict=True):
        if key not in paired and (episode_id, tin) not in taken:
            paired[key] = episode_id
            taken.add((episode_id, tin))
    return paired


def groups_of(theirs: pd.DataFrame, ours: pd.DataFrame, within: int, typed: str | None) -> list[str]:
    """The TINs that the file is about: the one named, those in the file, or those that its episodes have here."""
    known = sorted(ours.tin.dropna().unique())
    if typed is not None:
        if (tin := tin_among(known, typed)) is None:
            raise InputError("These results have no episode of that TIN. The overview lists those with one.")
        return [tin]
    if listed := {tin for text in theirs.cms_tin.dropna().unique() if (tin := tin_among(known, text))}:
        return sorted(listed)
    groups = ours[ours.npi.isna() & ours.tin.notna()]
    found = groups[groups.episode_id.isin(pair(theirs, ours, within, groups.episode_id).values())]
    counts = found.tin.value_counts()
    if len(counts) and counts.iloc[0] >= _MOST * found.episode_id.nunique():
        return [counts.index[0]]
    if not len(counts):
        raise InputError("None of the file's episodes is near one of ours. Check --measure and --year, or give --tin.")
    scored = groups[groups.reason.isna()]
    return known if scored.tin.isin(counts.index).mean() >= _MOST else sorted(counts.index)


def rows_of_group(theirs: pd.DataFrame, tin: str) -> "pd.Series[bool]":
    return theirs.cms_tin.map(lambda text: isinstance(text, str) and tin_among([tin], text) == tin).astype(bool)


def why_lacking(folder: Path, rows: pd.DataFrame, within: int) -> list[tuple[str, str]]:
    """For each of CMS's rows that has no episode of ours: a reason that names no patient, and the details."""
    known, found = rows.dropna(subset="bene_id"), {}
    if len(known):
        with open_case(folder, sorted(known.bene_id.unique()), Names()) as case:
            origins_of, episodes = case.task.kind.wording.origins(case), case.by("bene_id", "FROM episodes")
            for key, bene_id, start in zip(known.key, known.bene_id, known.cms_start.dt.date, strict=True):
                own = episodes[bene_id]
                (_, rest), (_, every) = origins_of(bene_id, own), origins_of(bene_id, [])
                triggers = [line.service_date for line in every.lines if line.counts]
                verdicts = dict.fromkeys(line.verdict for line in rest.lines if not line.counts)
                if any(abs((episode.start_date - start).days) < within for episode in own):
                    reason = TAKEN
                elif any(abs((day - start).days) < within for day in triggers):
                    reason = OTHER_YEAR
                else:
                    reason = OTHER_DATE if triggers else NO_EPISODE if every.lines else NO_CLAIM
                starts = [f"We have one from {episode.start_date}." for episode in own]
                found[key] = (reason, " ".join([*starts, *(rest.notes if rest.lines else ()), *verdicts]))
    return [found.get(key, (UNKNOWN, "")) for key in rows.key]


def has_capped_costs(rows: pd.DataFrame) -> bool:
    """Whether CMS's costs seem capped, as they stand nearer to our capped ones once their level is allowed for."""
    both = rows[(rows.status == "both") & (rows.uncapped_cost > 0)]
    is_capped = both.uncapped_cost - both.observed_cost > 0.005
    capped, level = both[is_capped], (both.cms_cost / both.uncapped_cost)[~is_capped].median()
    return bool(capped.cms_cost.sum() < level * (capped.observed_cost.sum() + capped.uncapped_cost.sum()) / 2)


def reconciled(
    folder: Path, theirs: pd.DataFrame, ours: pd.DataFrame, subject: "pd.Series[str]", within: int
) -> pd.DataFrame:
    """One row an episode that either side counts. `subject` has the episodes of the groups, or of the clinician."""
    theirs = theirs.assign(episode_id=theirs.key.map(pair(theirs, ours, within, subject)).astype("str"))
    theirs = theirs[theirs.episode_id.isna() | ~theirs.episode_id.duplicated()]  # Two groups can share an episode.
    episodes = ours.drop_duplicates("episode_id").assign(is_subjects=lambda e: e.episode_id.isin(subject))
    episodes["reason"] = episodes.reason.fillna(pd.Series(OTHERS, episodes.index).mask(episodes.is_subjects))
    paired = theirs.merge(episodes.drop(columns="bene_id"), on="episode_id", how="left").assign(detail="")
    if (lacking := paired.episode_id.isna()).any():
        paired[["reason", "detail"]] = paired[["reason", "detail"]].astype(object)
        paired.loc[lacking, ["reason", "detail"]] = why_lacking(folder, paired[lacking], within)
    paired["status"] = paired.reason.isna().map({True: "both", False: "cms_only"})
    alone = episodes[episodes.reason.isna() & ~episodes.episode_id.isin(theirs.episode_id)]
    rows = pd.concat([paired, alone.assign(status="ours_only", reason=NOT_IN_FILE)], ignore_index=True)
    rows["our_cost"] = rows.observed_cost if has_capped_costs(rows) else rows.uncapped_cost
    rows["bene_id"], rows["difference"] = rows.bene_id.fillna(rows.cms_id), rows.cms_cost - rows.our_cost
    order = rows.assign(size=-rows.difference.abs()).sort_values(["status", "size", "bene_id"], kind="stable").index
    return rows.loc[order]
