"""Put the overview together."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from episode_pipeline.base.engine import scalar
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.method.scores.points import FEWEST_COMPARED, FEWEST_IN_BENCHMARK
from episode_pipeline.reports import links, small_cells
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.reports.facilities import Facilities
from episode_pipeline.reports.names import Names
from episode_pipeline.reports.overview import figures, prices, sections
from episode_pipeline.reports.overview.scores import LEVELS, SHAREABLE_DIGITS, Noise, embedded, read_noise, read_scores
from episode_pipeline.reports.page import render
from episode_pipeline.reports.standing import find_standing
from episode_pipeline.results import open_year
from episode_pipeline.risk.model import model_in
from episode_pipeline.store.freshness import is_out_of_date
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.notices import notices_of
from episode_pipeline.store.publish import earlier_years


def overview_report(
    folder: Path,
    shareable: bool = False,
    cutoffs: Path | None = None,
    names: Names | None = None,
    pages: Mapping[tuple[str, str], str] | None = None,
    other_years: Sequence[tuple[str, str]] = (),
) -> str:
    """The page of a finished year.

    Among the linked pages, `pages` has the address of each TIN and NPI that has one, and `other_years` the words and
    the address of the measure's other overviews.
    """
    years = earlier_years(folder)
    earlier = {path: other for path, other in years.items() if not is_out_of_date(path, other)}
    last = max(earlier) / "scores.parquet" if earlier else None
    with open_year(folder) as (manifest, con):
        model, totals = model_in(folder), manifest.totals
        estimate = estimate_for(manifest, cutoffs)
        find_standing(con, manifest)
        noise = read_noise(con, model.spreads if model else {})
        last = last if last and last.is_file() else None
        rows = read_scores(con, last, estimate.benchmark, noise, shareable, manifest.year)
        funnel, costs = sections.funnel(con, totals, shareable), sections.costs(con, shareable)
        levels = prices.level_ranges(con, manifest)
        bins = sections.calibration_bins(con, totals, shareable)
        facilities = Facilities(con, manifest, shareable).among("episodes")
        is_open = manifest.period.is_preview and "open_episodes" in manifest.tables
        still_open = scalar(con, "SELECT count(DISTINCT episode_id) FROM open_episodes") if is_open else None
    given, notices = rows[rows.score.notna()], notices_of(folder, manifest)
    ranked = given[given.meets_case_minimum]
    return render(
        "overview.html",
        "search.js",
        "overview.js",
        manifest=manifest,
        names=names or Names(),
        facilities=facilities,
        other_years=other_years,
        open_episodes=None if still_open is None else small_cells.count_text(still_open, shareable),
        name=manifest.measure_settings["name"],
        when=manifest.when,
        period=manifest.period,
        settled=None if shareable else totals.settled,
        fewest_compared=FEWEST_COMPARED,
        sharing=small_cells.NOTICE,
        scaled=KINDS[manifest.measure_settings["kind"]].scaled_to_days,
        case_minimum=manifest.measure_settings["case_minimum"],
        shareable=shareable,
        fewest_shown=small_cells.FEWEST_SHOWN,
        fewest_in_benchmark=FEWEST_IN_BENCHMARK,
        notices=small_cells.for_sharing(notices) if shareable else notices,
        volume=figures.volume(manifest.volume, manifest.period) if manifest.volume else None,
        is_shrunken=manifest.fit == "shrunken",
        withheld=totals.why_withheld(without_counts=shareable),
        why_set_aside=CAUSES["set_aside"].text() if len(given) < len(rows) else None,
        has_rows=bool(len(rows)),
        funnel=funnel,
        sub_groups=sections.sub_groups(totals, shareable),
        exclusions=sections.exclusions(totals, shareable),
        distribution=figures.distribution(ranked) if len(ranked) else None,
        levels=[_level(manifest, given, level, noise, shareable) for level in LEVELS if (given.level == level).any()],
        costs=costs,
        pricing=manifest.prices,
        price_levels=levels,
        local_share=totals.local_share,
        saved_model=manifest.saved_model,
        log_linear=manifest.measure_settings["risk"]["regression"] == "log_linear",
        fit=sections.model_fit(model, shareable) if model else [],
        calibration=figures.calibration(bins) if bins else None,
        history=sections.history([*earlier.values(), manifest], shareable),
        out_of_date=[other.year for path, other in years.items() if path not in earlier],
        checks=sections.checks(manifest),
        estimate=estimate,
        data=embedded(rows, shareable, names or Names(), pages or {}),
        index=None if pages is None else f"../{links.INDEX}",
    )


def _level(manifest: Manifest, rows: pd.DataFrame, level: str, noise: Noise, shareable: bool) -> dict[str, object]:
    rows, totals = rows[rows.level == level], manifest.totals.levels[level]
    ranked = rows[rows.meets_case_minimum]
    return {
        "name": LEVELS[level],
        "scored": small_cells.count_text(totals.scored, shareable),
        "ranked": small_cells.count_text(totals.meet_case_minimum, shareable),
        "average": totals.national_average if not shareable else round(totals.national_average or 0, SHAREABLE_DIGITS),
        "typical": rows.typical_score.iloc[0],
        "is_ranked": rows["rank"].notna().any(),
        "rank_withheld": totals.rank_withheld,
        "quartiles": ranked.score.quantile([0.25, 0.5, 0.75]).tolist(),
        "reliability": ranked.reliability.median() if ranked.reliability.notna().any() else None,
        "has_limits": level in noise.spreads,
        "higher": small_cells.count_text(int((rows.differs == "higher").sum()), shareable),
        "lower": small_cells.count_text(int((rows.differs == "lower").sum()), shareable),
        "plot": figures.funnel_plot(rows, level, noise),
    }
