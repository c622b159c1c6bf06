"""`episode-pipeline explain`: how one episode came about, or why a patient has none."""

import argparse
import shutil
from pathlib import Path

from episode_pipeline.cli.options import (
    Commands,
    add_command,
    add_names_option,
    add_selection_options,
    require_page_name,
    selected_years,
    settings_from,
    write_page,
)
from episode_pipeline.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "explain", "show how an episode came about, or why a patient has none", _explain)
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("id", nargs="?", metavar="ID", help="an episode's id or a patient's")
    subject.add_argument("--episode", metavar="ID", help="an episode_id of the results")
    subject.add_argument("--patient", metavar="BENE_ID", help="a bene_id of the claims, or an MBI, old or new")
    add_selection_options(parser, default_years="all finished")
    add_names_option(parser)
    parser.add_argument("--html", type=Path, metavar="FILE", help="write a page with a timeline, in place of text")


def _explain(args: argparse.Namespace) -> int:
    from episode_pipeline.explain.build import explain
    from episode_pipeline.explain.show import PRIVATE, as_page, as_text
    from episode_pipeline.reports.names import read_names

    episode_id, bene_id = ((args.id or given or "").strip() for given in (args.episode, args.patient))
    if not (episode_id or bene_id):
        raise InputError("The id is empty. Give an episode_id or a bene_id.")
    require_page_name(args.html, "--html")
    names = read_names(settings_from(args), args.names)
    bene_id, explanations, notices = explain(
        selected_years(args, every_year=True), episode_id, bene_id, names, bool(args.html)
    )
    if args.html:
        write_page(args.html, as_page(bene_id, explanations, notices), "--html")
        print(f"Wrote {args.html}. {PRIVATE}")
    else:
        print(as_text(bene_id, explanations, notices, shutil.get_terminal_size((140, 24)).columns))
    return 0
