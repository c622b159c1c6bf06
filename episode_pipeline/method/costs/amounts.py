"""The amounts that count: those of the claims, or what national prices make of them."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.claims.prices.levels import define_prices
from episode_pipeline.engine.stage import Task


def define_amounts(con: Connection, task: Task) -> None:
    """Leaves the macros `priced_lines` and `priced_stays`, which give records their `amount` and `at_local_price`."""
    pricing = task.pricing
    if pricing.is_applied:
        define_prices(con, local_prices=pricing.basis == "local")
        return
    for macro in ("priced_lines", "priced_stays"):
        as_given = f"SELECT *, {pricing.basis != 'national'} AS at_local_price FROM query_table(records)"
        con.execute(f"CREATE OR REPLACE MACRO {macro}(records) AS TABLE {as_given}")
