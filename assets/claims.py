"""The loaded claims: six assets from one step, shared by every measure and year."""

from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from episode_pipeline.claims.stored import Stored
from episode_pipeline.resources.dagster_internals import note_inputs_again
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.store.claims import ClaimsReceipt
from episode_pipeline.store.code_versions import reader_version
from episode_pipeline.synthetic import demo
from episode_pipeline.tables.claims import CLAIMS_TABLES

from .metadata import column_schema, small_table
from .sources import CLAIM_FILES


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
        with episode_store.step():
            results = load(context, episode_store, episode_store.force)
        yield from (result for result in results if result.asset_key in context.selected_asset_keys)

    return claims


def load(context: dg.AssetExecutionContext, store: EpisodeStore, force: bool) -> list[dg.MaterializeResult[None]]:
    if demo.generate_if_missing(store.settings):
        store.observe_sources(context.instance, store.settings)
        note_inputs_again(context)
    claims = store.claims_store()
    receipt, is_new = claims.load(force)
    store.project.progress.detail(
        f"claims: {sum(receipt.about.rows.values()):,} rows loaded in {receipt.seconds:.1f} s"
    )
    if not is_new:
        context.log.info("The files have not changed, so the loaded claims are kept.")
    return [_result(name, receipt, claims.folder) for name in CLAIMS_TABLES]


def _result(name: str, receipt: ClaimsReceipt, folder: Path) -> dg.MaterializeResult[None]:
    entries = [
        (account.name, fate, tally.rows, float(tally.dollars))
        for account in receipt.about.reconciliation
        if account.table == name
        for fate, tally in {"read": account.read, **account.dropped, "kept": account.kept}.items()
    ]
    return dg.MaterializeResult(
        asset_key=claims_key(name),
        data_version=dg.DataVersion(receipt.tables[name]),
        metadata={
            "dagster/row_count": receipt.about.rows[name],
            **({"dollars": float(receipt.about.dollars(name))} if "amount" in CLAIMS_TABLES[name].names else {}),
            "reconciliation": small_table(("source", "fate", "rows", "dollars"), entries),
            "path": dg.MetadataValue.path(Stored.find(folder, CLAIMS_TABLES[name]).files[0]),
        },
    )
