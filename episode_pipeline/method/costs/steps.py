"""Assign costs to episodes, cap IRF and LTCH stays, and add up the observed cost."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.engine.parameters import load_lists
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.measures.drg import drg_rows
from episode_pipeline.measures.measure import ONLY_IF_NEW, RULE_CATEGORIES, Measure
from episode_pipeline.method.costs.amounts import define_amounts
from episode_pipeline.method.costs.rules import OWN_THEMES, load_rules
from episode_pipeline.method.history.episode_lines import drop_episode_lines, make_episode_lines
from episode_pipeline.method.sql import execute
from episode_pipeline.risk.percentiles import percentile
from episode_pipeline.tables import results

POST_ACUTE_PERCENTILE = "90"


def assign(con: Connection, task: Task, keep_unassigned: bool = False) -> None:
    """Leaves the view `decisions`, which with `keep_unassigned` has every record of every window."""
    measure, costs = task.measure, task.measure.settings.costs
    set_parameters(
        con,
        categories=[*RULE_CATEGORIES, "snf"],  # An SNF stay follows from an inpatient stay, and has no rules.
        reasons=list(results.ASSIGNMENT_REASONS),
        own_themes=list(OWN_THEMES),
        novelties=list(ONLY_IF_NEW),
        asks_if_new=any(rule.only_if_new for rule in measure.service_rules),
        also_assign=["", *costs.also_assign],
        snf_day_cap=costs.snf_day_cap,
        keep_unassigned=keep_unassigned,
        rules_theme_triggers=task.kind.rules_theme_triggers,
    )
    load_lists(con, measure, "trigger", "inpatient_em")
    create_table(
        con,
        "ms_drgs",
        "drg VARCHAR, first_fy INTEGER, last_fy INTEGER, type VARCHAR, base_drg VARCHAR",
        [(r["drg"], r["first_fy"], r["last_fy"], r["type"], r["base_drg"]) for r in drg_rows()],
    )
    define_amounts(con, task)
    make_episode_lines(con, task)
    execute(con, "costs/records")
    load_rules(con, measure)
    task.kind.find_trigger_claims(con, task)
    execute(con, "costs/rules")
    execute(con, "costs/candidates")
    execute(con, "costs/newly_occurring")
    drop_episode_lines(con, task)
    execute(con, "costs/assigned_costs")


def post_acute_caps(con: Connection, measure: Measure, assigned_costs: str) -> dict[str, float]:
    """For `irf` and `ltch`, the 90th percentile of the totals of the episodes that have one."""
    execute(con, "costs/post_acute_totals", assigned_costs=assigned_costs)
    if "irf_ltch" not in measure.settings.costs.also_assign:
        return {}
    by_setting = con.execute("SELECT setting, list(total) FROM post_acute_totals GROUP BY ALL ORDER BY 1").fetchall()
    return {setting: percentile(totals, POST_ACUTE_PERCENTILE) for setting, totals in by_setting}


def cap(con: Connection, task: Task) -> None:
    own = post_acute_caps(con, task.measure, "gathered")
    create_table(
        con, "caps", "setting VARCHAR, cap DOUBLE", (task.model.post_acute_caps if task.model else own).items()
    )
    execute(con, "costs/caps")


def add_up(con: Connection, task: Task) -> None:
    execute(con, "costs/observed_costs")


STAGES = (
    Stage(
        results.ASSIGNED_COSTS,
        "The clinically related services of each episode, and why each is assigned. "
        "CMS: PCI 2025 section 4.3; PCI 2018 step 3; RA section 4.5.",
        inputs=("episodes", "triggers", "claim_lines", "stays", "drug_fills", results.PRICE_LEVELS.name),
        parts=("codes", "service_rules"),
        per_patient=assign,
        across_patients=cap,
        uses_saved_model=True,
        source="costs/assigned_costs.sql",
    ),
    Stage(
        results.OBSERVED_COSTS,
        "What each episode cost. CMS: PCI 2025 section 4.3; PCI 2018 step 4; RA section 4.5.",
        inputs=("episodes", "assigned_costs"),
        across_patients=add_up,
        source="costs/observed_costs.sql",
    ),
)
