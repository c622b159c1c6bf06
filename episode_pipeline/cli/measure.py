"""`episode-pipeline measure`: make and review measure folders."""

import argparse
from pathlib import Path

from episode_pipeline.base.terminal import table
from episode_pipeline.cli import measure_import
from episode_pipeline.cli.options import Commands, add_command

MEASURE = "a built-in measure's id, or a measure folder"


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "measure", "import CMS's code lists, or make and review your own measure", None)
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    listing = add_command(actions, "list", "list the built-in measures, and those in a folder", _list)
    listing.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="default: this one")
    listing.add_argument("--cms", action="store_true", help="list CMS's 35 cost measures, and what each still needs")
    show = add_command(actions, "show", "describe a measure", _show)
    check = add_command(actions, "check", "report every mistake in a measure, and what looks unintended", _check)
    copy = add_command(actions, "copy", "copy a measure under a new id", _copy)
    diff = add_command(actions, "diff", "show how two measures differ in meaning", _diff)
    for action in (show, check, copy, diff):
        action.add_argument("measure", metavar="MEASURE", help=MEASURE)
    copy.add_argument("out", type=Path, metavar="FOLDER", help="the new folder")
    diff.add_argument("other", metavar="OTHER", help=MEASURE)
    diff.add_argument("--all", action="store_true", help="print every code, not only the first few")

    copy.add_argument("--id", help="the new measure's id (default: the folder's name)")
    measure_import.add_parsers(actions)

    ccs = add_command(actions, "ccs", "add AHRQ's CCS file to a measure folder", _ccs)
    drugs = add_command(actions, "drugs", "add newer products to the drug lists, from FDA's directory or NADAC", _drugs)
    for action, file in ((ccs, "AHRQ's CSV file"), (drugs, "FDA's product.txt, or a NADAC file")):
        action.add_argument("measure", metavar="FOLDER", help="your measure folder")
        action.add_argument("file", type=Path, metavar="FILE", help=file)
    ccs.add_argument("--replace", action="store_true", help="replace the folder's ccs.csv")
    drugs.add_argument("--as-of", type=int, metavar="YEAR", help="default: the file's latest year")


def _list(args: argparse.Namespace) -> int:
    from episode_pipeline.errors import InputError
    from episode_pipeline.measure_folders.load import builtin_ids, load_measure
    from episode_pipeline.measures.catalogue import catalogue

    if args.cms:
        print(*table([(m.id, m.name, m.type, m.needs) for m in catalogue().values()]), sep="\n")
        return 0
    if not args.folder.is_dir():
        raise InputError(f"{args.folder}: there is no such folder. Name the one that holds your measure folders.")
    rows: list[tuple[str, ...]] = []
    for name in (*builtin_ids(), *sorted(path.parent for path in args.folder.glob("*/measure.toml"))):
        try:
            settings = load_measure(name).settings
            rows.append((str(name), settings.kind, settings.code_lists, settings.name))
        except InputError:
            rows.append((str(name), "", "", "has mistakes, which `episode-pipeline measure check` lists"))
    print(*table(rows), sep="\n")
    return 0


def _show(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.review import describe
    from episode_pipeline.measure_folders.load import load_measure

    print(*describe(load_measure(args.measure)), sep="\n")
    return 0


def _check(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.review import warnings_of
    from episode_pipeline.measure_folders.load import load_measure

    measure = load_measure(args.measure, every_mistake=True)
    warnings = [f"warning: {warning}" for warning in warnings_of(measure)]
    print(*warnings, f"{measure.id}: no mistakes; warnings: {len(warnings):,}.", sep="\n")
    return 0


def _copy(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.writing import copy_measure

    measure = copy_measure(args.measure, args.out, args.id)
    print(f"Wrote {args.out}, with the id {measure.id}.", *measure.caveats.values(), sep="\n")
    return 0


def _diff(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.diff import differences
    from episode_pipeline.measure_folders.load import load_measure

    found = differences(load_measure(args.measure), load_measure(args.other), None if args.all else 12)
    print("\n".join(found) or "They mean the same.")
    return 0


def _ccs(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.writing import set_ccs

    measure = set_ccs(args.measure, args.file, args.replace)
    print(f"{measure.id} now has {len(measure.ccs):,} CCS categories.")
    return 0


def _drugs(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.drugs import refresh_drugs

    print(*refresh_drugs(args.measure, args.file, args.as_of).lines(), sep="\n")
    return 0
