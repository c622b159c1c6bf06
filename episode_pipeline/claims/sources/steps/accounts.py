"""The reconciliation of formats whose rows are claim lines."""

from typing import Any

from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.steps import sql

KEPT_IN = {
    **{kind: ("claim_lines", f"claim_type = '{kind}'") for kind in ("carrier", "dme", "outpatient", "home_health")},
    "inpatient": ("stays", "stay_type <> 'snf'"),
    "snf": ("stays", "stay_type = 'snf'"),
    "part_d": ("drug_fills", "true"),
}


def reconcile(job: Conversion, professional: str, claims: str, fills: str) -> None:
    """For a source whose rows are the native ones, so that the kept lines too are counted in the written tables."""
    fates = job.con.execute(sql("fates", professional=professional, claims=claims, fills=fills)).fetchall()
    kept_claims = {kind: count for kind, reason, _, _, count in fates if reason is None}
    for account in _accounts(job, [row[:4] for row in fates]):
        account.claims = kept_claims.get(account.name)
        if account.table != "stays":
            account.kept.rows = account.written
        job.about.reconciliation.append(account)


def accounts_of(job: Conversion, fates: str) -> list[Account]:
    """One for each `claim_type` of a source whose rows are not the native ones, such as whole claims."""
    query = f"SELECT claim_type, dropped, count(*), coalesce(sum(amount), 0) FROM {fates} GROUP BY ALL ORDER BY ALL"
    return _accounts(job, job.con.execute(query).fetchall())


def _accounts(job: Conversion, found: list[tuple[Any, ...]]) -> list[Account]:
    """`found` has the rows and dollars read, by kind and by why they were dropped. Kept dollars are those written."""
    accounts = []
    for kind in dict.fromkeys(row[0] for row in found):
        tallies = {reason: Tally(rows=rows, dollars=dollars) for of, reason, rows, dollars in found if of == kind}
        read, kept = sum(tallies.values(), Tally()), tallies.pop(None, Tally())
        table, condition = KEPT_IN.get(kind, ("claim_lines", "false"))
        written = job.tally(f"{job.written(table)} WHERE {condition}")
        kept.dollars = written.dollars
        accounts.append(Account(name=kind, table=table, read=read, kept=kept, dropped=tallies, written=written.rows))
    return accounts
