"""Fit the risk adjustment model, or take a saved one."""

from typing import TYPE_CHECKING

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.method.costs.steps import post_acute_caps
from episode_pipeline.method.expected_costs.stage import expect, read_cohort
from episode_pipeline.method.gaps.stage import are_scores_withheld
from episode_pipeline.method.scores.stage import national_averages, spreads
from episode_pipeline.method.services.means import populations
from episode_pipeline.tables import results
from episode_pipeline.tables.schema import Table

if TYPE_CHECKING:
    from episode_pipeline.risk.cohort import Cohort
    from episode_pipeline.risk.model import Model

_WITH_SETTING = "(SELECT *, post_acute_setting(category) AS setting FROM assigned_costs)"


def build_model(con: Connection, task: Task) -> "Model | None":
    if are_scores_withheld(con):
        for table in (results.RISK_MODEL, results.MODEL_FIT):
            con.execute(f"CREATE TABLE new_{table.name} AS {table.empty()}")
        return None
    cohort = read_cohort(con)
    model = task.model or _fit(con, task, cohort)
    coefficients = []
    for stratum, part in cohort.strata():
        fitted = model.stratum(stratum)
        counts = part.with_ages(model.age_groups).counts()
        for name in sorted({*fitted.coefficients, *(name for name in counts if counts[name])}):
            dropped = None if name in fitted.coefficients else fitted.dropped.get(name, "not_in_saved_model")
            estimate = (fitted.coefficients.get(name), fitted.standard_errors.get(name))
            coefficients.append((stratum, name, counts.get(name, 0), *estimate, dropped))
    fits = [
        [
            {**fitted.model_dump(), "stratum": stratum, "terms": len(fitted.coefficients)}[c]
            for c in results.MODEL_FIT.names
        ]
        for stratum, fitted in model.strata.items()
    ]
    create_table(con, "new_risk_model", _columns(results.RISK_MODEL), coefficients)
    create_table(con, "new_model_fit", _columns(results.MODEL_FIT), fits)
    return model


def _columns(table: Table) -> str:
    return ", ".join(f'"{column.name}" {column.sql_type}' for column in table.columns)


def _fit(con: Connection, task: Task, cohort: "Cohort") -> "Model":
    from episode_pipeline.risk.fit import fit_model

    model = fit_model(cohort, task.measure, task.year, task.fit)
    expect(con, cohort, model)
    return model.model_copy(
        update={
            "caveats": task.about.caveats,
            "dollars": task.pricing.dollars(task.year),
            "national_averages": national_averages(con, task, "new_expected_costs"),
            "spreads": spreads(con, task, "new_expected_costs"),
            "populations": populations(con, task.measure, "new_expected_costs"),
            "post_acute_caps": post_acute_caps(con, task.measure, _WITH_SETTING),
        }
    )


STAGE = Stage(
    results.RISK_MODEL,
    "The regression, with its cut-offs, fit and national averages. "
    "CMS: PCI 2025 section 4.5; PCI 2018 step 6; RA section 4.7.",
    inputs=("risk_adjustors", "observed_costs", "assigned_costs", "attributions", "episodes", "triggers", "gaps"),
    parts=("codes", "service_rules"),
    across_patients=build_model,
    other_tables=(results.MODEL_FIT,),
    makes_model=True,
    uses_saved_model=True,
    source="../risk/fit.py",
)
