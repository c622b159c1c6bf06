"""`episode-pipeline report`: the overview of a measure and year, or the page of a group or clinician."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.cli.options import (
    Commands,
    add_command,
    add_names_option,
    add_selection_options,
    require_page_name,
    selected_years,
    settings_from,
    shown,
    write_page,
)
from episode_pipeline.cli.progress import ConsoleProgress
from episode_pipeline.errors import InputError

if TYPE_CHECKING:
    from episode_pipeline.reports.group.report import Style


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "report", "write HTML pages: an overview, a group or clinician, or all", _report)
    add_selection_options(parser)
    parser.add_argument("--tin", help="report on this group (default: the overview)")
    parser.add_argument("--npi", help="with --tin: report on this clinician")
    parser.add_argument("--shareable", action="store_true", help="apply CMS's small-cell rule")
    parser.add_argument("--cutoffs", type=Path, metavar="FILE", help="cut-offs for points (default: CMS's)")
    parser.add_argument(
        "--all",
        action="store_true",
        help="write linked pages of every year, group, clinician and episode; --tin narrows them to one group",
    )
    add_names_option(parser)
    parser.add_argument(
        "--to", type=Path, help="the .html file, or with --all the folder (default: in OUT/_reports, or OUT/_pages)"
    )


def _report(args: argparse.Namespace) -> int:
    from episode_pipeline.reports.group.report import Style
    from episode_pipeline.reports.names import read_names
    from episode_pipeline.store.output import Output

    settings = settings_from(args)
    style = Style(args.shareable, args.cutoffs, read_names(settings, args.names))
    if args.all:
        from episode_pipeline.linked_pages.site import write_site

        if args.npi is not None:
            raise InputError("A group's linked pages include its clinicians'. Leave out --npi.")
        target = args.to or Path(f"{Output(settings.out).pages}{'_shareable' * args.shareable}")
        print(shown(write_site(selected_years(args, every_year=True), target, style, args.tin, ConsoleProgress())))
        return 0
    if args.npi is not None and args.tin is None:
        raise InputError("A clinician is scored within a group. Give --tin as well as --npi.")
    require_page_name(args.to, "--to")
    folders = selected_years(args)
    if args.tin is None:
        _require_one(args, folders)
    pages = {folder: page for folder in folders if (page := _page(folder, args, style))}
    if not pages:
        who = "TIN" if args.npi is None else "TIN and NPI"
        raise InputError(f"There is no score for that {who} in {_names(folders)}. The overview lists those with one.")
    _require_one(args, list(pages))
    for folder, page in pages.items():
        path = args.to or folder.parent.parent / "_reports" / _file_name(folder, args)
        write_page(path, page, "--to")
        print(shown(path))
    return 0


def _page(folder: Path, args: argparse.Namespace, style: "Style") -> str | None:
    if args.tin is None:
        from episode_pipeline.reports.overview.report import overview_report

        return overview_report(folder, style.shareable, style.cutoffs, style.names)
    from episode_pipeline.reports.group.report import group_report

    return group_report(folder, args.tin, args.npi, style)


def _require_one(args: argparse.Namespace, folders: list[Path]) -> None:
    if args.to and len(folders) > 1:
        raise InputError(f"--to takes one report, and there are {_names(folders)}. Choose with --measure and --year.")


def _names(folders: list[Path]) -> str:
    return ", ".join(f"{folder.parent.name} {folder.name}" for folder in folders)


def _file_name(folder: Path, args: argparse.Namespace) -> str:
    from episode_pipeline.reports.group.subject import resolve_tin
    from episode_pipeline.reports.links import safe
    from episode_pipeline.results import open_year

    ids = []
    if args.tin is not None:
        with open_year(folder) as (_, con):
            ids = [resolve_tin(con, args.tin), (args.npi or "").strip()]
    parts = [safe(i) for i in ids if i]
    return "-".join([folder.parent.name, folder.name, *parts, *["shareable"] * args.shareable]) + ".html"
