"""The scores on which a gap falls that is too slight to withhold them all."""

from episode_pipeline.base.engine import Connection, rows
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.engine.stage import Task
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.method.gaps.drugs import find_missing_drug_dollars
from episode_pipeline.method.gaps.months import MOST_DOLLARS_MISSING
from episode_pipeline.method.gaps.stage import are_scores_withheld, find_judged
from episode_pipeline.method.sql import execute

# Of one score's dollars. Local prices that are 10% off then move it by 5%.
_MOST_AT_LOCAL_PRICES = 0.5


def find_distorted_scores(con: Connection, task: Task) -> None:
    """Leaves `distorted_scores`. Its reasons name no drug, because a shareable page shows them."""
    gaps = {row["gap"] for row in rows(con, "SELECT gap FROM gaps")}
    # Where local prices are common, the scores are given as they are, without CMS's points.
    others_are_national = task.pricing.is_applied and task.pricing.basis == "national" and "local_prices" not in gaps
    if task.trust_claims or are_scores_withheld(con) or not (others_are_national or "drug_prices" in gaps):
        create_table(con, "distorted_scores", "tin VARCHAR, npi VARCHAR, reason VARCHAR", [])
        return
    find_judged(con)
    find_missing_drug_dollars(con, task)
    set_parameters(
        con,
        most_dollars_missing=MOST_DOLLARS_MISSING,
        most_at_local_prices=_MOST_AT_LOCAL_PRICES,
        others_are_national=others_are_national,
        fewest_ranked=task.measure.settings.case_minimum,
        why_unpriced=CAUSES["own_drug_prices"].text(),
        why_local=CAUSES["own_local_prices"].text(),
    )
    execute(con, "gaps/distorted_scores")
