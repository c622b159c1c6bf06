"""The dollars that the assigned fills are likely to lack, and those that rebates are still to come off."""

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.claims.codes import codes_in
from episode_pipeline.engine.stage import Task
from episode_pipeline.measures.measure import ServiceRule
from episode_pipeline.measures.patterns import select
from episode_pipeline.method.sql import execute

UNKNOWN_COST = 1_000  # of a fill, where no fill of the drug has a price and the measure gives no usual cost
_BRAND_COST = 500  # of a fill; a cheaper one is taken for a generic, which has no rebate
# Claims that release 0.1.0 converted say only in a caveat what their fills' amounts are.
_BASIS_OF_CAVEAT = {"drug_cost_is_patient_payment": "patient_payment", "paid_drug_amounts": "paid"}


def find_missing_drug_dollars(con: Connection, task: Task) -> None:
    """Leaves `missing_drug_dollars`, by episode and the measure's name for each drug."""
    by_caveat = next((basis for name, basis in _BASIS_OF_CAVEAT.items() if name in task.about.caveats), None)
    _list_assigned_drugs(con, task)
    set_parameters(con, basis_by_caveat=by_caveat or "allowed")
    basis = "amount_basis" if task.about.has_price_columns else "p().basis_by_caveat"
    execute(con, "gaps/missing_drug_dollars", basis=basis)


def _list_assigned_drugs(con: Connection, task: Task) -> None:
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
    create_table(con, "assigned_drugs", "ndc VARCHAR, drug VARCHAR, usual_cost DOUBLE", assigned)


def missing_drug_dollars(con: Connection, task: Task) -> dict[str, float]:
    """By drug, the most first."""
    find_missing_drug_dollars(con, task)
    query = """
        SELECT drug, round(exact_sum(dollars)) AS total FROM missing_drug_dollars
        GROUP BY drug HAVING total > 0 ORDER BY total DESC, drug"""
    return dict(con.execute(query).fetchall())


def unlisted_brand_dollars(con: Connection, task: Task) -> float:
    """The assigned dollars of the costly fills whose drug the user's rebates file leaves out."""
    if not task.about.rebated:
        return 0.0
    create_table(con, "rebated", "code VARCHAR", [(ndc,) for ndc in task.about.rebated])
    query = f"""
        SELECT coalesce(exact_sum(amount), 0) FROM assigned_costs
        SEMI JOIN judged_episodes USING (episode_id) ANTI JOIN rebated USING (code)
        WHERE category = 'drug' AND amount >= {_BRAND_COST}"""
    return float(scalar(con, query))
