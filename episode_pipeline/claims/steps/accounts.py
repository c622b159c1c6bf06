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


def accounts_of(job: Conversion, fates: str) -> list[Account]:
    """One for each `claim_type` of a source whose rows are not the native ones, such as whole claims.

    What was read and `dropped` is counted in `fates`. Kept dollars are counted in the written tables.
    """
    query = f"SELECT claim_type, dropped, count(*), coalesce(sum(amount), 0) FROM {fates} GROUP BY ALL ORDER BY ALL"
    found, accounts = job.con.execute(query).fetchall(), []
    for kind in dict.fromkeys(row[0] for row in found):
        tallies = {reason: Tally(rows=rows, dollars=dollars) for of, reason, rows, dollars in found if of == kind}
        read, kept = sum(tallies.values(), Tally()), tallies.pop(None, Tally())
        table, condition = KEPT_IN.get(kind, ("claim_lines", "false"))
        written = job.tally(f"{job.written(table)} WHERE {condition}")
        kept.dollars = written.dollars
        accounts.append(Account(name=kind, table=table, read=read, kept=kept, dropped=tallies, written=written.rows))
    return accounts
