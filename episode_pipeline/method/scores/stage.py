"""Calculate the measure scores, with their uncertainty, rank and points."""

import math
from typing import TYPE_CHECKING, Any

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.method.gaps.single_scores import find_distorted_scores
from episode_pipeline.method.gaps.stage import MOST_SET_ASIDE
from episode_pipeline.method.scores.points import FEWEST_COMPARED, own_benchmark
from episode_pipeline.method.sql import SQL, execute
from episode_pipeline.tables import results

if TYPE_CHECKING:
    import pandas as pd

    from episode_pipeline.risk.model import Model, Spread

LEAST_RELIABILITY = 0.1  # the median, for ranks


def national_averages(con: Connection, task: Task, expected_costs: str) -> dict[str, float]:
    """By level."""
    set_parameters(con, averages_over_attributions=task.kind.averages_over_attributions)
    return dict(con.execute(SQL.text("scores/national_averages", expected_costs=expected_costs)).fetchall())


def _sums(con: Connection, expected_costs: str) -> "pd.DataFrame":
    execute(con, "scores/scores", expected_costs=expected_costs)
    return con.sql("FROM ratio_sums ORDER BY level, tin, npi").df()


def spreads(con: Connection, task: Task, expected_costs: str) -> "dict[str, Spread]":
    from episode_pipeline.risk.uncertainty import estimate_spread

    by_level = {
        str(level): estimate_spread(
            sums, (sums.episodes >= task.measure.settings.case_minimum).sum() >= FEWEST_COMPARED
        )
        for level, sums in _sums(con, expected_costs).groupby("level")
    }
    return {level: spread for level, spread in by_level.items() if spread}


_UNCERTAINTY = ("typical_score", "score_low", "score_high", "reliability", "chance_low", "chance_high")


def _uncertainty(rows: "pd.DataFrame", spread: "Spread | None") -> dict[str, Any]:
    """For the scores of one level."""
    from episode_pipeline.risk.uncertainty import chance_limits, typical_ratio, uncertainty

    own = typical_ratio(rows)
    ratio = (spread and spread.typical_ratio) or own
    typical = ratio * rows.national_average
    if spread is None:
        return {"typical_score": typical}
    low, high, reliability = uncertainty(rows, spread)
    # With a model from other claims, the typical score is theirs, and these episodes are no part of it.
    share = (rows.days / rows.days.sum()).to_numpy() if math.isclose(ratio, own) else 0.0
    limits = (typical * limit for limit in chance_limits(rows, spread, share))
    return dict(zip(_UNCERTAINTY, (typical, rows.score * low, rows.score * high, reliability, *limits), strict=True))


def score(con: Connection, task: Task) -> None:
    find_distorted_scores(con, task)
    set_parameters(con, most_set_aside=MOST_SET_ASIDE, why_set_aside=CAUSES["set_aside"].text())
    everyone = con.sql(SQL.text("scores/score_rows")).df()
    everyone["meets_case_minimum"] = everyone.episodes >= task.measure.settings.case_minimum
    con.register("everyone", everyone)
    if task.model and everyone.withheld.isna().any():
        scores = _with_uncertainty(_sums(con, "expected_costs"), task.model)
        scores = scores.merge(everyone[everyone.withheld.isna()], on=["level", "tin", "npi", "episodes"])
        con.register("given_scores", _with_ranks(scores, task.year))
    else:
        con.execute(f"CREATE OR REPLACE VIEW given_scores AS {results.SCORES.empty()}")
    con.execute("""
        CREATE OR REPLACE VIEW new_scores AS
        FROM given_scores UNION ALL BY NAME FROM everyone WHERE withheld IS NOT NULL""")


def _with_uncertainty(scores: "pd.DataFrame", model: "Model") -> "pd.DataFrame":
    scores["national_average"] = scores.level.map(model.national_average).astype(float)
    scores["score"] = scores.ratio * scores.national_average
    scores[list(_UNCERTAINTY)] = float("nan")
    for level, rows in scores.groupby("level"):
        for name, values in _uncertainty(rows, model.spreads.get(str(level))).items():
            scores.loc[rows.index, name] = values
    return scores


def _with_ranks(scores: "pd.DataFrame", year: int) -> "pd.DataFrame":
    ranked = scores[scores.meets_case_minimum]
    compared = ranked[ranked.groupby("level").score.transform("size") >= FEWEST_COMPARED]
    by_chance = compared.groupby("level").reliability.transform("median") < LEAST_RELIABILITY
    scores["rank_withheld"] = by_chance.map({True: CAUSES["reliability"].text()}).astype(object)
    by_level = compared.score[~by_chance].round(2).groupby(compared.level)
    scores["rank"] = by_level.rank(method="min")
    scores["percentile_rank"] = 100 * (by_level.rank(ascending=False) - 0.5) / by_level.transform("size")
    benchmark = own_benchmark(ranked.score.tolist(), year)
    scores["points"] = ranked.score.map(benchmark.points) if benchmark else float("nan")
    return scores


STAGE = Stage(
    results.SCORES,
    "The mean ratio of observed to expected cost, times the national average. "
    "CMS: PCI 2025 section 4.6; PCI 2018 step 7; RA section 4.8.",
    inputs=(
        *("expected_costs", "attributions", "episodes", "exclusions", "gaps", "risk_model"),
        *("assigned_costs", "drug_fills"),
    ),
    parts=("service_rules",),
    across_patients=score,
    judges_claims=True,
    source="scores/scores.sql",
)
