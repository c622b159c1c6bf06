"""What the CCLF and BCDA writers share: a native population as the bills behind it."""

from pathlib import Path

from episode_pipeline.base.engine import Connection, read_parquet
from episode_pipeline.claims.steps import sql_beside

_NATIVE = ("beneficiaries", "enrollment", "claim_lines", "stays", "drug_fills")


def native_tables(native: Path) -> dict[str, str]:
    return {name: read_parquet(native / f"{name}.parquet") for name in _NATIVE}


def years_of(con: Connection, tables: dict[str, str]) -> tuple[int, int]:
    """The first and the last year with claims."""
    query = f"SELECT year(min(start_date)), year(max(end_date)) FROM {tables['enrollment']}"
    first, last = con.execute(query).fetchall()[0]
    return first, last


def make_bills(con: Connection, tables: dict[str, str], seed: int) -> None:
    """Leaves the tables `claims` and `versions`, and the macros of `bills.sql`, in the connection."""
    sql_beside(__file__).run(con, "bills", **tables, seed=str(int(seed)))
