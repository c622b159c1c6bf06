"""Put the page together: how am I doing, how sure is it, and why."""

import shlex
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from episode_pipeline.base.engine import Connection, Row, rows
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.method.labels import exclusion_text, place_name, spelled_out, status_of
from episode_pipeline.method.scores.points import FEWEST_COMPARED, FEWEST_IN_BENCHMARK, own_benchmark
from episode_pipeline.reports import links
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.reports.facilities import Facilities
from episode_pipeline.reports.group.cells import FEWEST_PATIENTS, is_small
from episode_pipeline.reports.group.gap import Gap, explain_gap
from episode_pipeline.reports.group.subject import (
    prepare,
    reasons_query,
    resolve_tin,
    scores_by_year,
    scores_of,
    select,
    sql,
)
from episode_pipeline.reports.group.trend import trend
from episode_pipeline.reports.kept_labels import name_services_of
from episode_pipeline.reports.names import Names
from episode_pipeline.reports.page import render
from episode_pipeline.reports.small_cells import (
    FEWEST_SHOWN,
    TooFewToShareError,
    band,
    count_text,
    for_sharing,
    is_shown,
)
from episode_pipeline.results import open_year
from episode_pipeline.risk.model import model_in
from episode_pipeline.store.freshness import has_other_claims
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.notices import notices_of

_OPEN = "FROM open_episodes WHERE list_contains(?, tin) ORDER BY cost_so_far DESC, episode_id"


@dataclass(frozen=True)
class Style:
    """How pages are to be written."""

    shareable: bool = False
    cutoffs: Path | None = None
    names: Names = field(default_factory=Names)
    linked: tuple[tuple[str, int], ...] = ()  # the measures and years of the linked pages, if they lie among those


class GroupPages:
    """The pages of some groups, and of their clinicians, in one finished year."""

    def __init__(self, con: Connection, folder: Path, manifest: Manifest, tins: list[str], style: Style) -> None:
        self._con, self.manifest, self._style = con, manifest, style
        self._kind = KINDS[manifest.measure_settings["kind"]]
        self._estimate, notices = estimate_for(manifest, style.cutoffs), notices_of(folder, manifest)
        self._notices = for_sharing(notices) if style.shareable else notices
        # Whether episodes have pages, for which the claims that they were made from must still be loaded.
        self.is_explained = bool(style.linked) and not has_other_claims(folder, manifest)
        self.scores = scores_of(con, manifest, tins, style.shareable)
        self._years = scores_by_year(folder, manifest, tins, style.shareable)
        name_services_of(con, folder, manifest)
        prepare(con)
        model = model_in(folder) if manifest.saved_model else None
        self._populations = model.populations if model else {}
        self._facilities = Facilities(con, manifest, style.shareable)
        ranked = con.execute("SELECT score FROM scores WHERE meets_case_minimum AND score NOTNULL").fetchall()
        self.benchmark = self._estimate.benchmark or own_benchmark([score for (score,) in ranked], manifest.year)
        self.episodes: dict[str, list[Row]] = defaultdict(list)  # by TIN
        self._open: dict[str, list[Row]] = defaultdict(list)
        if not style.shareable:
            for episode in rows(con, sql("episodes", reasons=reasons_query(manifest)), tins):
                self.episodes[episode["tin"]].append(episode | {"status": _status(episode)})
            for episode in rows(con, _OPEN, tins) if "open_episodes" in manifest.tables else ():
                self._open[episode["tin"]].append(episode)

    def gap(self, tin: str, npi: str | None) -> Gap | None:
        """None where the score is withheld."""
        select(self._con, tin, npi)
        score = self.scores[tin, npi]
        return None if score["withheld"] else explain_gap(self._con, score, self._style.shareable, self._populations)

    def worth(self, score: Row, gain: int) -> tuple[int, float | None]:
        """The dollars a year and the points that a lower score would gain. In a shareable form, the least dollars."""
        dollars = gain * (band(score["episodes"]).low if self._style.shareable else score["episodes"])
        if not (self.benchmark and score["meets_case_minimum"]):
            return dollars, None
        return dollars, self.benchmark.points(score["score"] - gain) - self.benchmark.points(score["score"])

    def page(self, tin: str, npi: str | None) -> str:
        score, shareable = self.scores[tin, npi], self._style.shareable
        if shareable and not _can_share(score):
            raise TooFewToShareError(
                f"{self.manifest.measure} {self.manifest.year}: this score rests on fewer than {FEWEST_SHOWN} episodes "
                f"or {FEWEST_PATIENTS} patients, too few to share under CMS's small-cell rule. "
                "Leave out --shareable for a private one."
            )
        gap = self.gap(tin, npi)
        episodes = [episode for episode in self.episodes[tin] if not npi or npi in episode["npis"]]
        years = [year for year in self._years[tin, npi] if not shareable or _can_share(year)]
        given = [year for year in years if not year["withheld"]]
        return render(
            "group.html",
            withheld=self.manifest.totals.why_withheld(without_counts=shareable) or score["withheld"],
            manifest=self.manifest,
            measure=self.manifest.measure_settings,
            notices=self._notices,
            scaled=self._kind.scaled_to_days,
            count=partial(count_text, shareable=shareable),
            shareable=shareable,
            names=self._style.names,
            linked=self._style.linked,
            explained=self.is_explained,
            links=links,
            quote=shlex.quote,
            score=score,
            estimate=self._estimate,
            fewest_compared=FEWEST_COMPARED,
            fewest_in_benchmark=FEWEST_IN_BENCHMARK,
            gap=gap,
            worth=partial(self.worth, score),
            benchmark=self.benchmark,
            facilities=self._facilities.among("attributed") if gap else [],
            open_episodes=[episode for episode in self._open[tin] if not npi or npi in episode["npis"]],
            behind=[] if shareable or not gap else self._behind(gap, episodes),
            breakdowns={} if shareable or not gap else self._breakdowns(score),
            clinicians=[] if npi else self._clinicians(tin),
            has_page={who for group, who in self.scores if group == tin and self._style.linked and not shareable},
            years=years,
            is_linked=self._is_linked,
            trend=trend(given, with_intervals=not shareable) if len(given) > 1 else None,
            episodes=episodes,
        )

    def _is_linked(self, year: Row) -> bool:
        """Whether a shareable page can be written for another year shows only when it is."""
        return not self._style.shareable and (self.manifest.measure, year["manifest"].year) in self._style.linked

    def _behind(self, gap: Gap, episodes: list[Row]) -> list[list[tuple[Row, float]]]:
        """For each of the services that differ most: the scored episodes that have it, with its dollars in each."""
        by_id, found = {episode["episode_id"]: episode for episode in episodes}, defaultdict(list)
        query = """SELECT theme, category, service, episode_id, amount FROM services
                   SEMI JOIN (FROM weighted WHERE own AND NOT unmatched) USING (episode_id)
                   ORDER BY round(amount, 2) DESC, episode_id"""
        for *service, episode_id, amount in self._con.execute(query).fetchall():
            found[tuple(service)].append((by_id[episode_id], amount))
        return [found[driver.cell.theme, driver.cell.category, driver.cell.service] for driver in gap.drivers]

    def _breakdowns(self, score: Row) -> dict[str, list[Row]]:
        found = defaultdict(list)
        query = sql("breakdowns", trigger_place=self._kind.trigger_place)
        for row in rows(self._con, query, score["national_average"]):
            is_place = row["split"] == "place"
            name = place_name(row["name"]) if is_place else spelled_out(row["name"])
            found["Place of service" if is_place else "Sub-group"].append(row | {"name": name})
        return found

    def _clinicians(self, tin: str) -> list[Row]:
        found = [score for (group, npi), score in self.scores.items() if group == tin and npi]
        if not self._style.shareable:
            return found
        shown, everyone = list(filter(_can_share, found)), set(self.scores[tin, None]["patient_ids"])
        # The group less the clinicians shown must not be a small cell either.
        while shown and is_small(len(everyone.difference(*(row["patient_ids"] for row in shown)))):
            shown.pop()
        return sorted(shown, key=lambda row: row["npi"])


@contextmanager
def group_pages(folder: Path, tins: list[str], style: Style) -> Iterator[GroupPages]:
    with open_year(folder) as (manifest, con):
        known = [tin for typed in tins if (tin := resolve_tin(con, typed)) is not None] if len(tins) == 1 else tins
        yield GroupPages(con, folder, manifest, known, style)


def group_report(folder: Path, tin: str, npi: str | None, style: Style) -> str | None:
    """The HTML page of a group, or of a clinician in it, for a finished year. None if they have no score there."""
    npi = npi.strip() if npi else None
    with group_pages(folder, [tin], style) as pages:
        return next((pages.page(group, who) for group, who in pages.scores if who == npi), None)


def _can_share(score: Row) -> bool:
    return is_shown(score["episodes"], shareable=True) and not is_small(score["patients"])


def _status(episode: Row) -> str:
    if episode["reasons"]:
        return f"{status_of(episode['reasons'])}: " + "; ".join(map(exclusion_text, episode["reasons"]))
    if episode["outlier"] is None:
        return "Not scored"
    if episode["outlier"]:
        return f"Outlier: among the 1% furthest {'above' if episode['above'] else 'below'} the model's prediction"
    return "Scored, cost capped" if episode["capped"] else "Scored"
