"""What a run ends by saying."""

from collections.abc import Iterator
from pathlib import Path

from episode_pipeline.base.engine import rows
from episode_pipeline.base.numbers import dollars, number, percent
from episode_pipeline.base.terminal import table, visible
from episode_pipeline.cli.options import shown
from episode_pipeline.engine.explanation.document import counted
from episode_pipeline.method.labels import SET_ASIDE
from episode_pipeline.orchestration.pipeline import Outcome
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.reports.names import Names
from episode_pipeline.reports.standing import find_standing
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.notices import each_once, joined, notices_of
from episode_pipeline.store.publish import REPORT

LEVELS = {"tin": "groups", "tin_npi": "clinicians"}


MOST_GROUPS = 8
_CHANCE = {"higher": "above, beyond chance", "lower": "below, beyond chance", None: ""}


def summary(outcomes: list[Outcome], names: Names) -> Iterator[str]:
    """Each measure's latest year in full, and a line for each earlier one."""
    manifests = {outcome.folder: read_manifest(outcome.folder) for outcome in outcomes if not outcome.error}
    latest = {manifest.measure: folder for folder, manifest in manifests.items()}
    for outcome in outcomes:
        if manifest := manifests.get(outcome.folder):
            lists, totals = manifest.measure_settings["code_lists"], list(_totals(manifest))
            title = f"{outcome.measure} {manifest.when} ({lists} code lists)" + (
                "" if outcome.redone else ": up to date"
            )
            if outcome.folder not in latest.values():
                yield from ("", title, *table(totals[:1], indent=2))
                continue
            yield from ("", title, *table([*totals, ("report", str(shown(outcome.folder / REPORT)))], indent=2))
            yield from _groups(outcome.folder, names)
        else:
            kept = "; its earlier results are as they were" if outcome.folder.exists() else ""
            if kept and not (outcome.folder / REPORT).exists():  # it may have been published just before
                kept = f"; {shown(outcome.folder)} holds the last results that were finished, with no report"
            yield from ("", f"{outcome.measure} {outcome.year}: failed{kept}")
    if manifests:
        notices = {f"{m.measure} {m.year}": notices_of(folder, m) for folder, m in manifests.items()}
        yield from ("", *map(visible, joined(each_once(notices)).lines()))


def _groups(folder: Path, names: Names) -> Iterator[str]:
    with open_year(folder) as (manifest, con):
        find_standing(con, manifest)
        groups = rows(con, "FROM standing WHERE level = 'tin' ORDER BY episodes DESC, tin")
    if manifest.totals.why_withheld() or not groups:
        return
    benchmark = estimate_for(manifest).benchmark
    lines = [("group", "episodes", "score", "against typical", "estimated points" if benchmark else "points here", "")]
    for row in groups[:MOST_GROUPS]:
        score = row["score"]
        points = benchmark.points(score) if benchmark and score and row["meets_case_minimum"] else row["points"]
        figures = (dollars(score), percent(score / row["typical_score"] - 1, 1, True)) if score else ("withheld", "")
        who = f"{row['tin']} {names.of(row['tin'])}".strip()
        lines.append((who, number(row["episodes"]), *figures, number(points, 1), _CHANCE[row["differs"]]))
    yield from ("", *table(lines, right=(1, 2, 3, 4), indent=2))
    if len(groups) > MOST_GROUPS:
        yield f"  and {counted(len(groups) - MOST_GROUPS, 'smaller group')}, which the report lists"


def _totals(manifest: Manifest) -> Iterator[tuple[str, str]]:
    totals = manifest.totals
    withheld = totals.why_withheld()
    counts = [f"{totals.excluded - totals.set_aside:,} excluded"]
    counts += [f"{totals.set_aside:,} set aside"] * bool(totals.set_aside)
    if withheld:
        counts.append(f"{totals.episodes - totals.excluded:,} not scored")
    else:
        counts += [f"{totals.outliers:,} outliers", f"{totals.scored:,} scored"]
    yield "episodes", f"{totals.episodes:,}: {', '.join(counts)}"
    if totals.settled is not None:
        yield "preview", f"{totals.settled:,} already count for {manifest.year}"
    if totals.exclusions:
        yield (
            "exclusions",
            ", ".join(
                f"{reason}{' (ours)' * (reason in SET_ASIDE)} {count:,}" for reason, count in totals.exclusions.items()
            ),
        )
    if withheld:
        yield "scores", "all withheld, for the reason below"
        return
    if totals.sub_groups:
        yield "sub-groups", ", ".join(f"{name} {group.scored:,}" for name, group in totals.sub_groups.items())
    if manifest.fit:
        yield "fit", manifest.fit + ", from a saved model" * manifest.saved_model
    for name, level in totals.levels.items():
        text = f"{level.scored:,} scored, {level.meet_case_minimum:,} at the case minimum"
        text += f", {level.withheld:,} withheld" * bool(level.withheld)
        if level.national_average:
            text += f"; average ${level.national_average:,.0f}"
        if level.quartiles:
            text += "; quartiles " + ", ".join(f"${score:,.0f}" for score in level.quartiles)
        yield LEVELS[name], text
