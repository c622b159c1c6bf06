"""What CCLFA adds to some Part A claims: payment that was withheld, cost sharing and the admission date."""

from decimal import Decimal

from episode_pipeline.claims.about import Restatement
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.steps.accounts import KEPT_IN

_REASONS = ("payment withheld under population-based payment (CCLFA)", "deductibles and coinsurance (CCLFA)")


def restate(job: Conversion, part_a: str) -> dict[str, Decimal]:
    """Show the added dollars in the reconciliation, and return them by claim type."""
    query = f"SELECT claim_type, sum(withheld), coalesce(sum(cost_sharing), 0) FROM {part_a} WHERE dropped IS NULL"
    added = {}
    for kind, *sums in job.con.execute(f"{query} GROUP BY 1 ORDER BY 1").fetchall():
        added[kind] = sum(sums, Decimal(0))
        job.about.restatements += [
            Restatement(table=KEPT_IN[kind][0], reason=f"{kind}, {reason}", dollars=dollars)
            for reason, dollars in zip(_REASONS, sums, strict=True)
            if dollars
        ]
    return added


def narrow_caveats(job: Conversion, part_a: str) -> None:
    """Say how far CCLFA makes up for what CCLF1 lacks."""
    claims, dated = job.con.execute(f"""
        SELECT count(*), count(stated_admission) FROM {part_a}
        WHERE dropped IS NULL AND claim_type IN ('inpatient', 'snf')""").fetchall()[0]
    if dated and dated == claims:
        del job.about.caveats["no_admission_date"]
    elif dated:
        job.about.caveats["no_admission_date"] += (
            f" The exceptions are {dated:,} of {claims:,} claims, for which CCLFA has more."
        )
