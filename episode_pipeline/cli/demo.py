"""`episode-pipeline demo`: synthetic claims, and every built-in measure on them."""

import argparse
from pathlib import Path

from episode_pipeline.claims.source import Source
from episode_pipeline.cli.options import Commands, add_command, show_progress
from episode_pipeline.cli.run import run_and_report, write_linked_pages
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic.options import DEMO_PATIENTS, DEMO_YEARS


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "demo", "run all built-in measures on synthetic claims", _demo)
    parser.add_argument("--out", type=Path, default=Path("out"), help="the output folder (default: out)")
    parser.add_argument("--patients", type=int, default=DEMO_PATIENTS, metavar="N", help="(default: %(default)s)")


def _demo(args: argparse.Namespace) -> int:
    from episode_pipeline.measures.folder import builtin_ids
    from episode_pipeline.settings import settings_of
    from episode_pipeline.store.output import Output
    from episode_pipeline.synthetic import demo

    saved = settings_of(args.out)
    if saved.claims and not saved.is_demo:
        raise InputError(f"{args.out} holds the results of other claims. Give the demo another --out.")
    show_progress(f"Generating synthetic claims of {args.patients:,} patients")
    demo.generate(saved, args.patients)
    settings = saved.with_changes(claims=Source(saved.demo_claims), measures=builtin_ids(), models={})
    status = run_and_report(settings, list(range(DEMO_YEARS[0], DEMO_YEARS[1] + 1)))
    if status == 0 and not settings.linked_pages:
        # A whole year of one measure and the preview of the other show all that the pages can do.
        output = Output(saved.out)
        write_linked_pages(
            settings, [output.published("pci_2025", DEMO_YEARS[1] - 1), output.published("ra_2025", DEMO_YEARS[1])]
        )
    return status
