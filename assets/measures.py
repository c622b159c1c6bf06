"""A measure's assets: one for each stage, partitioned by performance year."""

import dagster as dg

from episode_pipeline.measures.measure import Measure
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.stages.stage import Stage
from episode_pipeline.store.publish import REPORT, publish, publish_report
from episode_pipeline.store.year import stages_version
from episode_pipeline.tables.claims import CLAIMS_TABLES

from .claims import claims_key
from .metadata import column_schema, small_table, stage_metadata
from .sources import CLAIM_FILES, SOURCE_PARTS, part_key


def measure_assets(measure: Measure, years: dg.PartitionsDefinition) -> list[dg.AssetsDefinition]:
    stages = [_stage_asset(measure, stage, years) for stage in stages_of(measure).values()]
    return [*stages, _manifest_asset(measure, years), _report_asset(measure, years)]


def _stage_asset(measure: Measure, stage: Stage, years: dg.PartitionsDefinition) -> dg.AssetsDefinition:
    tables = [claims_key(name) if name in CLAIMS_TABLES else dg.AssetKey([measure.id, name]) for name in stage.inputs]
    parts = ["settings", *stage.parts] + ["saved_model"] * stage.uses_saved_model

    @dg.asset(
        key=[measure.id, stage.name],
        deps=[*tables, *(part_key(measure, part) for part in parts)],
        description=stage.description,
        metadata=column_schema(stage.table),
        group_name=measure.id,
        partitions_def=years,
        code_version=stages_version(),
        kinds={"statsmodels" if stage.makes_model else "duckdb"},
        required_resource_keys={"store"},
    )
    def build(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with context.resources.store.step() as store:
            year = store.year(measure, context)
            receipt = year.build(stage.name)
            with year.inspect(stage.name) as con:
                metadata = stage_metadata(con, stage.name)
            rows = metadata["dagster/row_count"]
            store.progress(f"{measure.id} {year.year} {stage.name}: {rows:,} rows in {receipt.seconds:.1f} s")
        path = dg.MetadataValue.path(year.folders.file(stage.name))
        return dg.MaterializeResult(data_version=dg.DataVersion(receipt.version), metadata={**metadata, "path": path})

    return build


def _manifest_asset(measure: Measure, years: dg.PartitionsDefinition) -> dg.AssetsDefinition:
    @dg.asset(
        key=[measure.id, "manifest"],
        # Dagster marks only direct dependents as stale, and the manifest does record every source.
        deps=[dg.AssetKey([measure.id, "scores"]), CLAIM_FILES, *(part_key(measure, part) for part in SOURCE_PARTS)],
        description="Publishes the year: its checked tables and its manifest replace the earlier ones in one step.",
        group_name=measure.id,
        partitions_def=years,
        kinds={"json"},
        required_resource_keys={"store"},
    )
    def manifest(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with context.resources.store.step() as store:
            year = store.year(measure, context)
            published = publish(year)
        return dg.MaterializeResult(
            data_version=dg.DataVersion(published.version),
            metadata={
                "episodes": published.totals.episodes,
                "scored episodes": published.totals.scored,
                "warnings": len(published.warnings),
                "caveats": small_table(("caveat",), [(text,) for text in published.caveats.values()]),
                "path": dg.MetadataValue.path(year.published),
            },
        )

    return manifest


def _report_asset(measure: Measure, years: dg.PartitionsDefinition) -> dg.AssetsDefinition:
    @dg.asset(
        key=[measure.id, "report"],
        deps=[dg.AssetKey([measure.id, "manifest"])],
        description="The overview of the published year, as one HTML page with no patient-level data.",
        group_name=measure.id,
        partitions_def=years,
        kinds={"matplotlib"},
        required_resource_keys={"store"},
    )
    def report(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        from episode_pipeline.reports.overview.report import overview_report

        with context.resources.store.step() as store:
            year = store.year(measure, context)
            receipt = publish_report(year, overview_report)
        path = dg.MetadataValue.path(year.published / REPORT)
        return dg.MaterializeResult(data_version=dg.DataVersion(receipt.version), metadata={"path": path})

    return report
