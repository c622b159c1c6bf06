"""The providers' price levels: one asset between the claims and the stages, shared by every measure and year."""

import dagster as dg

from episode_pipeline.base.engine import connect, read_parquet, scalar
from episode_pipeline.claims.prices.pricing import BASES
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.tables.results import PRICE_LEVELS

from .claims import claims_key
from .metadata import column_schema, small_table
from .sources import PRICE_FILES

_BY_SCHEDULE = """
    SELECT schedule, count(DISTINCT provider) AS providers, min(level) AS lowest, median(level) AS median,
        max(level) AS highest, count(DISTINCT provider) FILTER (level IS NULL) AS "with no level"
    FROM {} GROUP BY 1 ORDER BY 1"""


def prices_asset() -> dg.AssetsDefinition:
    @dg.asset(
        key=claims_key(PRICE_LEVELS.name),
        deps=[claims_key("claim_lines"), claims_key("stays"), PRICE_FILES],
        group_name="claims",
        description="Each provider's prices as a multiple of the national ones, which cost assignment divides by. "
        "The method is ours, not CMS's. Claims that are standardized already have no levels.",
        metadata=column_schema(PRICE_LEVELS),
        code_version=stages_version(),
        kinds={"duckdb"},
    )
    def price_levels(episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        with episode_store.step():
            return find_price_levels(episode_store, episode_store.force)

    return price_levels


def find_price_levels(store: EpisodeStore, force: bool) -> dg.MaterializeResult[None]:
    prices = store.prices_store()
    receipt, path = prices.build(force), prices.folder / f"{PRICE_LEVELS.name}.parquet"
    with connect(prices.folder) as con:
        rows = scalar(con, f"SELECT count(*) FROM {read_parquet(path)}")
        levels = con.sql(_BY_SCHEDULE.format(read_parquet(path)))
        summary = small_table(levels.columns, levels.fetchall())
    store.project.progress.detail(f"price levels: {rows:,} rows in {receipt.seconds:.1f} s")
    ledger = receipt.pricing.ledger
    steps = [(name.replace("_", " "), float(dollars)) for name, dollars in ledger.dollars.items()] if ledger else []
    return dg.MaterializeResult(
        asset_key=claims_key(PRICE_LEVELS.name),
        data_version=dg.DataVersion(receipt.effect),
        metadata={
            "dagster/row_count": rows,
            "amounts": BASES[receipt.pricing.basis],
            "reconciliation": small_table(("step", "dollars"), steps),
            "summary": summary,
            "path": dg.MetadataValue.path(path),
        },
    )
