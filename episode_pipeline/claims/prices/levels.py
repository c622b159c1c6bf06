"""Find the providers' price levels, and define the SQL that applies them."""

from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, rows
from episode_pipeline.base.sql import SqlFolder, create_table, set_parameters
from episode_pipeline.claims.about import About
from episode_pipeline.claims.code_sets import CODE_SETS
from episode_pipeline.claims.prices.national import monthly_rates
from episode_pipeline.claims.prices.price_folder import national_prices
from episode_pipeline.claims.prices.pricing import Ledger, Pricing, basis_of_caveats
from episode_pipeline.tables.results import PRICE_TABLES

_SQL = SqlFolder(__file__, CODE_SETS)
# Beyond these, the lines are taken to be something else than the services that they name, and give no level.
POSSIBLE_LEVELS = (0.25, 4)
_MOST_SCATTER = 1.5  # the factor within which half of a provider's lines must lie of its level


def _define_whole_amounts(con: Connection) -> None:
    rates = monthly_rates()
    columns = "month DATE, deductible DOUBLE, hospital_day DOUBLE, snf_day DOUBLE, sequestered DOUBLE"
    create_table(con, "medicare_rates", columns, rates)
    set_parameters(con, first_rate_month=rates[0][0], last_rate_month=rates[-1][0])
    _SQL.run(con, "whole_amounts")


def define_prices(con: Connection, local_prices: bool) -> None:
    """Leaves the macros `priced_lines` and `priced_stays`. They read `price_levels` and `coinsurance_shares`."""
    _define_whole_amounts(con)
    set_parameters(con, local_prices=local_prices)
    _SQL.run(con, "national_amounts")


def find_levels(con: Connection, about: About, target: Path, folder: Path | None, local_prices: bool) -> Pricing:
    """Write the price tables into `target`, from the views `claim_lines` and `stays`. `folder` has CMS's files."""
    prices, unused = national_prices(folder)
    pricing = Pricing(basis=basis_of_caveats(about.caveats), unused_files=unused)
    if about.has_price_columns:
        columns = "schedule VARCHAR, code VARCHAR, start_date DATE, end_date DATE, price DOUBLE, copayment DOUBLE"
        create_table(con, "national_prices", f"{columns}, is_comprehensive BOOLEAN", prices)
        years = {int(month[:4]) for months in about.months.values() for month in months}
        create_table(con, "years", "year INTEGER", [(year,) for year in sorted(years)])
        set_parameters(
            con, lowest_level=POSSIBLE_LEVELS[0], highest_level=POSSIBLE_LEVELS[1], most_scatter=_MOST_SCATTER
        )
        _SQL.run(con, "coinsurance_shares")
        _define_whole_amounts(con)
        _SQL.run(con, "price_levels")
        define_prices(con, local_prices)
        (totals,) = rows(con, _SQL.text("ledger"))
        pricing.ledger = Ledger.model_validate({name: total or 0 for name, total in totals.items()})
        if pricing.ledger.changes_amounts or rows(con, "FROM price_levels LIMIT 1"):
            pricing.is_applied, pricing.basis = True, "local" if local_prices else "national"
        for schedule, year, price_year in con.execute("FROM price_years ORDER BY ALL").fetchall():
            pricing.price_years.setdefault(year, {})[schedule] = price_year
    for table in PRICE_TABLES:
        found = table.typed(table.name) if pricing.is_applied else table.empty()
        con.execute(f"COPY (FROM ({found}) ORDER BY ALL) TO {literal(target / f'{table.name}.parquet')}")
    return pricing
