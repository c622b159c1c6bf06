"""`episode-pipeline export`: the result tables as CSV and as a workbook."""

import argparse
from pathlib import Path

from episode_pipeline.cli.options import (
    Commands,
    add_command,
    add_names_option,
    add_selection_options,
    selected_years,
    settings_from,
)
from episode_pipeline.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "export", "write the result tables as CSV and as an Excel workbook", _export)
    add_selection_options(parser)
    parser.add_argument("--to", type=Path, metavar="DIR", help="gets MEASURE/YEAR/ (default: OUT/_exports)")
    parser.add_argument("--table", action="extend", nargs="+", default=[], metavar="NAME", help="(default: all)")
    parser.add_argument("--format", choices=("csv", "xlsx", "both"), default="both", help="(default: both)")
    add_names_option(parser)


def _export(args: argparse.Namespace) -> int:
    from episode_pipeline.base.atomic import sweep_below
    from episode_pipeline.reports.export.folder import export
    from episode_pipeline.reports.export.tables import tables_of
    from episode_pipeline.reports.names import read_names
    from episode_pipeline.store.manifest import read_manifest

    providers = read_names(settings_from(args), args.names)
    tables = {folder: {table.name for table in tables_of(read_manifest(folder))} for folder in selected_years(args)}
    known = set().union(*tables.values())
    if unknown := sorted(set(args.table) - known):
        raise InputError(f"--table: these results have no {', '.join(unknown)}. Use {', '.join(sorted(known))}.")
    root = args.to or next(iter(tables)).parent.parent / "_exports"
    sweep_below(root)  # A killed export of another measure may have left patients' tables.
    for folder, names in tables.items():
        label = f"{folder.parent.name} {folder.name}"
        if args.table and not names & set(args.table):
            print(f"{label}: skipped, as it has none of those tables.")
            continue
        target = root / folder.parent.name / folder.name
        print(f"{label}: writing {target}", flush=True)
        for note in export(folder, target, args.table, args.format, providers):
            print(f"  {note}")
    return 0
