"""Apply the model to each episode. A model fitted just now and a saved one take this same path."""

from typing import TYPE_CHECKING

from episode_pipeline.base.engine import Connection
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.tables import results

if TYPE_CHECKING:
    from episode_pipeline.risk.cohort import Cohort
    from episode_pipeline.risk.model import Model


def read_cohort(con: Connection) -> "Cohort":
    from episode_pipeline.risk.cohort import Cohort

    query = "FROM risk_adjustors JOIN observed_costs USING (episode_id) ORDER BY episode_id"
    return Cohort.from_table(con.sql(query).to_arrow_table())


def expect(con: Connection, cohort: "Cohort", model: "Model") -> None:
    import pyarrow as pa

    from episode_pipeline.risk.predict import expected_costs

    schema = results.EXPECTED_COSTS.arrow_schema()
    strata = [pa.table(expected_costs(part, name, model), schema=schema) for name, part in cohort.strata()]
    con.register("new_expected_costs", pa.concat_tables(strata) if strata else schema.empty_table())


def apply_model(con: Connection, task: Task) -> None:
    if task.model:
        expect(con, read_cohort(con), task.model)
    else:
        con.execute(f"CREATE TABLE new_expected_costs AS {results.EXPECTED_COSTS.empty()}")


STAGE = Stage(
    results.EXPECTED_COSTS,
    "The risk-adjusted expected cost of each episode, and the outliers. "
    "CMS: PCI 2025 section 4.5; PCI 2018 steps 6.2 and 6.3; RA section 4.7.",
    inputs=("risk_model", "risk_adjustors", "observed_costs"),
    across_patients=apply_model,
    source="../risk/predict.py",
)
