"""Ways to run the product from a test."""

import atexit
import json
import shutil
import tempfile
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from episode_pipeline.claims.about import About
from episode_pipeline.claims.codes import write_codes
from episode_pipeline.claims.load.conversion import LoadFindings
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.prices.levels import find_levels
from episode_pipeline.claims.source import Source
from episode_pipeline.cli import main
from episode_pipeline.definitions import build_definitions
from episode_pipeline.engine.runner import Folders, open_tables, run_stage
from episode_pipeline.errors import PipelineError
from episode_pipeline.expectations.judge import check_claims, check_prices, check_stage
from episode_pipeline.measure_folders.load import BUILTIN, load_measure
from episode_pipeline.method.graph import lasting_extracts, stages_of, task_of
from episode_pipeline.orchestration import pipeline
from episode_pipeline.orchestration.launcher import Launcher
from episode_pipeline.reports.names import read_names
from episode_pipeline.reports.overview.report import overview_report
from episode_pipeline.resources.episode_store import Project
from episode_pipeline.resources.instance import open_instance
from episode_pipeline.settings import settings_of
from episode_pipeline.store.claims import ClaimsStore, source_version
from episode_pipeline.store.database import RunDatabase
from episode_pipeline.store.extract_files import ExtractFile
from episode_pipeline.store.prices import PricesStore
from episode_pipeline.store.publish import publish, publish_report
from episode_pipeline.store.year import YearStore
from tests.databases import LASTING, empty_database

_PRICING = {}  # by the folder of loaded claims


def compute(claims, measure, year, last="scores", fit="auto"):
    """The result tables of a measure and year, by name, from each stage run alone. It remembers them."""
    loaded = _loaded(Path(claims), source_version(Source(Path(claims))))
    return {name: table.copy() for name, table in _compute(loaded, load_measure(measure), year, last, fit).items()}


@cache
def _loaded(claims, version):
    atexit.register(shutil.rmtree, folder := Path(tempfile.mkdtemp(dir=LASTING)))
    with empty_database("readers") as con:
        about = convert(Source(claims), folder, con, known=(known := LoadFindings()))
        write_codes(con, folder, known.censuses)
    with empty_database("stages") as con:
        open_tables(con, Folders(folder, folder), ("claim_lines", "stays"))
        _PRICING[folder] = find_levels(con, about, folder, None, local_prices=False)
    return folder


@cache
def _compute(loaded, measure, year, last, fit):
    with tempfile.TemporaryDirectory() as scratch:
        folders = Folders(loaded, Path(scratch), loaded)
        for stage in stages_of(measure).values():
            with empty_database("stages") as con:
                run_stage(
                    con,
                    stage,
                    task_of(measure, year, about=About.load(loaded), fit=fit, pricing=_PRICING[loaded]),
                    folders,
                    folders.results,
                )
            if stage.name == last:
                break
        return {path.stem: pd.read_parquet(path) for path in folders.results.glob("*.parquet")}


def command(*arguments):
    """The exit status of `episode-pipeline ARGUMENTS`."""
    return main([str(argument) for argument in arguments])


def without_dagster():
    return patch.object(pipeline, "Launcher", _PlainLauncher)


def quick_run(*arguments):
    """`episode-pipeline run ARGUMENTS` with every stage and check, but without Dagster, which is slow."""
    with without_dagster():
        return command("run", *arguments)


class _PlainLauncher(Launcher):
    def load_claims(self):
        claims = ClaimsStore(self.settings)
        receipt, _ = claims.load(self.options.force)
        claims.record_checks(receipt, check_claims(claims, receipt))
        prices = PricesStore(self.settings)
        levels = prices.build(self.options.force)
        prices.record_checks(levels, check_prices(prices, levels))

    def compute(self, measure, year, assets):
        (wanted,) = (m for m in self.measures if m.id == measure)
        try:
            with tempfile.TemporaryDirectory() as spill, closing(RunDatabase(Path(spill))) as database:
                store = YearStore(self.settings.for_run(self.options), wanted, year, database)
                for extract in (extract for name, extract in lasting_extracts(wanted).items() if name in assets):
                    ExtractFile(ClaimsStore(store.settings), wanted, extract).build(self.options.force)
                for stage in (stage for name, stage in store.stages.items() if name in assets):
                    store.build(stage.name, unless_current=not self.options.force)
                    check_stage(store, stage)
                if "manifest" in assets:
                    publish(store)
                publish_report(store, partial(overview_report, names=read_names(store.settings)))
        except PipelineError as error:
            return error


def rewrite(path, query):
    """Replace a Parquet file by a query over it, which calls it `t`."""
    new = path.with_name("new.parquet")
    with empty_database("readers") as con:
        con.execute(f"COPY (WITH t AS (FROM '{path}') {query}) TO '{new}'")
    new.replace(path)


def tables_in(folder):
    return {path.name: pd.read_parquet(path) for path in sorted(folder.glob("*.parquet"))}


def assert_same_tables(found, wanted):
    assert list(found) == list(wanted)
    assert "scores.parquet" in found
    for name in wanted:
        pd.testing.assert_frame_equal(found[name], wanted[name], check_exact=True, obj=name)


def logged_alerts(out):
    log = out / "alerts.log"
    return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []


def add_settings(out, text):
    with (out / "episode-pipeline.toml").open("a") as file:
        file.write(f"\n{text}\n")


def copy_measure(measure, folder):
    return shutil.copytree(BUILTIN / measure, folder / measure)


def assign_nothing(measure):
    """Spoil a measure folder so that every episode is free, which fails a blocking check."""
    rules, settings = measure / "service_rules.csv", measure / "measure.toml"
    rules.write_text(rules.read_text().splitlines()[0] + "\n")
    settings.write_text(settings.read_text().replace("also_assign =", "# also_assign ="))


def definitions_of(out):
    return build_definitions(Project(lambda: settings_of(out), settings_of(out).load_measures()))


def instance_of(out):
    return open_instance(settings_of(out))


def assert_costs_agree(local, national, measure):
    """Each group's episodes of 2025 cost within 1% of what they do at national prices."""
    found, wanted = (compute(claims, measure, 2025, "exclusions") for claims in (local, national))
    costs = found["observed_costs"].merge(wanted["observed_costs"], on="episode_id", suffixes=("", "_national"))
    costs = costs[~costs.episode_id.isin(found["exclusions"].episode_id)].merge(
        found["attributions"].query("npi.isna()")
    )
    assert len(costs) > 50
    groups = costs.groupby("tin")[["observed_cost", "observed_cost_national"]].sum()
    assert (groups.observed_cost / groups.observed_cost_national - 1).abs().max() < 0.01
