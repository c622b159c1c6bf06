"""What changed from one finished year, A, to another, B. Nothing in a comparison names a patient."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from episode_pipeline.base.engine import Row, rows, scalar
from episode_pipeline.base.sql import SqlFolder
from episode_pipeline.claims.prices.pricing import BASES
from episode_pipeline.errors import InputError
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.reports.kept_labels import labels_of
from episode_pipeline.results import attach_year, open_year, require_unchanged
from episode_pipeline.risk.model import MODEL_FILE
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.notices import Effect, Notice, Notices, joined, notices_of

PARTS = {
    "added": "Newly assigned",
    "removed": "No longer assigned",
    "moved": "Moved between rules",
    "repriced": "Changed in amount",
    "gained": "Episodes gained",
    "lost": "Episodes lost",
}
_LEVELS = {"tin": "Groups", "tin_npi": "Clinicians"}
_REASONS = {
    "trigger": "(the trigger)",
    "concurrent_stay": "(concurrent stay)",
    "inpatient_em": "(inpatient visits)",
    "snf": "(skilled nursing)",
    "irf_ltch": "(IRF and LTCH)",
}


@dataclass(frozen=True)
class ScoreChanges:
    name: str
    both: list[Row]
    appeared: list[Row]
    vanished: list[Row]

    @property
    def changed(self) -> list[Row]:
        return [row for row in self.both if abs(row["change"]) >= 0.005 or row["rank_a"] != row["rank_b"]]


@dataclass(frozen=True)
class Comparison:
    a: Manifest
    b: Manifest
    transitions: list[Row]  # episodes by their status on each side; None where they are absent
    exclusions: list[Row]
    rules: list[Row]  # with a column for each of PARTS; empty where no episode is shared
    per_episode_rules: list[Row]  # these two are empty unless both sides have a scored episode
    per_episode_themes: list[Row]
    scores: list[ScoreChanges]
    notices: Notices
    regrouped: int  # shared episodes that are in another sub-group
    same_saved_model: bool
    sides: tuple[str, str]  # a short name for each
    points: str  # what the points are against

    @property
    def episodes(self) -> dict[str, int]:
        tests: dict[str, Callable[[str | None, str | None], object]] = {
            "shared": lambda a, b: a and b,
            "gained": lambda a, b: not a,
            "lost": lambda a, b: not b,
            "newly excluded": lambda a, b: a and a != b == "excluded",
            "newly included": lambda a, b: b and b != a == "excluded",
            "newly outliers": lambda a, b: a and a != b == "outlier",
            "outliers now scored": lambda a, b: a == "outlier" and b == "scored",
        }
        return {
            name: sum(row["episodes"] for row in self.transitions if test(row["a"], row["b"]))
            for name, test in tests.items()
        } | ({"in another sub-group": self.regrouped} if self.regrouped else {})

    @property
    def dollars(self) -> dict[str, Decimal]:
        return {key: sum((row[key] for row in self.rules), Decimal()) for key in ("a", "b", "change", *PARTS)}

    @property
    def moved_rules(self) -> list[Row]:
        return [row for row in self.rules if any(row[part] for part in PARTS)]

    @property
    def differences(self) -> list[str]:
        return list(_differences(self.a, self.b, self.same_saved_model))


def compare(folder_a: Path, folder_b: Path) -> Comparison:
    a, b = read_manifest(folder_a), read_manifest(folder_b)
    kind_a, kind_b = a.measure_settings["kind"], b.measure_settings["kind"]
    if kind_a != kind_b:
        raise InputError(
            f"{folder_a} is of a {kind_a} measure and {folder_b} of a {kind_b} one, so their episodes and scores mean "
            "different things. Name two results of one kind."
        )
    with open_year(folder_a) as (_, con):
        attach_year(con, folder_a, a, "a_")
        attach_year(con, folder_b, b, "b_")
        SqlFolder(__file__).run(con, "comparison")
        shared = scalar(con, "SELECT count(*) FROM paired WHERE shared")
        scored = scalar(con, "SELECT least(count(*) FILTER (a = 'scored'), count(*) FILTER (b = 'scored')) FROM paired")
        scores, sides = rows(con, "FROM score_changes"), _sides(folder_a, a, folder_b, b)
        words = labels_of(folder_a, a).by_rule | labels_of(folder_b, b).by_rule
        points = _estimate_points(scores, a, b)
        comparison = Comparison(
            a,
            b,
            rows(con, "FROM transitions"),
            rows(con, "FROM exclusion_changes"),
            _labelled(rows(con, "FROM rule_changes"), words) if shared else [],
            _labelled(rows(con, "FROM per_episode_by_rule"), words) if scored else [],
            rows(con, "FROM per_episode_by_theme") if scored else [],
            [_level(name, [row for row in scores if row["level"] == level]) for level, name in _LEVELS.items()],
            joined({sides[0]: notices_of(folder_a, a), sides[1]: notices_of(folder_b, b)}, _notices_of_pair(a, b)),
            scalar(con, "SELECT count(*) FROM regrouped"),
            a.saved_model and b.saved_model and _model_text(folder_a) == _model_text(folder_b),
            sides,
            points,
        )
    require_unchanged(folder_a, a)
    require_unchanged(folder_b, b)
    return comparison


def _sides(folder_a: Path, a: Manifest, folder_b: Path, b: Manifest) -> tuple[str, str]:
    """By what tells them apart: the measure, the year, or failing those the output folder."""

    def name(manifest: Manifest, folder: Path) -> str:
        method = re.search(r"\((\d{4} method)\)$", manifest.name)
        is_told_by_method = method and a.family == b.family and a.name != b.name
        measure = method[1] if method and is_told_by_method else manifest.measure
        year = f"{manifest.year}{' preview' * manifest.period.is_preview}"
        told = [measure] * (a.measure != b.measure) + [year] * (a.when != b.when)
        return ", ".join(told) or folder.resolve().parent.parent.name

    first, second = name(a, folder_a), name(b, folder_b)
    return (first, second) if first != second else (f"{first} (first)", f"{second} (second)")


def _estimate_points(scores: list[Row], a: Manifest, b: Manifest) -> str:
    """Points against CMS's cut-offs take the place of those within the claims, where both sides have them."""
    first, second = estimate_for(a).benchmark, estimate_for(b).benchmark
    if not (first and second):
        return "against the scores of each side's own claims"
    for row in scores:
        for side, benchmark in (("a", first), ("b", second)):
            row[f"points_{side}"] = benchmark.points(row[side]) if row[f"counts_{side}"] else None
    return "estimates, against " + (
        first.name if first.cutoffs == second.cutoffs else f"{first.name} and {second.name}"
    )


def _model_text(folder: Path) -> bytes | None:
    return (folder / MODEL_FILE).read_bytes() if (folder / MODEL_FILE).exists() else None


def _notices_of_pair(a: Manifest, b: Manifest) -> Iterator[Notice]:
    if a.family != b.family:
        yield Notice("measures", Effect.DEFINES, "These are different measures, so their scores are not on one scale.")
    if a.prices.basis != b.prices.basis:
        yield Notice("basis", Effect.DEFINES, "The dollars are of different bases, so the scores are not on one scale.")
    if a.year != b.year:
        yield Notice("prices", Effect.DEFINES, "Dollars are not adjusted for changes in prices between the years.")


def _labelled(changes: list[Row], words: dict[str, str]) -> list[Row]:
    return [
        row
        | {"label": row["rule_id"] or _REASONS.get(row["reason"], row["reason"]), "words": words.get(row["rule_id"])}
        for row in changes
    ]


def _level(name: str, changes: list[Row]) -> ScoreChanges:
    return ScoreChanges(
        name,
        both=[row for row in changes if row["change"] is not None],
        appeared=[row for row in changes if row["a"] is None and row["b"] is not None],
        vanished=[row for row in changes if row["b"] is None and row["a"] is not None],
    )


def _differences(a: Manifest, b: Manifest, same_saved_model: bool) -> Iterator[str]:
    if a.when != b.when:
        yield f"Year: {a.when} → {b.when}"
    if a.prices.basis != b.prices.basis:
        yield f"Dollars: {BASES[a.prices.basis]} → {BASES[b.prices.basis]}"
    elif a.price_options and b.price_options and a.price_options != b.price_options:
        yield "Price files"
    if a.fit and b.fit and a.fit != b.fit:
        yield f"Fit: {a.fit} → {b.fit}"
    for what, old, new in (
        ("Claims tables", a.input_fingerprints, b.input_fingerprints),
        ("Parts of the measure", a.measure_fingerprints, b.measure_fingerprints),
        ("Software", a.software, b.software),
        ("Options for reading claims", a.settings.get("claims", {}), b.settings.get("claims", {})),
    ):
        if names := _unequal(old, new):
            yield f"{what}: {', '.join(name.replace('_', ' ') for name in names)}"
    if (a.saved_model or b.saved_model) and not same_saved_model:
        yield "Risk model: " + " → ".join("a saved one" if m.saved_model else "fitted on its claims" for m in (a, b))
    old, new = dict(_flat(a.measure_settings)), dict(_flat(b.measure_settings))
    for name in sorted(_unequal(old, new), key=lambda name: name in ("id", "name", "source")):  # labels last
        yield f"Setting {name}: {old.get(name, 'none')} → {new.get(name, 'none')}"


def _unequal(old: Row, new: Row) -> list[str]:
    return [name for name in old | new if old.get(name) != new.get(name)]


def _flat(settings: Row, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif value is not None and value != []:
            yield prefix + name, ", ".join(map(str, value)) if isinstance(value, list) else str(value)
