"""`episode-pipeline points`: MIPS points for each measure, and the cost category over them."""

import argparse
from pathlib import Path

from episode_pipeline.cli.options import Commands, add_command, add_selection_options, selected_years
from episode_pipeline.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "points", "show MIPS points, and the cost category over the measures run", _points)
    add_selection_options(parser)
    parser.add_argument(
        "--against",
        default="own",
        metavar="own|cms|FILE",
        help="the benchmark: these claims' own scores (default), CMS's published cut-offs, or a file of cut-offs",
    )
    parser.add_argument("--clinicians", action="store_true", help="list clinicians, not groups")
    parser.add_argument("--tin", help="list this group and its clinicians")
    parser.add_argument("--to", type=Path, metavar="FILE", help="also write every group and clinician as Parquet")


def _points(args: argparse.Namespace) -> int:
    from episode_pipeline.base.atomic import replacing
    from episode_pipeline.base.terminal import visible_lines
    from episode_pipeline.reports.cost_category import cost_category
    from episode_pipeline.reports.group.subject import tin_among
    from episode_pipeline.store.manifest import read_manifest
    from episode_pipeline.store.notices import notices_of_all

    folders = selected_years(args)
    years = sorted({folder.name for folder in folders})
    if len(years) > 1 and args.year:
        raise InputError("The cost category is of one year. Give one --year.")
    manifests = {folder: read_manifest(folder) for folder in folders if folder.name == years[-1]}
    table, notes = cost_category(list(manifests), args.against)
    notes[:0] = [
        f"{folder.parent.name} is left out: it has no results for {years[-1]}."
        for folder in folders
        if folder.name != years[-1]
    ]
    if args.to:
        with replacing(args.to) as new:
            table.to_parquet(new, index=False)
    tin = args.tin and tin_among(list(set(table.tin)), args.tin)
    shown = table[table.tin == tin] if args.tin else table[table.npi.notna() == args.clinicians]
    if args.tin and shown.empty:
        raise InputError("That TIN has no score in these results. Give it as the scores table has it.")
    shown = shown.fillna({"npi": "-"})  # pandas 2 would print None
    shown = shown.drop(columns=["level"] if args.tin or args.clinicians else ["level", "npi"])
    text = shown.to_string(index=False, na_rep="-", float_format="{:.2f}".format) if len(shown) else "Nobody is scored."
    when = " and ".join(sorted({manifest.when for manifest in manifests.values()}))
    said = [f"MIPS points, {when}", *(f"  - {note}" for note in notes), "", *notices_of_all(manifests).lines()]
    print(visible_lines("\n".join([*said, "", text])))
    return 0
