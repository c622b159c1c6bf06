"""How far a small population's scores are from those under a large population's model, and how often chance flags."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from episode_pipeline.base.engine import connect, scalar
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.method.graph import task_of
from episode_pipeline.method.scores.stage import score, spreads
from episode_pipeline.risk.cohort import Cohort
from episode_pipeline.risk.fit import fit_model
from episode_pipeline.risk.model import Model
from episode_pipeline.risk.predict import expected_costs
from episode_pipeline.synthetic.generate import generate
from tests.support import compute


class Population:
    def __init__(self, measure, tables):
        self.measure = load_measure(measure)
        rows = tables["risk_adjustors"].merge(tables["observed_costs"]).merge(tables["episodes"], on="episode_id")
        self.rows = rows.sort_values("episode_id", ignore_index=True)
        self.cohort = Cohort.from_table(pa.Table.from_pandas(self.rows))
        self.model = fit_model(self.cohort, self.measure, 2025)

    def draw(self, size, random):
        return self.cohort.where(random.permutation(len(self.rows)) < size)

    def ratios(self, cohort, model):
        """Of the episodes that are no outliers, by id."""
        parts = [pa.table(expected_costs(part, name, model)).to_pandas() for name, part in cohort.strata()]
        found = pd.concat(parts).set_index("episode_id").query("not outlier")
        return found.observed_cost / found.expected_cost

    def score_errors(self, size, draws, same_outliers=True):
        """By fit: the root mean square error of a score at the case minimum, relative to its population's.

        Without `same_outliers`, the error also holds the luck of which episodes each model leaves out.
        """
        random, minimum, errors = np.random.default_rng(1), self.measure.settings.case_minimum, {}
        for _ in range(draws):
            cohort = self.draw(size, random)
            groups = pd.Series(random.permutation(size) // minimum, cohort.episode_ids.to_pylist())
            truth = self.ratios(cohort, self.model)
            for fit in ("cms", "shrunken"):
                found = self.ratios(cohort, fit_model(cohort, self.measure, 2025, fit))
                pair = pd.concat(
                    [found, truth], axis=1, join="inner" if same_outliers else "outer", keys=["own", "true"]
                )
                scores = pair.groupby(groups).mean() / pair.mean()
                errors.setdefault(fit, []).extend(scores.own / scores.true - 1)
        return {fit: float(np.sqrt(np.mean(np.square(found)))) for fit, found in errors.items()}

    def flagged(self, size, group_size, draws, scratch):
        """The shares of randomly formed groups that are called high, and low."""
        random, found = np.random.default_rng(1), []
        days = self.rows.set_index("episode_id").assigned_days
        with connect(scratch, threads=1) as con:
            for _ in range(draws):
                cohort = self.draw(size, random)
                ratios = self.ratios(cohort, fit_model(cohort, self.measure, 2025))
                groups = random.permutation(len(ratios)) % (len(ratios) // group_size)
                episodes = {"tin": groups.astype(str), "observed_cost": ratios, "assigned_days": days[ratios.index]}
                found.append(scores_of(con, self.measure, pd.DataFrame(episodes)))
        rows = pd.concat(found)
        return (rows.score > rows.chance_high).mean(), (rows.score < rows.chance_low).mean()


def scores_of(con, measure, episodes):
    """The product's scores for rows of tin, observed_cost and assigned_days, with an expected cost of 1."""
    con.register("given", episodes.assign(episode_id=range(len(episodes)), expected_cost=1.0, outlier=False))
    for name, query in {
        "expected_costs": "SELECT episode_id, observed_cost, expected_cost, outlier",
        "episodes": "SELECT episode_id, assigned_days",
        "attributions": "SELECT episode_id, tin, NULL::VARCHAR AS npi",
        "exclusions": "SELECT episode_id, 'none' AS reason",
        "gaps": "SELECT 'none' AS gap, 0 AS share, NULL::VARCHAR AS withholds, 'none' AS reason",
    }.items():
        con.execute(f"CREATE OR REPLACE TABLE {name} AS {query} FROM given WHERE {name not in ('exclusions', 'gaps')}")
    task = task_of(measure, 2025)
    if not scalar(con, "SELECT getvariable('p') IS NOT NULL"):
        set_task(con, task)
    model = Model.model_construct(national_averages={"tin": 1.0}, spreads=spreads(con, task, "expected_costs"))
    score(con, task_of(measure, 2025, model=model))
    return con.sql("FROM new_scores").df().set_index("tin")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        generate(claims := Path(folder, "claims"), 90_000, seed=5, episode_share=1, years=(2025, 2025))
        for name, sizes in {"ra_2025": (260, 1200), "pci_2025": (100, 1000)}.items():
            population = Population(name, compute(claims, name, 2025))
            print(f"{name}: {len(population.rows):,} episodes")
            for size, draws in zip(sizes, (100, 20), strict=True):
                for same in (True, False):
                    print(f"  {size} episodes, same outliers {same}:", population.score_errors(size, draws, same))
            minimum = population.measure.settings.case_minimum
            for size, group, draws in ((sizes[0], minimum, 200), (20_000, minimum, 4), (20_000, 100, 15)):
                high, low = population.flagged(size, group, draws, Path(folder))
                print(f"  {size} episodes in groups of {group}: flagged high {high:.1%}, low {low:.1%}")
