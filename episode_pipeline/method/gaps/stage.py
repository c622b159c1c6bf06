"""Weigh what the claims lack against the dollars that the measure assigns, and decide what must be withheld."""

from collections.abc import Iterator
from typing import NamedTuple

from episode_pipeline.base.engine import Connection, Row, rows, scalar
from episode_pipeline.base.months import month_of
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.claims.quality.completeness import KINDS
from episode_pipeline.claims.quality.monthly_totals import RECORDS
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.method.gaps.causes import CAUSES
from episode_pipeline.method.gaps.drugs import missing_drug_dollars, unlisted_brand_dollars
from episode_pipeline.method.gaps.months import MOST_DOLLARS_MISSING, claims_span
from episode_pipeline.method.gaps.shares import usual_shares
from episode_pipeline.method.sql import execute
from episode_pipeline.tables import results

MOST_SET_ASIDE = 0.5
MOST_UNLIKE_CMS = 0.1  # of the assigned dollars
_COST_SHARING = 0.2  # of what is not a drug
_MOST_NAMED = 8


class Gap(NamedTuple):
    name: str
    share: float
    withholds: str | None
    detail: str = ""


def are_scores_withheld(con: Connection) -> bool:
    return bool(scalar(con, "SELECT count(*) FROM gaps WHERE withholds = 'scores'"))


def find_judged(con: Connection) -> None:
    set_parameters(con, dearest_line=RECORDS["claim_lines"][2], dearest_stay=RECORDS["stays"][2])
    execute(con, "gaps/judged")


def find_gaps(con: Connection, task: Task) -> None:
    find_judged(con)
    (dollars,) = rows(con, "FROM judged_dollars")
    found = []
    if scalar(con, "SELECT count(*) FROM episodes"):
        if not task.trust_claims:
            found += [*_missing_dollars(con, task, dollars), *_absurd(task, dollars), *_set_aside(con, task)]
        found += [*_other_basis(task), *_unlike_cms(con, task, dollars)]
    columns = "gap VARCHAR, share DOUBLE, withholds VARCHAR, reason VARCHAR"
    create_table(con, "new_gaps", columns, [(*gap[:3], CAUSES[gap.name].text(gap.detail)) for gap in found])


def _missing_dollars(con: Connection, task: Task, dollars: Row) -> list[Gap]:
    """These gaps add up: several small ones can be too much together."""
    found = []
    if drugs := missing_drug_dollars(con, task):
        missing, names = sum(drugs.values()), list(drugs)
        named = ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        found.append(("drug_prices", missing / (missing + dollars["assigned"]), f"They are of {named}. "))
    usual = usual_shares(task.measure)
    if kinds := [kind for kind in task.about.missing_kinds if kind in usual]:
        named = ", ".join(KINDS[kind] for kind in kinds)
        found.append(("kinds_of_claim", sum(usual[kind] for kind in kinds), f"Missing: {named}. "))
    if task.pricing.basis == "paid":
        found.append(("cost_sharing", _COST_SHARING * (1 - _share(dollars, "drugs")), ""))
    withholds = "scores" if sum(share for _, share, _ in found) > MOST_DOLLARS_MISSING else None
    return [
        Gap(name, share, withholds, f"{detail}That is likely to be {_about(share)} of the episodes' dollars.")
        for name, share, detail in found
    ]


def _absurd(task: Task, dollars: Row) -> Iterator[Gap]:
    share = 1.0 if task.about.has_absurd_mean else _share(dollars, "absurd")
    if share > MOST_DOLLARS_MISSING:
        yield Gap("absurd_amounts", share, "scores", f"They are {_about(share)} of the assigned dollars.")


def _set_aside(con: Connection, task: Task) -> Iterator[Gap]:
    """The episodes that are left may be too few, or too unusual, to stand for the rest."""
    set_parameters(con, claims_begin=claims_span(con, task)[0], history_days=task.kind.history_days)
    query = """
        SELECT avg(incomplete::INTEGER), avg(set_aside::INTEGER),
            avg((p().history_days > 0 AND start_date - p().history_days < p().claims_begin)::INTEGER)
        FROM countable_episodes"""
    incomplete, set_aside, too_early = (share or 0.0 for share in con.execute(query).fetchall()[0])
    # One group that has most of its claims is still scored, even where the others do not.
    whole_groups = f"""
        SELECT tin FROM countable_episodes JOIN attributions USING (episode_id)
        GROUP BY tin, npi HAVING avg(set_aside::INTEGER) <= {MOST_SET_ASIDE}"""
    # Where a missing file took most of the hospitals' episodes, those that are left are the surgical centers'.
    is_selected = set_aside > MOST_SET_ASIDE and _lacks_outpatient_claims(task)
    if too_early > MOST_DOLLARS_MISSING:
        yield Gap("history", too_early, "scores", f"That holds for {_about(too_early)} of them.")
    elif incomplete > MOST_SET_ASIDE:
        yield Gap("months", incomplete, "scores", f"That holds for {_about(incomplete)} of them.")
    elif is_selected or (set_aside and not scalar(con, f"SELECT count(*) FROM ({whole_groups})")):
        yield Gap("set_aside", set_aside, "scores")


def _lacks_outpatient_claims(task: Task) -> bool:
    short = task.about.completeness.shortfalls(month_of(task.period.start), month_of(task.period.end))
    return any(gap.kind == "outpatient" for gap in short)


def _other_basis(task: Task) -> Iterator[Gap]:
    if not task.model:
        return
    theirs, ours = task.model.counted_in, task.pricing.dollars(task.year)
    if theirs.basis != ours.basis:
        yield Gap("model_basis", 1, "scores", f"It has {theirs}, and they have {ours}.")
    elif "part_d" in usual_shares(task.measure):
        its, their = _drug_basis(task.model.caveats), _drug_basis(task.about.caveats)
        if its != their and (_COPAYMENTS in (its, their) or (its and their)):
            whole = "whole costs"
            yield Gap("model_basis", 1, "scores", f"For drugs it has {its or whole}, and they have {their or whole}.")


_COPAYMENTS = "patients' payments"
_DRUG_BASES = {
    "drug_cost_is_patient_payment": _COPAYMENTS,
    "before_rebates": "costs before rebates",
    "rebates": "costs after rebates",
}


def _drug_basis(caveats: dict[str, str]) -> str | None:
    """None for claims that do not say, such as native ones."""
    return next((words for name, words in _DRUG_BASES.items() if name in caveats), None)


def _unlike_cms(con: Connection, task: Task, dollars: Row) -> Iterator[Gap]:
    basis = _drug_basis(task.about.caveats)
    before_rebates = dollars["drugs"] if basis else 0
    if basis == _DRUG_BASES["rebates"]:
        before_rebates = unlisted_brand_dollars(con, task)
    shares = {
        "local_prices": _share(dollars, "at_local_prices"),
        "rebates": before_rebates / (dollars["assigned"] or 1),
    }
    yield from (Gap(name, share, "cms_points") for name, share in shares.items() if share > MOST_UNLIKE_CMS)


def _share(dollars: Row, part: str) -> float:
    return float(dollars[part] / dollars["assigned"]) if dollars["assigned"] else 0.0


def _about(share: float) -> str:
    return "under 1%" if share < 0.01 else f"about {share:.0%}"


STAGE = Stage(
    results.GAPS,
    "What the claims lack, and which numbers are withheld for it. This is our own device, not CMS's.",
    inputs=("episodes", "attributions", "assigned_costs", "exclusions", "drug_fills"),
    parts=("service_rules",),
    across_patients=find_gaps,
    uses_saved_model=True,
    judges_claims=True,
    source="gaps/stage.py",
)
