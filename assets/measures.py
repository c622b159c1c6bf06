"""A measure's assets: one for each stage, partitioned by performance year."""

from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg

from episode_pipeline import method
from episode_pipeline.engine.stage import LastingExtract, Stage
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.graph import lasting_extracts, stages_of
from episode_pipeline.resources.episode_store import EpisodeStore, as_it_is_now
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.store.extract_files import ExtractFile
from episode_pipeline.store.kept_settings import keep_settings
from episode_pipeline.store.notices import how_computed, notices_of
from episode_pipeline.store.publish import REPORT, publish, publish_report

from .current_claims import require_current_claims
from .lineage import lineage
from .metadata import column_schema, small_table, stage_metadata

PRIORITY = "dagster/priority"


def measure_assets(measure: Measure, years: dg.PartitionsDefinition, priority: int) -> list[dg.AssetsDefinition]:
    shared = {"group_name": measure.id, "partitions_def": years, "op_tags": {PRIORITY: priority}}
    options: dict[str, dict[str, Any]] = {
        key.path[-1]: {"key": key, "deps": deps, **shared} for key, deps in lineage(measure).items()
    }
    return [
        *(_extract_asset(measure, extract, options[name]) for name, extract in lasting_extracts(measure).items()),
        *(_stage_asset(measure, stage, options[stage.name]) for stage in stages_of(measure).values()),
        _manifest_asset(measure, options["manifest"]),
        _report_asset(measure, options["report"]),
    ]


def _extract_asset(measure: Measure, extract: LastingExtract, options: dict[str, Any]) -> dg.AssetsDefinition:
    all_years: dict[str, Any] = options | {"partitions_def": None}

    @dg.asset(**all_years, description=extract.description, code_version=stages_version(), kinds={"duckdb"})
    def build(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        require_current_claims(context, episode_store)
        with episode_store.step():
            file = ExtractFile(episode_store.claims_store(), as_it_is_now(measure), extract)
            file.build(episode_store.force)
            episode_store.project.progress.advance()
            metadata = {"path": dg.MetadataValue.path(file.path)}
            return dg.MaterializeResult(data_version=dg.DataVersion(file.version()), metadata=metadata)

    return build


def _stage_asset(measure: Measure, stage: Stage, options: dict[str, Any]) -> dg.AssetsDefinition:
    source = Path(method.__path__[0], stage.source).resolve()
    link = dg.LocalFileCodeReference(file_path=str(source), line_number=1, label=source.name)

    @dg.asset(
        **options,
        description=stage.description,
        metadata={
            **column_schema(stage.table),
            "reads": ", ".join(stage.inputs),
            "dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[link]),
        },
        code_version=stages_version(),
        kinds={"statsmodels" if stage.makes_model else "duckdb"},
    )
    def build(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        require_current_claims(context, episode_store)
        with episode_store.step():
            year = episode_store.year_store(measure, context.partition_key)
            receipt, is_new = year.build(stage.name, unless_current=not episode_store.force)
            with year.inspect(stage.name) as con:
                metadata = stage_metadata(con, stage.name)
            if year.task.period.is_preview:
                metadata["preview of"] = year.task.period.name
        rows, how = metadata["dagster/row_count"], f"in {receipt.seconds:.1f} s" if is_new else "kept, to be checked"
        episode_store.project.progress.detail(f"{measure.id} {year.year} {stage.name}: {rows:,} rows {how}")
        episode_store.project.progress.advance()
        file = year.folders.file(stage.name)
        metadata |= {
            "path": dg.MetadataValue.path(year.published / file.name),
            "working copy": dg.MetadataValue.path(file),
        }
        return dg.MaterializeResult(data_version=dg.DataVersion(receipt.version), metadata=metadata)

    return build


def _manifest_asset(measure: Measure, options: dict[str, Any]) -> dg.AssetsDefinition:
    @dg.asset(
        **options,
        description="Publishes the year: its checked tables and its manifest replace the earlier ones in one step.",
        kinds={"json"},
    )
    def manifest(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        require_current_claims(context, episode_store)
        with episode_store.step():
            year = episode_store.year_store(measure, context.partition_key)
            keep_settings(episode_store.project.settings(), episode_store.project.measures)
            published = publish(year)
            notices = notices_of(year.published, published)
        return dg.MaterializeResult(
            data_version=dg.DataVersion(published.version),
            metadata={
                "episodes": published.totals.episodes,
                "scored episodes": published.totals.scored,
                "warnings": len(published.warnings),
                "period": published.when,
                "status": how_computed(published),
                "notices": small_table(("notice",), [(notice.text,) for notice in notices.in_full]),
                "notices of smaller effect": small_table(("notice",), [(notice.text,) for notice in notices.rest]),
                "path": dg.MetadataValue.path(year.published),
            },
        )

    return manifest


def _report_asset(measure: Measure, options: dict[str, Any]) -> dg.AssetsDefinition:
    @dg.asset(
        **options,
        description="The overview of the published year, as one HTML page with no patient-level data.",
        kinds={"matplotlib"},
    )
    def report(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        from episode_pipeline.reports.names import read_names
        from episode_pipeline.reports.overview.report import overview_report

        with episode_store.step():
            year = episode_store.year_store(measure, context.partition_key)
            receipt = publish_report(year, partial(overview_report, names=read_names(year.settings)))
        path = dg.MetadataValue.path(year.published / REPORT)
        return dg.MaterializeResult(data_version=dg.DataVersion(receipt.version), metadata={"path": path})

    return report
