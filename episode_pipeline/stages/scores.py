"""Calculate the measure scores."""

from episode_pipeline.engine import Connection
from episode_pipeline.stages.sql import create_table, execute, set_variables
from episode_pipeline.stages.stage import Stage, Task
from episode_pipeline.tables import results


def national_averages(con: Connection, expected_costs: str) -> dict[str, float]:
    """By level. A procedural episode counts once for each TIN or TIN-NPI that it has, and a chronic one once."""
    mean = "exact_sum(observed_cost) / count(*)"
    query = f"""
        WITH scored AS (FROM {expected_costs} WHERE NOT outlier)
        SELECT level_of(npi), {mean} FROM scored JOIN attributions USING (episode_id)
        WHERE NOT getvariable('chronic') GROUP BY ALL
        UNION ALL
        SELECT level, {mean} FROM scored, (VALUES ('tin'), ('tin_npi')) levels(level)
        WHERE getvariable('chronic') GROUP BY ALL
        ORDER BY 1"""
    return dict(con.execute(query).fetchall())


def score(con: Connection, task: Task) -> None:
    assert task.model
    create_table(con, "averages", "level VARCHAR, national_average DOUBLE", task.model.national_averages.items())
    set_variables(con, case_minimum=task.measure.settings.case_minimum)
    execute(con, "scores")


STAGE = Stage(
    results.SCORES,
    "The mean ratio of observed to expected cost, times the national average. "
    "CMS: PCI 2025 section 4.6; PCI 2018 step 7; RA section 4.8.",
    inputs=("expected_costs", "attributions", "episodes", "risk_model"),
    across_patients=score,
)
