"""All that a reader of a year's results must know, as one list, ranked by what each does to the scores."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Literal

from episode_pipeline.base.months import month_name
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.store.freshness import UNCHANGED, changes_since_published
from episode_pipeline.store.manifest import Manifest


class Effect(IntEnum):
    OUT_OF_DATE = 0
    WITHHOLDS = 1  # A number is missing, because it would be wrong.
    DISTORTS = 2  # The scores may be far from what whole data would give.
    DEFINES = 3  # It says what the scores are, and what they are not.
    DOUBTS = 4  # Something should be looked into.
    SHIFTS = 5  # It moves the scores, by several percent.
    SLIGHT = 6


FEWEST_IN_FULL = 3
# Each check that warns, with words that hold no count, for pages that may be passed on.
WARNINGS = {
    "scores_are_given": (Effect.WITHHOLDS, "Some scores are withheld, for what their claims lack. Each says why."),
    "ranks_are_given": (Effect.WITHHOLDS, f"Some ranks are withheld. {CAUSES['reliability'].text()}"),
    "points_are_given": (Effect.WITHHOLDS, "Points against CMS's cut-offs are withheld."),
    "has_episodes": (Effect.DISTORTS, "There are no episodes."),
    "beats_a_flat_mean": (Effect.DISTORTS, "The risk model predicts worse than a flat mean."),
    "amounts_are_plausible": (Effect.DOUBTS, "Some amounts in the claims are absurd."),
    "year_is_finished": (Effect.DOUBTS, "The claims end before the period does."),
    "months_are_complete": (Effect.DOUBTS, "Some months of claims are missing or thin."),
    "facilities_are_paid": (Effect.DOUBTS, "Some procedures lack the facility's payment."),
    "enough_history": (Effect.DOUBTS, "The claims start later than this year needs them."),
    "kinds_keep_pace": (Effect.DOUBTS, "Some kinds of claim lag behind, so the last month's costs are a little low."),
    "files_are_tidy": (Effect.DOUBTS, "Some values in the claims files are suspicious."),
    "levels_are_plausible": (Effect.DOUBTS, "Some providers' prices are further from the nation's than wages explain."),
    "price_files_are_used": (Effect.DOUBTS, "Some of the price files could not be used."),
    "groups_have_prescribers": (Effect.DOUBTS, "Many episodes are unattributed, as their group has no prescriber."),
    "drug_list_is_current": (Effect.DOUBTS, "The drug list is old, so newer drugs may be missed."),
    "exclusion_rate": (Effect.DOUBTS, "Most episodes are excluded."),
    "change_from_previous_year": (Effect.DOUBTS, "Episodes or costs changed sharply from one year to the next."),
}
_DRUGS_TOO_LOW = ("drug_cost_is_patient_payment", "no_drug_fills", "paid_drug_amounts")
_DRUGS_SHIFTED = ("drug_prices", "before_rebates", "rebates")
_OF_DRUGS = (*_DRUGS_TOO_LOW, *_DRUGS_SHIFTED)
_LACKING = ("missing_claim_types", "no_stays", *_DRUGS_TOO_LOW, "no_part_a_cost_sharing", "paid_amounts")
_INCOMPLETE = ("months_are_complete", "year_is_finished")
# The caveats that are more than slight, in the order in which they are shown.
_CAVEATS = {
    Effect.DISTORTS: ("rows_left_out", "no_tin"),
    Effect.DEFINES: (
        *(
            "trust_claims",
            "local_prices",
            "preview",
            "price_year",
            "synthetic",
            "model_synthetic",
            "starter_lists",
            "custom_lists",
            "from_starter",
        ),
        *("unconfirmed_settings", "shrunken_fit", "completeness_unknown", "assume_eligible", "aco_patients_only"),
    ),
    Effect.DOUBTS: ("earlier_revision", "missing_files", *_LACKING),
    Effect.SHIFTS: (
        *("not_standardized", "left_at_local_prices", "national_prices", "policy_payments_kept", "no_local_prices"),
        *("own_model", "saved_model", *_DRUGS_SHIFTED, "withheld_payments", "limited_data_set"),
        *("no_part_c_enrollment", "leavers_from_exports", "line_has_no_base_claim", "claim_has_no_lines"),
    ),
}
_EFFECTS = {name: effect for effect, names in _CAVEATS.items() for name in names}
_ORDER = {name: place for place, name in enumerate([*WARNINGS, *_EFFECTS])}


@dataclass(frozen=True)
class Notice:
    name: str
    effect: Effect
    text: str
    without_counts: str | None = None  # other words, where taking the counts out of `text` would not do
    origin: Literal["caveat", "check", "other"] = "other"
    naming: str = ""  # a further sentence with codes from the claims, which no log or shareable page may have

    @property
    def is_warning(self) -> bool:
        return self.effect not in (Effect.DEFINES, Effect.SHIFTS, Effect.SLIGHT)

    def __str__(self) -> str:
        return "Warning: " * self.is_warning + f"{self.text} {self.naming}".strip()


@dataclass(frozen=True)
class Notices:
    """Those of one result or of several, with the lines that say how fresh each result is."""

    status: tuple[str, ...]
    ranked: tuple[Notice, ...]

    @property
    def in_full(self) -> tuple[Notice, ...]:
        shown = max(sum(notice.effect <= Effect.DOUBTS for notice in self.ranked), FEWEST_IN_FULL)
        return self.ranked if len(self.ranked) == shown + 1 else self.ranked[:shown]  # One more is as short as a link.

    @property
    def rest(self) -> tuple[Notice, ...]:
        return self.ranked[len(self.in_full) :]

    @property
    def is_out_of_date(self) -> bool:
        return any(notice.effect == Effect.OUT_OF_DATE for notice in self.ranked)

    def lines(self, everything: bool = False) -> list[str]:
        """For a terminal or a text file."""
        more = f"  Of smaller effect: {len(self.rest)} more, which `episode-pipeline notices` lists."
        shown = [f"  - {notice}" for notice in (self.ranked if everything else self.in_full)]
        return [*self.status, "Notices, the most serious first:", *shown, *[more] * bool(self.rest and not everything)]


def notices_of(folder: Path, manifest: Manifest) -> Notices:
    changes = changes_since_published(folder, manifest)
    stale = [
        Notice(f"{name}_changed", Effect.OUT_OF_DATE, f"{c} Run the year again.") for name, c in changes.items() if c
    ]
    words = {UNCHANGED: "unchanged", None: "not at hand to compare"}
    since = "; ".join(f"{name} {words.get(change, 'changed')}" for name, change in changes.items())
    return Notices((f"{how_computed(manifest)} Since then: {since}.",), _ranked([*stale, *_stored(manifest)]))


def how_computed(manifest: Manifest) -> str:
    through = (
        f"complete through {month_name(manifest.through)}" if manifest.through else "taken as complete for the year"
    )
    fit = f", with the {manifest.fit} fit" if manifest.fit else ""
    return f"Computed on {manifest.finished[:10]}, from claims {through}{fit}."


def unweighed_gaps(manifest: Manifest) -> list[str]:
    """What the claims lack, in a year that was scored all the same, as release 0.1.0 did."""
    if "gaps" in manifest.tables:
        return []
    names = [check.name for check in manifest.warnings if check.name in _INCOMPLETE]
    return names + [n for n in manifest.caveats if n in _LACKING and (manifest.assigns_drugs or n not in _OF_DRUGS)]


def _stored(manifest: Manifest) -> Iterator[Notice]:
    totals = manifest.totals
    plainly = {
        name: f"{opening} {why}"
        for name, opening, what in (
            ("scores_are_given", "All scores are withheld.", "scores"),
            ("points_are_given", WARNINGS["points_are_given"][1], "cms_points"),
        )
        if (why := totals.why_withheld(what, without_counts=True))
    }
    if unweighed_gaps(manifest):
        text = (
            "An earlier release scored these claims despite their gaps, so the scores are too low. Run the year again."
        )
        yield Notice("unweighed_gaps", Effect.DISTORTS, text)
    for check in manifest.warnings:
        effect, words = WARNINGS.get(check.name, (Effect.DOUBTS, f"The check {check.name} gave a warning."))
        yield Notice(check.name, effect, check.message, plainly.get(check.name, words), "check")
    for gap in (gap for gap in totals.gaps if not gap.withholds):
        yield Notice(gap.gap, Effect.SHIFTS, gap.reason, CAUSES[gap.gap].text())
    if drgs := totals.unknown_drgs:
        text = f"{sum(drgs.values()):,} stays have an MS-DRG that our table lacks. They count as medical stays."
        yield Notice("unknown_drgs", Effect.DOUBTS, text, naming=f"The unknown MS-DRGs: {', '.join(drgs)}.")
    for name, text in manifest.caveats.items():
        if "model-labelled" in text:
            text += " Model-labelled means written by a language model, and reviewed by no clinician."
        is_beside_the_point = name in _OF_DRUGS and not manifest.assigns_drugs
        plain = re.sub(r" [\d,]+ of its .*?\.", "", text) if name == "preview" else None
        effect = Effect.SLIGHT if is_beside_the_point else _EFFECTS.get(name, Effect.SLIGHT)
        yield Notice(name, effect, text, plain, "caveat")


def _ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(sorted(notices, key=lambda notice: (notice.effect, _ORDER.get(notice.name, len(_ORDER)))))


def each_once(by_result: dict[str, Notices]) -> dict[str, Notices]:
    """Where a notice differs between results only in its counts, the last one speaks for the others."""
    alike: dict[tuple[str, str], dict[str, Notice]] = {}
    for label, notices in by_result.items():
        for notice in notices.ranked:
            # Notices of what is withheld can differ in their cause.
            can_merge = notice.without_counts and notice.effect > Effect.WITHHOLDS
            alike.setdefault((notice.name, "" if can_merge else notice.text), {})[label] = notice
    kept: dict[str, list[Notice]] = {label: [] for label in by_result}
    for held in alike.values():
        *others, last = held
        if len({notice.text for notice in held.values()}) > 1:
            held = {last: replace(held[last], text=f"{held[last].text} Likewise in {', '.join(others)}.")}
        for label, notice in held.items():
            kept[label].append(notice)
    return {label: replace(notices, ranked=tuple(kept[label])) for label, notices in by_result.items()}


def joined(by_result: dict[str, Notices], more: Iterable[Notice] = ()) -> Notices:
    """One list for several results. A notice that holds for only some of them names those."""
    holders: dict[str, dict[str, Notice]] = {}
    for label, notices in by_result.items():
        for notice in notices.ranked:
            holders.setdefault(notice.text, {})[label] = notice
    merged = []
    for text, held in holders.items():
        whose = "" if len(held) == len(by_result) else f"{', '.join(held)}: "
        merged.append(replace(_ranked(held.values())[0], text=whose + text))
    status = {label: notices.status[0] for label, notices in by_result.items()}
    alike = set(status.values())
    lines = alike if len(alike) == 1 else (f"{label}: {line}" for label, line in status.items())
    return Notices(tuple(lines), _ranked([*merged, *more]))


def notices_of_all(manifests: dict[Path, Manifest], by_title: bool = False) -> Notices:
    """A terminal names each result as a command would, and a page by its title."""
    return joined({m.title if by_title else f"{m.measure} {m.year}": notices_of(f, m) for f, m in manifests.items()})
