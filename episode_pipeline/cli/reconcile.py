"""`episode-pipeline reconcile`: why CMS's feedback differs from our score."""

import argparse
import re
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
    parser.add_argument(
        "--npi", help='the clinician that it is about, or "none" (default: the one that every row names)'
    )
    parser.add_argument("--cms-score", type=_dollars, metavar="DOLLARS", help="CMS's score, to end the bridge at")
    for role, what in _COLUMNS.items():
        parser.add_argument(f"--{role}-column", metavar="NAME", help=f"{what}, by heading or number (default: found)")
    parser.add_argument(
        "--sheet", action="append", metavar="NAME", help="repeatable (default: those with our episodes)"
    )
    add_names_option(parser)


def _dollars(text: str) -> float:
    found = re.fullmatch(r"\$?\s*(([0-9]{1,3}(,[0-9]{3}){1,2}|[0-9]{1,9})(\.[0-9]*)?)", text.strip())
    if not found or not (amount := float(found[1].replace(",", ""))):
        raise argparse.ArgumentTypeError("give the score in dollars, above zero, such as 12480 or '$12,480'")
    return amount


def _reconcile(args: argparse.Namespace) -> int:
    from episode_pipeline.base.numbers import dollars
    from episode_pipeline.base.terminal import table, visible
    from episode_pipeline.engine.explanation.document import counted
    from episode_pipeline.reconcile.comparison import STATUSES, best_of
    from episode_pipeline.reconcile.feedback import Request
    from episode_pipeline.reconcile.report import EPISODES, PAGE, SUMMARY, write
    from episode_pipeline.reports.names import read_names

    settings = settings_from(args)
    named = {role: name for role in _COLUMNS if (name := getattr(args, f"{role}_column"))}
    request = Request(args.file, named, args.sheet or (), args.tin, args.npi, args.cms_score)
    names, target = read_names(settings, args.names), args.to or settings.out / "_reconciled"
    if args.file.resolve() in (target.resolve() / name for name in (EPISODES, PAGE, SUMMARY)):
        raise InputError(f"{args.file} would be overwritten. Choose another --to.")
    found = best_of(selected_years(args, every_year=True), request)
    try:
        write(found, target, names)
    except OSError as error:
        raise InputError(f"{target}: cannot write there ({error.strerror}). Choose another --to.") from None
    npi, groups = found.feedback.npi, len(found.tins)
    who = names.with_id(found.tins[0], npi) if groups == 1 else f"{groups} groups together"
    print(visible(f"{found.manifest.measure} {found.manifest.when}, {who}"))
    rows = [(f"{role} column", heading) for role, heading in found.feedback.columns.items()]
    rows += [("rows left out", f"{count:,}: {why}") for why, count in found.left_out.items()]
    rows += [(STATUSES[status], counted(count, "episode")) for status, count in found.counts.items()]
    print(*table(rows, indent=2), *found.notes, "", sep="\n")
    if found.why_no_bridge:
        print(f"There is no bridge. {found.why_no_bridge} {found.withheld or ''}".strip(), "", sep="\n")
    else:
        steps = [(step.words, dollars(step.change, signed=True), dollars(step.score)) for step in found.steps]
        print(*table(steps, right=(1, 2), indent=2), "", sep="\n")
    print(f"Open {shown(target / PAGE)}. It and {EPISODES} hold patient-level data; {SUMMARY} holds none.")
    return 0
