"""Put together the explanations of an episode or a patient."""

from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.explain import chronic, costs, procedural, services
from episode_pipeline.explain.case import Case, Record, is_known, open_case, patient_of
from episode_pipeline.explain.document import Explanation, Section, money
from episode_pipeline.explain.exclusions import in_words
from episode_pipeline.explain.origins import Origin
from episode_pipeline.explain.timeline import Mark, Timeline
from episode_pipeline.reports.page import dollars
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.notices import Notices, notices_of_all

_KINDS = {"procedural": procedural, "chronic": chronic}


def explain(folders: list[Path], episode_id: str | None, bene_id: str | None) -> tuple[str, list[Explanation], Notices]:
    """The patient, their explanations and the notices. The patient's id is tried if no episode has the other."""
    holders = {folder: found for folder in folders if episode_id and (found := patient_of(folder, episode_id))}
    if holders:
        folders, bene_id = list(holders), next(iter(holders.values()))
    elif not bene_id:
        raise InputError("No episode has that id in the selected results. Take one from episodes.parquet.")
    explanations, manifests = [], {}
    for folder in folders:
        with open_case(folder, bene_id) as case:
            if not is_known(case):
                what = "no episode in the selected results and no patient" if episode_id else "no patient"
                raise InputError(f"That id is {what} in the loaded claims. Check its case and leading zeros.")
            explanations += explain_case(case, episode_id if holders else None)
            manifests[folder] = read_manifest(folder)
    return bene_id, explanations, notices_of_all(manifests)


def explain_case(case: Case, only: str | None = None) -> list[Explanation]:
    kind = _KINDS[case.task.measure.settings.kind]
    episodes = case.records("FROM episodes ORDER BY start_date, episode_id")
    origins, rest = kind.origins(case, episodes)
    if episodes:
        kind.attribute(case)
        case.confirm("attributions", "episode_id, tin, npi, role")
        services.assign(case)
    explanations = [
        _of_episode(case, episode, origin, kind.attribution(case, episode))
        for episode, origin in zip(episodes, origins, strict=True)
        if only in (None, episode.episode_id)
    ]
    if not only and (rest.lines or not episodes):
        explanations.append(
            Explanation(
                _title(case, "claims that made no further episode" if episodes else "no episode"),
                rest.notes,
                [rest.section("Candidate lines", with_notes=False)] if rest.lines else [],
                timeline=Timeline.around(rest.marks()),
            )
        )
    return explanations


def _title(case: Case, subject: str) -> str:
    return f"{case.task.measure.id}, year {case.task.period.title}: {subject}"


def _of_episode(case: Case, episode: Record, origin: Origin, attribution: Section) -> Explanation:
    def published(table: str) -> list[Record]:
        return case.records(f"FROM {table} WHERE episode_id = ? ORDER BY ALL", episode.episode_id)

    measure, span = case.task.measure, f"{episode.start_date} to {episode.end_date}"
    reasons = [in_words(measure, row.reason) for row in published("exclusions")]
    expected = None if reasons else published("expected_costs")[0]
    observed = (expected or published("observed_costs")[0]).observed_cost
    tiles = {"Observed cost": dollars(observed)}
    if expected is None:
        status, verdict = "Excluded", " ".join(["Excluded, so it counts in no score.", *reasons])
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
        npis = ", ".join(f"NPI {row.npi}" for row in attributed if row.tin == tin and row.npi)
        groups.append(f"TIN {tin} ({npis or 'the group only'})")
    found = services.services_of(case, episode)
    window = Mark("Episode", episode.start_date, episode.end_date, "window", span)
    return Explanation(
        _title(case, f"episode {episode.episode_id}"),
        [verdict, f"Attributed to {' and '.join(groups) or 'nobody'}.", f"{measure.settings.name}: {span}."],
        [
            origin.section("What triggered it"),
            attribution,
            Section("Exclusions", reasons or ["None applies."]),
            costs.observed(case, episode, expected),
            *([costs.expectation(case, expected)] if expected else []),
            *services.sections(found),
        ],
        {"Status": status, **tiles},
        Timeline.around([window, *origin.marks(), *services.marks(found)]),
    )
