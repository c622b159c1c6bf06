"""`episode-pipeline measure import` and `confirm`: from CMS's workbook to a measure folder."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.terminal import visible
from episode_pipeline.cli.options import Commands, add_command
from episode_pipeline.errors import InputError

if TYPE_CHECKING:
    from episode_pipeline.authoring.column_map import Question


def add_parsers(actions: Commands) -> None:
    option = add_command(actions, "import", "make a measure folder from CMS's Measure Codes List", _import).add_argument
    option("workbook", type=Path, metavar="WORKBOOK", help="an .xlsx file")
    option("--as", dest="cms_id", metavar="CMS_ID", help="which of CMS's measures it is, such as COST_HF_1")
    option("--like", metavar="MEASURE", help="the measure whose settings to take (with --as: ours of that kind)")
    option("--out", type=Path, metavar="FOLDER", help="the new folder")
    option("--id", help="the new measure's id (default: the folder's name)")
    option("--ccs", type=Path, metavar="FILE", help="AHRQ's CCS file, for rules that name a category")
    option("--map", type=Path, metavar="FILE", help="an import_map.toml with answers, also last year's")
    option("--yes", action="store_true", help="take every proposed answer, to be confirmed later")
    option("--describe", action="store_true", help="only print the tabs, headers and vocabulary, to report a failure")
    confirm = add_command(actions, "confirm", "confirm an import's borrowed settings against CMS's document", _confirm)
    confirm.add_argument("measure", metavar="FOLDER", help="your measure folder")
    confirm.add_argument("--yes", action="store_true", help="confirm without being asked")


def _import(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.column_map import read_map
    from episode_pipeline.authoring.importer import import_workbook
    from episode_pipeline.authoring.sheets import describe
    from episode_pipeline.authoring.workbook import read_workbook

    if args.describe:
        print(*describe(read_workbook(args.workbook), read_map(args.map)), sep="\n")
        return 0
    if not args.out:
        raise InputError("Name the new measure folder with --out.")

    def ask(question: "Question") -> "Question | None":
        return question if args.yes else _ask(question) if _in_terminal() else None

    report = import_workbook(
        args.workbook, args.like, args.out, args.map, args.ccs, args.id, args.cms_id, ask, args.yes
    )
    print(*map(visible, report.lines()), f"Wrote {args.out}.", sep="\n")
    return 0


def _in_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _typed(prompt: str) -> str:
    try:
        return input(visible(prompt)).strip()
    except EOFError:
        return ""


def _ask(question: "Question") -> "Question | None":
    from episode_pipeline.authoring.column_map import READINGS, topic
    from episode_pipeline.authoring.roles import ROLES

    print("", *map(visible, question.lines()), sep="\n")
    is_column = not question.column.startswith("[")
    choices = [
        "[y]es",
        *["[c]hange the values"] * bool(question.proposed),
        *["another [r]ole", "[i]gnore the column"] * is_column,
    ]
    choice = _typed(f"{', '.join(choices)}, or Enter to decide later: ").lower()[:1]
    if choice == "i" and is_column:
        return question.model_copy(update={"role": "ignore", "proposed": {}})
    if choice == "r" and is_column:
        roles = sorted(ROLES[question.holds])
        while (role := _typed(f"One of {', '.join(roles)}: ")) not in ("", *roles):
            print("That is none of them.")
        return question.model_copy(update={"role": role, "proposed": {}}) if role else None
    if choice == "c" and question.proposed:
        print(f"Enter keeps a proposal. Otherwise type leave out, or: {READINGS[topic(question.role)]}")
        changed = {text: _typed(f"{text} [{read}]: ") or read for text, read in question.proposed.items()}
        return question.model_copy(update={"proposed": changed})
    return question if choice == "y" else None


def _confirm(args: argparse.Namespace) -> int:
    from episode_pipeline.authoring.borrowing import confirm, with_values
    from episode_pipeline.measure_folders.load import load_measure

    if not (borrowed := with_values(load_measure(args.measure))):
        print("No setting is waiting to be confirmed.")
        return 0
    print("These are borrowed or assumed:", *map(visible, borrowed), sep="\n")
    if args.yes or (_in_terminal() and _typed("Does each agree with CMS's document? [y/N] ").lower()[:1] == "y"):
        print(f"Confirmed. The code lists are {confirm(args.measure).settings.code_lists}.")
    else:
        print("Not confirmed. Correct them in measure.toml and codes.csv, then run this again with --yes.")
    return 0
