"""`episode-pipeline report`: the overview of a measure and year, or the page of a group or clinician."""

import argparse
import re
from pathlib import Path

from episode_pipeline.cli.options import (
    Commands,
    add_command,
    add_selection_options,
    require_page_name,
    selected_years,
    shown,
    write_page,
)
from episode_pipeline.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "report", "write an HTML report: the overview, or one group or clinician", _report)
    add_selection_options(parser)
    parser.add_argument("--tin", help="report on this group (default: the overview)")
    parser.add_argument("--npi", help="with --tin: report on this clinician")
    parser.add_argument("--shareable", action="store_true", help="apply CMS's small-cell rule")
    parser.add_argument("--cutoffs", type=Path, metavar="FILE", help="cut-offs for points (default: CMS's)")
    parser.add_argument("--to", type=Path, metavar="FILE", help="the .html file to write (default: in OUT/_reports)")


def _report(args: argparse.Namespace) -> int:

    if args.npi is not None and args.tin is None:
        raise InputError("A clinician is scored within a group. Give --tin as well as --npi.")
    require_page_name(args.to, "--to")
    folders = selected_years(args)
    if args.tin is None:
        _require_one(args, folders)
    pages = {folder: page for folder in folders if (page := _page(folder, args))}
    if not pages:
        who = "TIN" if args.npi is None else "TIN and NPI"
        raise InputError(f"There is no score for that {who} in {_names(folders)}. The overview lists those with one.")
    _require_one(args, list(pages))
    for folder, page in pages.items():
        path = args.to or folder.parent.parent / "_reports" / _file_name(folder, args)
        write_page(path, page, "--to")
        print(shown(path))
    return 0


def _page(folder: Path, args: argparse.Namespace) -> str | None:
    if args.tin is None:
        from episode_pipeline.reports.overview.report import overview_report

        return overview_report(folder, args.shareable, args.cutoffs)
    from episode_pipeline.reports.group.report import group_report

    return group_report(folder, args.tin, args.npi, args.shareable, args.cutoffs)


def _require_one(args: argparse.Namespace, folders: list[Path]) -> None:
    if args.to and len(folders) > 1:
        raise InputError(f"--to takes one report, and there are {_names(folders)}. Choose with --measure and --year.")


def _names(folders: list[Path]) -> str:
    return ", ".join(f"{folder.parent.name} {folder.name}" for folder in folders)


def _file_name(folder: Path, args: argparse.Namespace) -> str:
    from episode_pipeline.base.fingerprints import fingerprint
    from episode_pipeline.reports.group.subject import resolve_tin
    from episode_pipeline.results import open_year

    ids = []
    if args.tin is not None:
        with open_year(folder) as (_, con):
            ids = [resolve_tin(con, args.tin), (args.npi or "").strip()]
    # An id may be any text: only plain digits go into a path as they are.
    parts = [i if re.fullmatch("[0-9]{1,15}", i) else fingerprint(i) for i in ids if i]
    return "-".join([folder.parent.name, folder.name, *parts, *["shareable"] * args.shareable]) + ".html"
