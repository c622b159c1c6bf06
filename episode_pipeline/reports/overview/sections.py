"""The overview's small tables. Counts leave here as text, so the template never sees one that it must not show."""

from typing import NamedTuple

from episode_pipeline.base.engine import Connection, Row, scalar
from episode_pipeline.base.sql import SqlFolder
from episode_pipeline.method.labels import category_name, exclusion_text, spelled_out, stratum_name
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, band, count_text, is_shown
from episode_pipeline.risk.model import Model
from episode_pipeline.store.manifest import Manifest, Totals

_SQL = SqlFolder(__file__)


class Bar(NamedTuple):
    label: str
    text: str
    share: float


class Cost(NamedTuple):
    label: str
    dollars: float
    episodes: int


def words(name: str) -> str:
    text = spelled_out(name)
    return text[:1].upper() + text[1:]


def funnel(con: Connection, totals: Totals, shareable: bool) -> list[Bar]:
    steps = {
        "Triggers": scalar(con, "SELECT count(*) FROM triggers"),
        "Episodes that end in the period": totals.episodes,
        "After exclusions": totals.episodes - totals.excluded,
        "Scored, after outliers": totals.scored,
    }
    if totals.why_withheld():
        del steps["Scored, after outliers"]
    elif shareable:
        del steps["After exclusions"]  # outliers are a fixed share of these
    drawn = {label: band(count).low if shareable else count for label, count in steps.items()}
    widest = max(*drawn.values(), 1)
    return [Bar(label, count_text(count, shareable), drawn[label] / widest) for label, count in steps.items()]


def exclusions(totals: Totals, shareable: bool) -> list[tuple[str, str]]:
    shown = [(reason, count) for reason, count in totals.exclusions.items() if is_shown(count, shareable)]
    if shareable:
        shown.sort(key=lambda row: (-band(row[1]).low, row[0]))  # even the order of counts says something
    return [(words(exclusion_text(reason)), count_text(count, shareable)) for reason, count in shown]


def sub_groups(totals: Totals, shareable: bool) -> list[tuple[str, str, float | None]]:
    """On a shareable page the means are left out: beside the overall mean, they would give the counts."""
    return [
        (words(name), count_text(group.scored, shareable), None if shareable else group.mean_observed_cost)
        for name, group in totals.sub_groups.items()
    ]


def costs(con: Connection, shareable: bool) -> dict[str, list[Cost]]:
    found: dict[str, list[Cost]] = {}
    query = _SQL.text("costs", episodes="count(DISTINCT episode_id)" if shareable else "0")  # counting is slow
    for split, name, dollars, episodes in con.execute(query).fetchall():
        label = category_name(name) if split == "category" else name or "No theme"
        found.setdefault(split, []).append(Cost(label, dollars, episodes))
    return {split: pooled for split, rows in found.items() if (pooled := pool_rare(rows) if shareable else rows)}


def pool_rare(rows: list[Cost]) -> list[Cost]:
    """Rare rows join the cheapest common one, so that neither they nor a remainder stand alone."""
    common = [row for row in rows if row.episodes >= FEWEST_SHOWN]
    if len(common) in (0, len(rows)):
        return common
    *kept, last = common
    rest = sum(row.dollars for row in rows if row not in kept)
    return [*kept, Cost("All others" if kept else "All", rest, last.episodes)]


def calibration_bins(con: Connection, totals: Totals, shareable: bool) -> list[tuple[float, float]]:
    bins = min(10, (band(totals.scored).low if shareable else totals.scored) // FEWEST_SHOWN)
    if bins < 2:
        return []
    return [(round(x), round(y)) for x, y in con.execute(_SQL.text("calibration"), [bins]).fetchall()]


def model_fit(model: Model, shareable: bool) -> list[Row]:
    """R², its adjusted form and the number of terms would together give the number of episodes."""
    return [
        {"name": words(stratum_name(name)), "episodes": count_text(fit.episodes, shareable), "r2": fit.r_squared}
        | {"error": fit.cv_error, "flat_error": fit.flat_error}
        | ({} if shareable else {"adjusted": fit.adjusted_r_squared, "terms": len(fit.coefficients)})
        for name, fit in model.strata.items()
        if is_shown(fit.episodes, shareable)
    ]


def history(manifests: list[Manifest], shareable: bool) -> list[Row]:
    rows, before = [], None
    for manifest in manifests:
        totals = manifest.totals
        mean = totals.mean_observed_cost if is_shown(totals.scored, shareable) else None
        rows.append(
            {
                "year": f"{manifest.year}{' preview' * manifest.period.is_preview}",
                "scored": count_text(totals.scored, shareable),
                "mean": mean,
                "change": mean / before - 1 if mean is not None and before else None,
                "other_method": manifest.measure_fingerprints != manifests[-1].measure_fingerprints,
            }
        )
        before = mean
    return rows


def checks(manifest: Manifest) -> dict[str, object]:
    """What the others found is among the notices."""
    passed: dict[str, list[str]] = {}
    for check in manifest.checks or ():
        if check.passed:
            passed.setdefault(words(check.asset), []).append(check.name.replace("_", " "))
    return {"passed": passed, "warnings": len(manifest.warnings)}
