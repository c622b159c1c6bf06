"""Put together the explanations of an episode or a patient."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from episode_pipeline.base.numbers import dollars
from episode_pipeline.engine.explanation.document import Explanation, Section, counted, money
from episode_pipeline.engine.explanation.origins import Origin
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.engine.explanation.timeline import Mark, Timeline
from episode_pipeline.errors import InputError
from episode_pipeline.explain import costs, prices, services
from episode_pipeline.explain.case import Case, is_known, open_case, patient_of
from episode_pipeline.explain.evidence import Evidence
from episode_pipeline.explain.exclusions import in_words
from episode_pipeline.explain.open_episodes import explain_open, is_part_of
from episode_pipeline.explain.patients import find_patients
from episode_pipeline.method.labels import SET_ASIDE, spelled_out, status_of
from episode_pipeline.method.sql import execute
from episode_pipeline.reports.names import Names
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.notices import Notices, notices_of_all


def explain(
    folders: list[Path], episode_id: str | None, bene_id: str | None, names: Names | None = None, on_page: bool = False
) -> tuple[str, list[Explanation], Notices]:
    """The patient, their explanations and the notices. The patient's id is tried if no episode has the other."""
    holders = {folder: found for folder in folders if episode_id and (found := patient_of(folder, episode_id))}
    if holders:
        folders, bene_id = list(holders), next(iter(holders.values()))
    elif not bene_id:
        raise InputError("No episode has that id in the selected results. Take one from episodes.parquet.")
    else:
        with open_year(folders[-1]) as (_, con):
            bene_id = find_patients(con, folders[-1], [bene_id]).get(bene_id, bene_id)
    explanations, manifests = [], {}
    for folder in folders:
        with open_case(folder, [bene_id], names or Names()) as case:
            if not is_known(case):
                what = "no episode in the selected results and no patient" if episode_id else "no patient"
                raise InputError(f"That id is {what} in the loaded claims. Check its case and leading zeros.")
            explanations += explain_patient(case, bene_id, episode_id if holders else None)
            manifests[folder], still_open = read_manifest(folder), _open_episodes(case)
        if still_open := [e for e in still_open if not holders or e.episode_id == episode_id]:
            with open_case(folder, [bene_id], names or Names()) as case:
                explanations += explain_open(case, still_open)
    return bene_id, explanations, notices_of_all(manifests, by_title=on_page)


def _open_episodes(case: Case) -> list[Record]:
    return case.records("FROM open_episodes ORDER BY end_date, tin") if case.has_open_episodes else []


def explain_episodes(case: Case, only: Collection[str] | None = None) -> Iterator[tuple[Record, Explanation]]:
    """Of all the case's patients, in the order of the episodes' ids."""
    kind = case.task.kind.wording
    origins_of, by_id = kind.origins(case), {}
    for bene_id, episodes in case.by("bene_id", "FROM episodes").items():
        for episode, origin in zip(episodes, origins_of(bene_id, episodes)[0], strict=True):
            if only is None or episode.episode_id in only:
                by_id[episode.episode_id] = (episode, origin)
    if not by_id:
        return
    kind.attribute(case)
    case.confirm("attributions", "episode_id, tin, npi, role")
    attribution = {key: kind.attribution(case, episode) for key, (episode, _) in by_id.items()}
    evidence = Evidence(case)
    execute(case.con, "summary/enrollment_gaps")
    services.assign(case)
    prices.find_steps(case)
    # A chronic episode's window may hold no service at all.
    found = chain(services.services_by_episode(case), ((key, []) for key in list(by_id)))
    for key, its_services in found:
        if key in by_id:
            episode, origin = by_id.pop(key)
            yield episode, _of_episode(case, episode, origin, attribution[key], evidence, its_services)


def explain_patient(case: Case, bene_id: str, only: str | None = None) -> list[Explanation]:
    episodes = case.records("FROM episodes")
    _, rest = case.task.kind.wording.origins(case)(bene_id, episodes)
    found = sorted(explain_episodes(case, only and [only]), key=lambda pair: (pair[0].start_date, pair[0].episode_id))
    explanations = [explanation for _, explanation in found]
    # An open episode has its own explanation, which shows the lines that made it.
    still_open = _open_episodes(case)
    lines = [line for line in rest.lines if not any(is_part_of(line, episode) for episode in still_open)]
    rest = replace(rest, lines=lines, notes=[] if len(lines) < len(rest.lines) else rest.notes)
    if not only and (rest.lines or not (episodes or still_open)):
        explanations.append(
            Explanation(
                case.title("Claims that made no further episode" if episodes or still_open else "No episode"),
                rest.notes,
                [rest.section("Candidate lines", with_notes=False)] if rest.lines else [],
                timeline=Timeline.around(rest.marks()),
            )
        )
    return explanations


def _of_episode(
    case: Case, episode: Record, origin: Origin, attribution: Section, evidence: Evidence, found: list[Record]
) -> Explanation:
    def published(table: str) -> list[Record]:
        return case.of_episode(table, episode)

    measure, span = case.task.measure, f"{episode.start_date} to {episode.end_date}"
    reasons = [in_words(measure, row.reason) for row in published("telling_exclusions")]
    shown_by = [_shown_by(case, episode, row.reason, evidence) for row in published("telling_exclusions")]
    sub_group = []
    if episode.sub_group:
        why = evidence.of(episode, f"sub_group:{episode.sub_group}") or "no earlier sub-group fits"
        sub_group = [f"It is in the sub-group {spelled_out(episode.sub_group)}: {why}."]
    expected = None if reasons or case.withheld else published("expected_costs")[0]
    observed = (expected or published("observed_costs")[0]).observed_cost
    is_partial = case.withheld or any(row.reason in SET_ASIDE for row in published("exclusions"))
    tiles = {"Cost in the claims" if is_partial else "Observed cost": dollars(observed)}
    if reasons:
        status = status_of([row.reason for row in published("exclusions")])
        verdict = " ".join([f"{status}, so it counts in no score.", *reasons])
    elif expected is None:
        status, verdict = "Not scored", f"Not scored, as all scores are withheld. {case.withheld}"
    elif expected.outlier:
        side = "more" if observed > expected.predicted_cost else "less"
        status = "Outlier"
        verdict = (
            f"An outlier, so it counts in no score: its observed cost, {money(observed)}, is far {side} than the "
            f"{money(expected.predicted_cost)} predicted."
        )
    else:
        status = "Scored"
        verdict = f"Scored: its observed cost is {money(observed)}, against {money(expected.expected_cost)} expected."
        tiles["Expected cost"] = dollars(expected.expected_cost)
        tiles["Observed \u00f7 expected"] = f"{observed / expected.expected_cost:.2f}"

    attributed = published("attributions")
    groups = []
    for tin in dict.fromkeys(row.tin for row in attributed):
        npis = ", ".join(case.names.with_id(tin, row.npi) for row in attributed if row.tin == tin and row.npi)
        groups.append(f"{case.names.with_id(tin)}: {npis or 'the group only'}")
    window = Mark("Episode", episode.start_date, episode.end_date, "window", span)
    return Explanation(
        case.title(f"Episode {episode.episode_id}"),
        [
            verdict,
            f"Attributed to {' and '.join(groups) or 'nobody'}.",
            f"Its window is {span}.",
            *sub_group,
        ],
        [
            origin.section("What triggered it"),
            attribution,
            Section(
                "Exclusions", [f"{a} {b}".strip() for a, b in zip(reasons, shown_by, strict=True)] or ["None applies."]
            ),
            costs.observed(case, episode, expected),
            *([costs.expectation(case, expected, evidence)] if expected else []),
            *services.sections(case, found),
            *prices.sections(case, episode),
        ],
        {"Status": status, **tiles},
        Timeline.around([window, *origin.marks(), *services.marks(found)]),
    )


def _shown_by(case: Case, episode: Record, reason: str, evidence: Evidence) -> str:
    if record := evidence.of(episode, f"exclusion:{reason}"):
        return f"It is shown by {record}."
    if reason == "wrong_setting":
        query = "FROM triggers WHERE bene_id = ? AND trigger_date = ?"
        (line,) = case.records(query, episode.bene_id, episode.day_0)
        return f"It is {line.place_of_service or 'empty'} on claim {line.claim_id}/{line.line_number}."
    if reason == "died":
        (patient,) = case.records("FROM beneficiaries WHERE bene_id = ?", episode.bene_id)
        return f"The date of death is {patient.death_date}."
    spans = [
        f"{gap.fault} on {counted(gap.days, 'day')} from {gap.first_day} to {gap.last_day}"
        for gap in case.of_episode("enrollment_gaps", episode)
        if gap.reason == reason
    ]
    return f"The enrollment data show: {'; '.join(spans)}." if spans else ""
