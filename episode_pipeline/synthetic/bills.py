"""What the writers of CMS's layouts share: a native population as the bills behind it, paid at local prices."""

from pathlib import Path

from episode_pipeline.base.engine import Connection, read_parquet
from episode_pipeline.base.sql import create_table
from episode_pipeline.claims.prices.national import USUAL_APCS, monthly_rates
from episode_pipeline.claims.sources.steps import sql_beside

_NATIVE = ("beneficiaries", "enrollment", "claim_lines", "stays", "drug_fills")


def paid_locally(con: Connection, native: Path, seed: int) -> dict[str, str]:
    """The native tables, with lines and stays as `local_prices.sql` makes them."""
    tables = {name: read_parquet(native / f"{name}.parquet") for name in _NATIVE}
    columns = "month DATE, deductible DOUBLE, hospital_day DOUBLE, snf_day DOUBLE, sequestered DOUBLE"
    create_table(con, "rates", columns, monthly_rates())
    sql_beside(__file__).run(con, "local_prices", **tables, seed=str(int(seed)), apcs=f"MAP {USUAL_APCS}")
    con.execute("CREATE OR REPLACE TEMP TABLE paid_lines AS FROM local_lines")
    con.execute("CREATE OR REPLACE TEMP TABLE paid_stays AS FROM local_stays")
    return tables | {"claim_lines": "paid_lines", "stays": "paid_stays"}


def years_of(con: Connection, tables: dict[str, str]) -> tuple[int, int]:
    """The first and the last year with claims."""
    query = f"SELECT year(min(start_date)), year(max(end_date)) FROM {tables['enrollment']}"
    first, last = con.execute(query).fetchall()[0]
    return first, last


def make_bills(con: Connection, tables: dict[str, str], seed: int) -> None:
    """Leaves the tables `claims` and `versions`, and the macros of `bills.sql`, in the connection."""
    sql_beside(__file__).run(con, "bills", **tables, seed=str(int(seed)))
