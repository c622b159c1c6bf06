"""How often a group formed at random is told of an opportunity, and how often a planted habit is found.

python -m tests.studies.opportunities
"""

import tempfile
from pathlib import Path

import numpy as np

from episode_pipeline.base.engine import connect
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.method.services.names import ServiceLabels, name_services
from episode_pipeline.reports.group.gap import explain_gap
from episode_pipeline.reports.group.subject import prepare, select
from episode_pipeline.synthetic.generate import generate
from tests.support import compute

HABIT = "Medical equipment (HCPCS HABIT)"


def opportunities(con, tables, measure, size, pages, habit=0, populations=None):
    """The names on each of so many pages. With `habit`, half of the group's episodes get a service of that cost."""
    dice, measure = np.random.default_rng(size), load_measure(measure)
    for name in ("episodes", "triggers", "assigned_costs", "observed_costs", "expected_costs"):
        con.register("frame", tables[name])
        con.execute(f"CREATE OR REPLACE TABLE {name} AS FROM frame")
    con.execute("CREATE OR REPLACE TABLE hidden_episodes (episode_id VARCHAR)")
    con.execute("CREATE OR REPLACE TABLE attributions (episode_id VARCHAR, tin VARCHAR, npi VARCHAR)")
    scored = tables["expected_costs"].query("not outlier").episode_id.to_numpy()
    average = tables["scores"].national_average.max()
    for page in range(pages):
        own = dice.choice(scored, size, replace=False).tolist()
        con.execute("DELETE FROM attributions; INSERT INTO attributions SELECT unnest(?), 'A', NULL", [own])
        if habit or not page:
            # A tenth of all episodes have the service anyway.
            having = [*own[: size // 2], *dice.choice(scored, len(scored) // 10).tolist()] if habit else []
            _plant(con, tables, sorted(set(having)), habit)
            name_services(con, ServiceLabels(measure), measure.settings.has_trigger_line)
            prepare(con)
        select(con, "A", None)
        ((ratio,),) = con.execute(
            "SELECT sum(assigned_days * observed_cost / expected_cost) / sum(assigned_days) FROM scored WHERE own"
        ).fetchall()
        score = {"score": ratio * average, "national_average": average, "typical_score": average}
        gap = explain_gap(con, score | {"others": 0 if populations else 9}, False, populations or {})
        yield [driver.name for driver in gap.opportunities]


def _plant(con, tables, episodes, cost):
    for name, column in (("observed_costs", "assigned_cost"), ("expected_costs", "observed_cost")):
        frame = tables[name]
        con.register("frame", frame.assign(**{column: frame[column] + cost * frame.episode_id.isin(episodes)}))
        con.execute(f"CREATE OR REPLACE TABLE {name} AS FROM frame")
    con.execute("DELETE FROM assigned_costs WHERE code = 'HABIT'")
    con.execute(
        """INSERT INTO assigned_costs BY NAME SELECT unnest(?::VARCHAR[]) AS episode_id, 'H' AS record_id,
           'dme' AS category, 'HABIT' AS code, 'rule' AS reason, 'Planted' AS theme, ? AS amount""",
        [episodes, cost],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, connect(Path(scratch)) as con:
        generate(claims := Path(scratch, "claims"))
        print("| measure | episodes | random groups with an opportunity | habit found |", "|---|---|---|---|", sep="\n")
        for measure in ("pci_2025", "ra_2025"):
            tables = compute(claims, measure, 2025, fit="cms")
            for size in (20, 50, 200):
                false = np.mean([bool(names) for names in opportunities(con, tables, measure, size, 200)])
                found = np.mean([HABIT in names for names in opportunities(con, tables, measure, size, 30, 500)])
                print(f"| {measure} | {size} | {false:.1%} | {found:.0%} |", flush=True)
