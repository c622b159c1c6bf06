"""The 95% intervals cover about 95% at the case minimum. `pytest -s` prints the figures."""

import numpy as np
import pandas as pd
import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.measures.folder import load_measure
from episode_pipeline.risk.model import Model
from episode_pipeline.stages.parameters import set_task
from episode_pipeline.stages.scores import score, spreads
from episode_pipeline.stages.stage import Task
from episode_pipeline.synthetic.generate import generate
from tests.support import compute

YEARS = 60  # simulated


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    generate(folder := tmp_path_factory.mktemp("demo"))
    return folder


def scores_of(con, measure, episodes):
    """The product's scores for rows of tin, observed_cost and assigned_days, with an expected cost of 1."""
    con.register("given", episodes.assign(episode_id=range(len(episodes)), expected_cost=1.0, outlier=False))
    for name, query in {
        "expected_costs": "SELECT episode_id, observed_cost, expected_cost, outlier",
        "episodes": "SELECT episode_id, assigned_days",
        "attributions": "SELECT episode_id, tin, NULL::VARCHAR AS npi",
    }.items():
        con.execute(f"CREATE OR REPLACE TABLE {name} AS {query} FROM given")
    set_task(con, Task(measure, 2025))
    model = Model.model_construct(national_averages={"tin": 1.0}, spreads=spreads(con, "expected_costs"))
    score(con, Task(measure, 2025, model))
    return con.sql("FROM new_scores").df().set_index("tin")


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_coverage_at_the_case_minimum(demo, tmp_path, measure):
    """Each demo group's episodes stand for all that it could have had, and their score is the truth."""
    tables, measure, random = compute(demo, measure, 2025), load_measure(measure), np.random.default_rng(1)
    pools = tables["expected_costs"].query("not outlier").merge(tables["attributions"].query("npi.isna()"))
    pools = pools.merge(tables["episodes"][["episode_id", "assigned_days"]])
    pools = pools.assign(observed_cost=pools.observed_cost / pools.expected_cost)[
        ["tin", "observed_cost", "assigned_days"]
    ]
    pools = pools[pools.groupby("tin").tin.transform("size") >= 2 * measure.settings.case_minimum]
    with connect(tmp_path, threads=1) as con:
        truth = scores_of(con, measure, pools).score
        samples = (
            pools.groupby("tin").sample(measure.settings.case_minimum, replace=True, random_state=random)
            for _ in range(YEARS)
        )
        years = pd.concat(scores_of(con, measure, sample) for sample in samples).join(truth.rename("truth"))

    below, above = (years.truth < years.score_low).mean(), (years.truth > years.score_high).mean()
    reliability = years.score.corr(years.truth) ** 2
    print(
        f"\n{measure.id}: {len(years):,} intervals, skewness {pools.observed_cost.skew():.1f}, "
        f"covered {1 - below - above:.1%}, truth below {below:.1%}, above {above:.1%}; "
        f"reliability {years.reliability.mean():.2f}, squared correlation with the truth {reliability:.2f}"
    )
    assert years.score_low.notna().all()
    assert 0.935 <= 1 - below - above <= 0.965
    assert years.reliability.mean() == pytest.approx(reliability, abs=0.07)


def test_rank_percentile_and_what_is_left_empty(tmp_path):
    rows = [("a", 1.0)] * 10 + [("b", 1.0)] * 10 + [("c", 2.0)] * 9 + [("c", 3.0)] + [("small", 0.5)]
    with connect(tmp_path) as con:
        episodes = pd.DataFrame(rows, columns=["tin", "observed_cost"]).assign(assigned_days=31)
        scores = scores_of(con, load_measure("pci_2025"), episodes)
        alone = scores_of(con, load_measure("pci_2025"), episodes.tail(3))
    assert scores["rank"].fillna(0).to_dict() == {"a": 1, "b": 1, "c": 3, "small": 0}
    assert scores.percentile_rank.round(1).dropna().to_dict() == {"a": 66.7, "b": 66.7, "c": 16.7}
    assert scores.points.isna().all(), "a benchmark needs 20"
    assert (scores.score_low < scores.score).all()
    assert scores.reliability["small"] < scores.reliability["a"]
    assert alone.score_low.isna().all()
