"""The dollars that the assigned fills are likely to lack, where the claims hold only a part of their cost."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.claims.codes import codes_in
from episode_pipeline.engine.stage import Task
from episode_pipeline.measures.measure import ServiceRule
from episode_pipeline.measures.patterns import select
from episode_pipeline.method.sql import SQL

UNKNOWN_COST = 1_000  # of a fill, where no fill of the drug has a price and the measure gives no usual cost
# Claims that release 0.1.0 converted say only in a caveat what their fills' amounts are.
_BASIS_OF_CAVEAT = {"drug_cost_is_patient_payment": "patient_payment", "paid_drug_amounts": "paid"}


def missing_drug_dollars(con: Connection, task: Task) -> dict[str, float]:
    """By the measure's name for each drug, the most first."""
    by_caveat = next((basis for name, basis in _BASIS_OF_CAVEAT.items() if name in task.about.caveats), None)
    if not (task.about.has_price_columns or by_caveat):
        return {}
    ndcs, rules = codes_in(con, "ndc"), [rule for rule in task.measure.service_rules if rule.category == "drug"]
    # Of the rules that match a fill, one that names its NDC decides, and then the earliest.
    deciding: dict[str, ServiceRule] = {}
    for rule in sorted(rules, key=lambda rule: not rule.service_code):
        for ndc in select(rule.service_code, ndcs) if rule.service_code else ndcs:
            deciding.setdefault(ndc, rule)
    assigned = [
        (ndc, rule.label or f"the drugs of rule {rule.rule_id}", rule.usual_cost or UNKNOWN_COST)
        for ndc, rule in deciding.items()
        if rule.action == "assign"
    ]
    if not assigned:
        return {}
    create_table(con, "assigned_drugs", "ndc VARCHAR, drug VARCHAR, usual_cost DOUBLE", assigned)
    set_parameters(con, basis_by_caveat=by_caveat or "")
    basis = "amount_basis" if task.about.has_price_columns else "p().basis_by_caveat"
    return dict(con.execute(SQL.text("gaps/missing_drug_dollars", basis=basis)).fetchall())
