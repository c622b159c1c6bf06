"""Publish a year: its tables and its manifest take the place of the earlier ones in one step. Then its report."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from episode_pipeline import __version__
from episode_pipeline.base.atomic import (
    keep_out_of_git,
    make_private_and_sync,
    private_folder,
    replace_folder,
    restore_folder,
    write_text,
)
from episode_pipeline.base.fingerprints import code_version, fingerprint
from episode_pipeline.errors import PipelineError
from episode_pipeline.method.graph import stages_of_kind
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.store.describe import manifest_of, manifest_version, totals_of
from episode_pipeline.store.freshness import freshness_of, names_version
from episode_pipeline.store.manifest import FILE_NAME, KEPT_MEASURE, Manifest
from episode_pipeline.store.prices import PRICE_FILES
from episode_pipeline.store.receipts import Receipt, stamps_of
from episode_pipeline.store.year import CHECK_RECORDS, YearStore

REPORT = "report.html"
EARLIER_YEARS = 4  # how far back a report looks


def outdated(store: YearStore, force: bool = False) -> list[str]:
    """The assets to materialize, in order, to bring a year up to date."""
    stale, manifest = store.stale(), store.manifest()
    if force or stale or not manifest or manifest.why_not_built(store.published, manifest_version(store)):
        stages = list(store.stages) if force else stale
        extracts = {extract.asset for name in stages if (extract := store.stages[name].lasting_extract)}
        return [*sorted(extracts), *stages, "manifest", "report"]
    return [] if _report_is_current(store) else ["report"]


def publish(store: YearStore) -> Manifest:
    work, folder = store.folders.results, store.published
    with store.lock:
        store.gate(list(store.stages))
        files = [file for stage in store.stages.values() for file in stage.files if (work / file).exists()]
        with store.inspect("scores", "episode_summary") as con:
            totals = totals_of(con, store.task)
        new = work / "publishing"
        shutil.rmtree(new, ignore_errors=True)
        private_folder(new)
        for file in files:
            _link(work / file, new / file)
        for file in PRICE_FILES if store.prices.pricing.is_applied else ():
            _link(store.output.prices / file, new / file)
            files.append(file)
        for name, content in store.measure.files.items():
            kept = private_folder(new / KEPT_MEASURE) / name
            kept.write_bytes(content)
            make_private_and_sync(kept)
            files.append(f"{KEPT_MEASURE}/{name}")
        _keep_check_records(store, new / CHECK_RECORDS)
        manifest = manifest_of(store, totals, stamps_of(new, files))
        manifest.write(new / FILE_NAME)
        restore_folder(folder)
        private_folder(folder.parent)
        if folder.exists():
            _keep_users_files(folder, new)
        replace_folder(keep_out_of_git(new), folder)
        shutil.rmtree(new, ignore_errors=True)
    return manifest


def earlier_years(folder: Path) -> dict[Path, Manifest]:
    """Those that the report of a published year shows, oldest first."""
    return {
        earlier: manifest for earlier in _earlier_folders(folder) if (manifest := Manifest.read(earlier / FILE_NAME))
    }


def _earlier_folders(folder: Path) -> list[Path]:
    year = int(folder.name)
    return [folder.with_name(str(earlier)) for earlier in range(year - EARLIER_YEARS, year)]


def publish_report(store: YearStore, page: Callable[[Path], str]) -> Receipt:
    """Write a year's report, then renew those of other years, which may show it or have gone out of date."""
    with store.lock:
        receipt = _write_report(store, page)
    for year in set(store.output.years(store.measure.id)) - {store.year}:
        other = replace(store, year=year)
        # Another year that is damaged is no fault of this one, and its own run will mend it.
        with other.lock, suppress(PipelineError):
            if (other.published / REPORT).exists() and not _report_is_current(other):
                _write_report(other, page)
    return receipt


def _write_report(store: YearStore, page: Callable[[Path], str]) -> Receipt:
    version = _report_version(store)  # first, so that a year published meanwhile leaves this out of date
    write_text(store.published / REPORT, page(store.published))
    receipt = Receipt(version=version, stamps=stamps_of(store.published, [REPORT]))
    receipt.write(_report_receipt(store))
    return receipt


def _report_is_current(store: YearStore) -> bool:
    receipt = Receipt.read(_report_receipt(store))
    return bool(receipt and not receipt.why_not_built(store.published, _report_version(store)))


def _report_receipt(store: YearStore) -> Path:
    return store.folders.results / "report.receipt.json"


def _report_version(store: YearStore) -> str:
    years = freshness_of([*_earlier_folders(store.published), store.published])
    return fingerprint(__version__, code_version("reports", "store"), years, names_version(store.settings))


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _keep_check_records(store: YearStore, target: Path) -> None:
    for work in (store.output.claims_work, store.output.prices, store.folders.results):
        for path in (work / CHECK_RECORDS).glob("*/*/*.json"):
            kept = target / path.relative_to(work / CHECK_RECORDS)
            _link(path, private_folder(kept.parent) / kept.name)


def _keep_users_files(folder: Path, new: Path) -> None:
    ours = {file for kind in KINDS for s in stages_of_kind(kind).values() for file in s.files}
    for path in folder.iterdir():
        if path.name not in {*ours, *PRICE_FILES, FILE_NAME, KEPT_MEASURE, CHECK_RECORDS, REPORT}:
            if path.is_dir():
                shutil.copytree(path, new / path.name, symlinks=True, copy_function=_link)
            else:
                _link(path, new / path.name)
