"""`episode-pipeline reconcile`: why CMS's feedback differs from our score."""

import argparse
from pathlib import Path

from episode_pipeline.cli.options import (
    Commands,
    add_command,
    add_names_option,
    add_selection_options,
    selected_years,
    settings_from,
    shown,
)
from episode_pipeline.errors import InputError

_COLUMNS = {
    "patient": "the patients' ids",
    "date": "the episodes' start dates",
    "cost": "the observed costs",
    "expected": "the expected costs, if the file has them",
}


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "reconcile", "hold CMS's patient-level feedback against our episodes", _reconcile)
    parser.add_argument("file", type=Path, metavar="FILE", help="CMS's patient-level file, as CSV or a workbook")
    add_selection_options(parser, default_years="the one that the file matches best")
    parser.add_argument("--to", type=Path, metavar="DIR", help="(default: OUT/_reconciled)")
    parser.add_argument("--tin", help="the group that the file is about (default: found from its episodes)")
    parser.add_argument("--npi", help="the clinician, if it is about one")
    parser.add_argument("--cms-score", type=float, metavar="DOLLARS", help="CMS's score, to end the bridge at")
    for role, what in _COLUMNS.items():
        parser.add_argument(f"--{role}-column", metavar="NAME", help=f"{what} (default: found by header and contents)")
    parser.add_argument("--sheet", metavar="NAME", help="(default: the one with most of our patients)")
    add_names_option(parser)


def _reconcile(args: argparse.Namespace) -> int:
    from episode_pipeline.base.numbers import dollars
    from episode_pipeline.base.terminal import table, visible
    from episode_pipeline.reconcile.report import EPISODES, PAGE, STATUSES, SUMMARY, Request, best_of, write
    from episode_pipeline.reports.names import read_names

    settings = settings_from(args)
    named = {role: getattr(args, f"{role}_column") for role in _COLUMNS} | {"sheet": args.sheet}
    request = Request(
        args.file, {role: name for role, name in named.items() if name}, args.tin, args.npi, args.cms_score
    )
    names, target = read_names(settings, args.names), args.to or settings.out / "_reconciled"
    if args.file.resolve() in (target.resolve() / name for name in (EPISODES, PAGE, SUMMARY)):
        raise InputError(f"{args.file} would be overwritten. Choose another --to.")
    found = best_of(selected_years(args, every_year=True), request)
    try:
        write(found, target, names)
    except OSError as error:
        raise InputError(f"{target}: cannot write there ({error.strerror}). Choose another --to.") from None
    who = names.with_id(found.tins[0], args.npi) if len(found.tins) == 1 else f"{len(found.tins)} groups together"
    print(visible(f"{found.manifest.measure} {found.manifest.when}, {who}"))
    rows = [(f"{role} column", heading) for role, heading in found.feedback.columns.items()]
    rows += [("rows left out", f"{count:,}: {why}") for why, count in found.feedback.left_out.items()]
    print(*table([*rows, *((STATUSES[s], f"{n:,} episodes") for s, n in found.counts.items())], indent=2), "", sep="\n")
    steps = [(step.words, dollars(step.change, signed=True), dollars(step.score)) for step in found.steps]
    why_none = f"Our score is withheld. {found.withheld}" if found.withheld else "No episode is scored on both sides."
    print(*table(steps, right=(1, 2), indent=2) or [why_none], "", sep="\n")
    print(f"Open {shown(target / PAGE)}. It and {EPISODES} hold patient-level data; {SUMMARY} holds none.")
    return 0
