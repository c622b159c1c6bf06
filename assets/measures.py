"""A measure's assets: one for each stage, partitioned by performance year."""

from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg

from episode_pipeline import stages
from episode_pipeline.base.imports import SLOW_IMPORTS, importing_meanwhile
from episode_pipeline.measures.measure import Measure
from episode_pipeline.resources.episode_store import EpisodeStore
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.stages.stage import Stage
from episode_pipeline.store.code_versions import stages_version
from episode_pipeline.store.notices import notices_of
from episode_pipeline.store.publish import REPORT, publish, publish_report

from .claims import FORCE_TAG
from .lineage import lineage
from .metadata import column_schema, small_table, stage_metadata

PRIORITY = "dagster/priority"


def measure_assets(measure: Measure, years: dg.PartitionsDefinition, priority: int) -> list[dg.AssetsDefinition]:
    shared = {"group_name": measure.id, "partitions_def": years, "op_tags": {PRIORITY: priority}}
    options: dict[str, dict[str, Any]] = {
        key.path[-1]: {"key": key, "deps": deps, **shared} for key, deps in lineage(measure).items()
    }
    return [
        *(_stage_asset(measure, stage, options[stage.name]) for stage in stages_of(measure).values()),
        _manifest_asset(measure, options["manifest"]),
        _report_asset(measure, options["report"]),
    ]


def _imports_behind(stage: Stage) -> tuple[str, ...]:
    """The first scan hides what its checks need. Only cost assignment takes long enough to hide the rest."""
    if stage.name == "assigned_costs":
        return SLOW_IMPORTS
    return ("great_expectations",) if "claim_lines" in stage.inputs else ()


def _stage_asset(measure: Measure, stage: Stage, options: dict[str, Any]) -> dg.AssetsDefinition:
    source = Path(stages.__path__[0], stage.source).resolve()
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
        with episode_store.step() as store:
            year = store.year(measure, context)
            with importing_meanwhile(*() if year.settings.cluster_in_force() else _imports_behind(stage)):
                receipt, is_new = year.build(stage.name, unless_current=FORCE_TAG not in context.run.tags)
            with year.inspect(stage.name) as con:
                metadata = stage_metadata(con, stage.name)
            if year.task.period.is_preview:
                metadata["preview of"] = year.task.period.name
            rows, how = (
                metadata["dagster/row_count"],
                f"in {receipt.seconds:.1f} s" if is_new else "kept, to be checked",
            )
            store.progress(f"{measure.id} {year.year} {stage.name}: {rows:,} row{'s' * (rows != 1)} {how}")
        path = dg.MetadataValue.path(year.folders.file(stage.name))
        return dg.MaterializeResult(data_version=dg.DataVersion(receipt.version), metadata={**metadata, "path": path})

    return build


def _manifest_asset(measure: Measure, options: dict[str, Any]) -> dg.AssetsDefinition:
    @dg.asset(
        **options,
        description="Publishes the year: its checked tables and its manifest replace the earlier ones in one step.",
        kinds={"json"},
    )
    def manifest(context: dg.AssetExecutionContext, episode_store: EpisodeStore) -> dg.MaterializeResult[None]:
        with episode_store.step() as store:
            year = store.year(measure, context)
            published = publish(year)
            notices = notices_of(year.published, published)
        return dg.MaterializeResult(
            data_version=dg.DataVersion(published.version),
            metadata={
                "episodes": published.totals.episodes,
                "scored episodes": published.totals.scored,
                "warnings": len(published.warnings),
                "period": published.when,
                "status": notices.status[0],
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

        with episode_store.step() as store:
            year = store.year(measure, context)
            receipt = publish_report(year, partial(overview_report, names=read_names(year.settings)))
        path = dg.MetadataValue.path(year.published / REPORT)
        return dg.MaterializeResult(data_version=dg.DataVersion(receipt.version), metadata={"path": path})

    return report
