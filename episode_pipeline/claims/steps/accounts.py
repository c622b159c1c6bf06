"""The reconciliation of formats whose rows are claim lines."""

from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.claims.steps import sql

KEPT_IN = {
    **{kind: ("claim_lines", f"claim_type = '{kind}'") for kind in ("carrier", "dme", "outpatient", "home_health")},
    "inpatient": ("stays", "stay_type <> 'snf'"),
    "snf": ("stays", "stay_type = 'snf'"),
    "part_d": ("drug_fills", "true"),
}


def reconcile(job: Conversion, professional: str, claims: str, fills: str) -> None:
    """What was read and dropped is counted in the source. Kept dollars and lines are counted in the written tables."""
    by_type: dict[str, dict[str | None, Tally]] = {}
    counts = {}
    fates = sql("fates", professional=professional, claims=claims, fills=fills)
    for kind, reason, rows, dollars, claim_count in job.con.execute(fates).fetchall():
        by_type.setdefault(kind, {})[reason] = Tally(rows=rows, dollars=dollars)
        if reason is None:
            counts[kind] = claim_count
    for kind, tallies in by_type.items():
        table, condition = KEPT_IN.get(kind, ("claim_lines", "false"))
        written = job.tally(f"{job.written(table)} WHERE {condition}")
        kept_rows = tallies.get(None, Tally()).rows if table == "stays" else written.rows
        job.about.reconciliation.append(
            Account(
                name=kind,
                table=table,
                read=sum(tallies.values(), Tally()),
                kept=Tally(rows=kept_rows, dollars=written.dollars),
                dropped={reason: tally for reason, tally in tallies.items() if reason},
                written=written.rows,
                claims=counts.get(kind),
            )
        )
