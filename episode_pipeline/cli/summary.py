"""What a run ends by saying."""

from collections.abc import Iterator

from episode_pipeline.base.terminal import table
from episode_pipeline.cli.options import shown
from episode_pipeline.orchestration.pipeline import Outcome
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.publish import REPORT

LEVELS = {"tin": "groups", "tin_npi": "clinicians"}


def summary(outcomes: list[Outcome]) -> Iterator[str]:
    manifests = {(o.measure, o.year): read_manifest(o.folder) for o in outcomes if not o.error}
    caveats: dict[str, list[str]] = {}
    for outcome in outcomes:
        yield ""
        if manifest := manifests.get((outcome.measure, outcome.year)):
            lists = manifest.measure_settings["code_lists"]
            yield f"{outcome.measure} {outcome.year} ({lists} code lists)" + ("" if outcome.redone else ": up to date")
            warnings = [("warning", check.message) for check in manifest.warnings]
            paths = [("results", str(shown(outcome.folder))), ("report", str(shown(outcome.folder / REPORT)))]
            yield from table([*_totals(manifest), *warnings, *paths], indent=2)
            for text in manifest.caveats.values():
                caveats.setdefault(text, []).append(outcome.measure)
        else:
            kept = "; its earlier results are as they were" if outcome.folder.exists() else ""
            if kept and not (outcome.folder / REPORT).exists():  # it may have been published just before
                kept = f"; {shown(outcome.folder)} holds the last results that were finished, with no report"
            yield f"{outcome.measure} {outcome.year}: failed{kept}"
    if caveats:
        yield "\nCaveats"
    for text, measures in caveats.items():
        yield f"  - {text}" + ("" if len(measures) == len(manifests) else f" ({', '.join(dict.fromkeys(measures))})")


def _totals(manifest: Manifest) -> Iterator[tuple[str, str]]:
    totals = manifest.totals
    yield (
        "episodes",
        f"{totals.episodes:,}: {totals.excluded:,} excluded, {totals.outliers:,} outliers, {totals.scored:,} scored",
    )
    if totals.exclusions:
        yield "exclusions", ", ".join(f"{reason} {count:,}" for reason, count in totals.exclusions.items())
    for name, level in totals.levels.items():
        text = f"{level.scored:,} scored, {level.meet_case_minimum:,} at the case minimum"
        text += f"; average ${level.national_average:,.0f}"
        if level.quartiles:
            text += "; quartiles " + ", ".join(f"${score:,.0f}" for score in level.quartiles)
        yield LEVELS[name], text
