"""What a run ends by saying."""

from collections.abc import Iterator

from episode_pipeline.base.terminal import table, visible
from episode_pipeline.cli.options import shown
from episode_pipeline.orchestration.pipeline import Outcome
from episode_pipeline.reports.labels import SET_ASIDE
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.notices import notices_of_all
from episode_pipeline.store.publish import REPORT

LEVELS = {"tin": "groups", "tin_npi": "clinicians"}


def summary(outcomes: list[Outcome]) -> Iterator[str]:
    manifests = {outcome.folder: read_manifest(outcome.folder) for outcome in outcomes if not outcome.error}
    for outcome in outcomes:
        yield ""
        if manifest := manifests.get(outcome.folder):
            lists = manifest.measure_settings["code_lists"]
            yield f"{outcome.measure} {manifest.when} ({lists} code lists)" + ("" if outcome.redone else ": up to date")
            paths = [("results", str(shown(outcome.folder))), ("report", str(shown(outcome.folder / REPORT)))]
            yield from table([*_totals(manifest), *paths], indent=2)
        else:
            kept = "; its earlier results are as they were" if outcome.folder.exists() else ""
            if kept and not (outcome.folder / REPORT).exists():  # it may have been published just before
                kept = f"; {shown(outcome.folder)} holds the last results that were finished, with no report"
            yield f"{outcome.measure} {outcome.year}: failed{kept}"
    if manifests:
        yield from ("", *map(visible, notices_of_all(manifests).lines()))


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
