"""Put the page together: how am I doing, why, and how sure is it."""

import shlex
from functools import partial
from pathlib import Path

from episode_pipeline.base.engine import Connection, Row, rows
from episode_pipeline.errors import InputError
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.reports.group.cells import FEWEST_PATIENTS, is_small
from episode_pipeline.reports.group.code_names import status
from episode_pipeline.reports.group.gap import explain_gap
from episode_pipeline.reports.group.subject import earlier_years, resolve_tin, select, sql
from episode_pipeline.reports.page import render
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, count_text, for_sharing, is_shown
from episode_pipeline.reports.standing import find_standing
from episode_pipeline.results import open_year
from episode_pipeline.stages.kinds import KINDS
from episode_pipeline.stages.points import FEWEST_COMPARED, FEWEST_IN_BENCHMARK
from episode_pipeline.store.notices import notices_of


def group_report(folder: Path, tin: str, npi: str | None, shareable: bool, cutoffs: Path | None) -> str | None:
    """The HTML page of a group, or of a clinician in it, for a finished year. None if they have no score there."""
    npi = npi.strip() if npi else None
    with open_year(folder) as (manifest, con):
        estimate = estimate_for(manifest, cutoffs)
        find_standing(con, manifest)
        known = resolve_tin(con, tin)
        if known is None or not (score := select(con, known, npi)):
            return None
        if shareable and not _can_share(score["episodes"], score["patients"]):
            raise InputError(
                f"{folder}: this score rests on fewer than {FEWEST_SHOWN} episodes or {FEWEST_PATIENTS} patients, "
                "too few to share under CMS's small-cell rule. Leave out --shareable for a private one."
            )
        gap = explain_gap(con, score, shareable)
        clinicians = [] if npi else _clinicians(con, shareable)
        episodes = [] if shareable else rows(con, sql("episodes"))
    for episode in episodes:
        episode |= {"status": status(episode), "argument": shlex.quote(episode["episode_id"])}
    years = earlier_years(folder, manifest, known, npi)
    notices = notices_of(folder, manifest)
    if shareable:
        years = [year for year in years if _can_share(year["episodes"], year["patients"])]
        notices = for_sharing(notices)
    return render(
        "group.html",
        manifest=manifest,
        measure=manifest.measure_settings,
        notices=notices,
        scaled=KINDS[manifest.measure_settings["kind"]].scaled_to_days,
        count=partial(count_text, shareable=shareable),
        shareable=shareable,
        score=score,
        estimate=estimate,
        fewest_compared=FEWEST_COMPARED,
        fewest_in_benchmark=FEWEST_IN_BENCHMARK,
        gap=gap,
        clinicians=clinicians,
        years=years,
        episodes=episodes,
    )


def _can_share(episodes: int, patients: int) -> bool:
    return is_shown(episodes, shareable=True) and not is_small(patients)


def _clinicians(con: Connection, shareable: bool) -> list[Row]:
    found = rows(con, sql("clinicians"))
    if not shareable:
        return found
    shown = [row for row in found if _can_share(row["episodes"], len(row["patients"]))]
    everyone = {row["bene_id"] for row in rows(con, "SELECT bene_id FROM scored WHERE own")}
    # The group less the clinicians shown must not be a small cell either.
    while shown and is_small(len(everyone.difference(*(row["patients"] for row in shown)))):
        shown.pop()
    return sorted(shown, key=lambda row: row["npi"])
