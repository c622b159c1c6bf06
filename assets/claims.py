"""The loaded claims: six assets from one step, shared by every measure and year."""

from collections.abc import Iterator

import dagster as dg

from episode_pipeline.base.imports import SLOW_IMPORTS, importing_meanwhile
from episode_pipeline.claims.stored import Stored
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.store.code_versions import reader_version
from episode_pipeline.tables.claims import CLAIMS_TABLES

from .metadata import column_schema, small_table
from .sources import CLAIM_FILES

FORCE_TAG = "episode-pipeline/force"


def claims_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(["claims", table])


def claims_assets() -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            claims_key(table.name),
            deps=[CLAIM_FILES],
            group_name="claims",
            description=f"One row per {table.row}. CMS: the data sources, section 1.6 of the 2025 documents.",
            metadata=column_schema(table),
            code_version=reader_version(),
            kinds={"duckdb", "parquet"},
        )
        for table in CLAIMS_TABLES.values()
    ]

    # One conversion gives all six tables, whichever of them are selected.
    @dg.multi_asset(name="episode_claims", specs=specs, can_subset=True)
    def claims(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> Iterator[dg.MaterializeResult[None]]:
        with episode_store.step() as store:
            loaded = store.claims()
            with importing_meanwhile(*SLOW_IMPORTS):
                receipt, is_new = store.loading() if store.loading else loaded.load(FORCE_TAG in context.run.tags)
            rows = receipt.about.rows
            store.progress(f"claims: {sum(rows.values()):,} rows loaded in {receipt.seconds:.1f} s")
        if not is_new:
            context.log.info("The files have not changed, so the loaded claims are kept.")
        for name in CLAIMS_TABLES:
            if claims_key(name) not in context.selected_asset_keys:
                continue
            accounts = [account for account in receipt.about.reconciliation if account.table == name]
            entries = [
                (account.name, fate, tally.rows, float(tally.dollars))
                for account in accounts
                for fate, tally in {"read": account.read, **account.dropped, "kept": account.kept}.items()
            ]
            dollars = float(receipt.about.dollars(name))
            yield dg.MaterializeResult(
                asset_key=claims_key(name),
                data_version=dg.DataVersion(receipt.tables[name]),
                metadata={
                    "dagster/row_count": rows[name],
                    **({"dollars": dollars} if "amount" in CLAIMS_TABLES[name].names else {}),
                    "reconciliation": small_table(("source", "fate", "rows", "dollars"), entries),
                    "path": dg.MetadataValue.path(Stored.find(loaded.folder, CLAIMS_TABLES[name]).files[0]),
                },
            )

    return claims
