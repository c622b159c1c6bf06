"""Calculate the measure scores, with their uncertainty, rank and points."""

from typing import TYPE_CHECKING

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.stages.parameters import SQL, execute
from episode_pipeline.stages.points import own_benchmark
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.tables import results

if TYPE_CHECKING:
    import pandas as pd

    from episode_pipeline.risk.model import Spread


def national_averages(con: Connection, task: Task, expected_costs: str) -> dict[str, float]:
    """By level."""
    set_parameters(con, averages_over_attributions=task.kind.averages_over_attributions)
    return dict(con.execute(SQL.text("national_averages", expected_costs=expected_costs)).fetchall())


def _sums(con: Connection, expected_costs: str) -> "pd.DataFrame":
    execute(con, "scores", expected_costs=expected_costs)
    return con.sql("FROM ratio_sums ORDER BY level, tin, npi").df()


def spreads(con: Connection, expected_costs: str) -> "dict[str, Spread]":
    from episode_pipeline.risk.uncertainty import estimate_spread

    by_level = {str(level): estimate_spread(sums) for level, sums in _sums(con, expected_costs).groupby("level")}
    return {level: spread for level, spread in by_level.items() if spread}


def score(con: Connection, task: Task) -> None:
    from episode_pipeline.risk.uncertainty import uncertainty

    assert task.model
    scores = _sums(con, "expected_costs")
    scores["national_average"] = scores.level.map(task.model.national_average).astype(float)
    scores["score"] = scores.ratio * scores.national_average
    scores["meets_case_minimum"] = scores.episodes >= task.measure.settings.case_minimum
    scores[["score_low", "score_high", "reliability"]] = float("nan")
    for level, spread in task.model.spreads.items():
        rows = scores[scores.level == level]
        low, high, reliability = uncertainty(rows, spread)
        scores.loc[rows.index, "score_low"], scores.loc[rows.index, "score_high"] = rows.score * low, rows.score * high
        scores.loc[rows.index, "reliability"] = reliability

    ranked = scores[scores.meets_case_minimum]
    by_level = ranked.score.round(2).groupby(ranked.level)
    scores["rank"] = by_level.rank(method="min")
    scores["percentile_rank"] = 100 * (by_level.rank(ascending=False) - 0.5) / by_level.transform("size")
    benchmark = own_benchmark(ranked.score.tolist(), task.year)
    scores["points"] = ranked.score.map(benchmark.points) if benchmark else float("nan")
    con.register("new_scores", scores)


STAGE = Stage(
    results.SCORES,
    "The mean ratio of observed to expected cost, times the national average. "
    "CMS: PCI 2025 section 4.6; PCI 2018 step 7; RA section 4.8.",
    inputs=("expected_costs", "attributions", "episodes", "risk_model"),
    across_patients=score,
    source="scores.sql",
)
