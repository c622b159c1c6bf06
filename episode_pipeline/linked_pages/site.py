"""Plan the linked pages, write the indexes and overviews, and put the whole folder in its place."""

import json
import multiprocessing
import os
import shutil
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import cache
from operator import call
from pathlib import Path

from episode_pipeline.base.atomic import (
    keep_out_of_git,
    private_folder,
    replace_folder,
    restore_folder,
    scratch_in,
    sweep,
)
from episode_pipeline.base.engine import Row
from episode_pipeline.base.processes import process_pool
from episode_pipeline.base.progress import SILENT, Progress
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.linked_pages.groups import GroupsOfYear, write_page
from episode_pipeline.reports import links
from episode_pipeline.reports.group.report import Style
from episode_pipeline.reports.group.subject import resolve_tin
from episode_pipeline.reports.overview.report import overview_report
from episode_pipeline.reports.page import render
from episode_pipeline.reports.small_cells import count_text, for_sharing
from episode_pipeline.results import open_year, require_unchanged
from episode_pipeline.store.manifest import Manifest, read_manifest
from episode_pipeline.store.notices import Notices, each_once, joined, notices_of
from episode_pipeline.store.output import Output

MOST_EPISODES = 25_000  # scored, in one measure and year, without --tin
_WRITTEN = ".pages.json"  # lists the files that are ours
_WORTH_A_PROCESS = 500  # episodes
_MOST_PROCESSES = 4  # Each has a database of its own.


def write_site(
    folders: list[Path], target: Path, style: Style, tin: str | None = None, progress: Progress = SILENT
) -> Path:
    """Returns the index."""
    target = target.resolve()
    restore_folder(target)
    if target.exists() and not (target / _WRITTEN).is_file() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target} holds something other than linked pages. Choose another --to.")
    manifests = {folder: read_manifest(folder) for folder in folders}
    style = replace(style, linked=tuple((manifest.measure, manifest.year) for manifest in manifests.values()))
    sizes = {folder: _groups(folder, tin) for folder in folders}
    if tin is not None and not any(sizes.values()):
        raise InputError("There is no score for that TIN in these results. The overview lists those with one.")
    episodes = sum(sum(groups.values()) for groups in sizes.values())
    with progress.bar("Writing the linked pages", episodes), scratch_in(target.parent) as scratch:
        site = keep_out_of_git(Path(scratch, "site"))
        scores = _write_groups(sizes, style, site, progress)
        _write_indexes(site, manifests, scores, style)
        for folder, manifest in manifests.items():
            require_unchanged(folder, manifest)
        write_page(site / _WRITTEN, json.dumps(sorted(_files(site))))
        _keep_users_files(target, site)
        replace_folder(site, target)
    return target / links.INDEX


def _groups(folder: Path, tin: str | None) -> dict[str, int]:
    """The scored episodes of each group that is to have pages, the largest first."""
    with open_year(folder) as (manifest, con):
        query = "SELECT tin, episodes FROM scores WHERE level = 'tin' ORDER BY 2 DESC, 1"
        sizes: dict[str, int] = dict(con.execute(query).fetchall())
        if tin is not None:
            return {} if (known := resolve_tin(con, tin)) is None else {known: sizes[known]}
    if (episodes := max(manifest.totals.scored, sum(sizes.values()) * (not manifest.totals.scored))) > MOST_EPISODES:
        raise InputError(
            f"{folder} has {episodes:,} scored episodes, and pages for all groups are written for at "
            f"most {MOST_EPISODES:,}. Choose a group with --tin."
        )
    return sizes


def _write_groups(
    sizes: dict[Path, dict[str, int]], style: Style, site: Path, progress: Progress
) -> dict[Path, list[Row]]:
    episodes = sum(sum(groups.values()) for groups in sizes.values())
    processes = min(os.cpu_count() or 1, _MOST_PROCESSES, 1 + episodes // _WORTH_A_PROCESS)
    shares = [
        GroupsOfYear(folder, tins, style, site)
        for folder, groups in sizes.items()
        for first in range(processes)
        if (tins := list(groups)[first::processes])
    ]
    scores: dict[Path, list[Row]] = {folder: [] for folder in sizes}

    def gather(found: Iterable[list[Row]]) -> None:
        for share, written in zip(shares, found, strict=True):
            scores[share.folder] += written
            progress.advance(sum(sizes[share.folder][tin] for tin in share.tins))

    if processes == 1 or multiprocessing.current_process().daemon:
        gather(map(call, shares))
        return scores
    try:
        with process_pool(processes, multiprocessing.get_context("spawn")) as pool:
            gather(pool.map(call, shares))
    except BrokenExecutor:
        raise PipelineError("A process was killed, perhaps for lack of memory. Choose a group with --tin.") from None
    finally:
        for folder in sizes:
            sweep(folder.parent)  # A worker that was stopped has left its database's scratch there.
    return scores


def _write_indexes(site: Path, manifests: dict[Path, Manifest], scores: dict[Path, list[Row]], style: Style) -> None:
    @cache
    def notices(*folders: Path) -> Notices:
        found = {manifests[f].title: notices_of(f, manifests[f]) for f in folders}
        return joined(each_once({label: for_sharing(one) if style.shareable else one for label, one in found.items()}))

    by_group: dict[str, dict[Path, Row]] = defaultdict(dict)
    for folder, manifest in manifests.items():
        year = links.year_folder(manifest.measure, manifest.year)
        pages = {}
        for row in scores[folder]:
            pages[row["tin"], row["npi"] or ""] = (
                f"../{links.group_folder(row['tin'])}/{year}/{links.subject(row['npi'])}"
            )
            if not row["npi"]:
                by_group[row["tin"]][folder] = row | {
                    "manifest": manifest,
                    "out_of_date": notices(folder).is_out_of_date,
                }
        others = [
            (other.when, f"../{links.overview(other.measure, other.year)}")
            for other in manifests.values()
            if other.measure == manifest.measure and other is not manifest
        ]
        page = overview_report(folder, style.shareable, style.cutoffs, style.names, pages, others)
        write_page(site / links.overview(manifest.measure, manifest.year), page)
    shared: Row = {"links": links, "names": style.names, "shareable": style.shareable, "count": count_text}
    for tin, years in by_group.items():
        page = render("group_index.html", tin=tin, years=list(years.values()), notices=notices(*years), **shared)
        write_page(keep_out_of_git(site / links.group_folder(tin)) / links.INDEX, page)
    groups = {tin: list(by_group[tin].values()) for tin in sorted(by_group, key=style.names.title)}
    left_out = len(Output(next(iter(manifests)).parent.parent).finished()) - len(manifests)
    shared |= {"manifests": list(manifests.values()), "groups": groups, "left_out": left_out}
    page = render("index.html", "search.js", "index.js", notices=notices(*manifests), **shared)
    write_page(site / links.INDEX, page)


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()}


def _keep_users_files(target: Path, site: Path) -> None:
    """Our earlier pages go, so that no patient's page stays among shareable ones. The user's own files stay."""
    if (target / _WRITTEN).is_file():
        try:
            ours = {_WRITTEN, *json.loads((target / _WRITTEN).read_bytes())}
        except (ValueError, TypeError):
            raise InputError(f"{target / _WRITTEN}: this is damaged. Remove the folder, or choose another.") from None
        for name in _files(target) - ours - _files(site):
            shutil.copy2(target / name, private_folder((site / name).parent), follow_symlinks=False)
