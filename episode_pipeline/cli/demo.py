"""`episode-pipeline demo`: synthetic claims, and every built-in measure on them."""

import argparse
from pathlib import Path

from episode_pipeline.claims.source import Source
from episode_pipeline.cli.options import Commands, add_command, add_verbose_option, shown
from episode_pipeline.cli.progress import ConsoleProgress
from episode_pipeline.cli.run import run_and_report
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic.options import DEMO_PATIENTS, DEMO_YEARS


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "demo", "run all built-in measures on synthetic claims", _demo)
    parser.add_argument("--out", type=Path, default=Path("out"), help="the output folder (default: out)")
    parser.add_argument("--patients", type=int, default=DEMO_PATIENTS, metavar="N", help="(default: %(default)s)")
    add_verbose_option(parser)


def _demo(args: argparse.Namespace) -> int:
    from episode_pipeline.measure_folders.load import builtin_ids
    from episode_pipeline.settings import settings_of
    from episode_pipeline.settings.run_options import RunOptions
    from episode_pipeline.store.output import Output
    from episode_pipeline.synthetic import demo

    saved = settings_of(args.out)
    if saved.claims and not saved.is_demo:
        raise InputError(f"{args.out} holds the results of other claims. Give the demo another --out.")
    progress = ConsoleProgress(args.verbose)
    with progress.bar(f"Generating synthetic claims of {args.patients:,} patients"):
        demo.generate(saved, args.patients)
    settings = saved.with_changes(claims=Source(saved.demo_claims), measures=builtin_ids(), models={})
    settings = settings.with_changes(names=saved.names or demo.write_names(saved))
    status = run_and_report(settings, list(range(DEMO_YEARS[0], DEMO_YEARS[1] + 1)), RunOptions(), progress)
    if status == 0 and not settings.linked_pages:
        from episode_pipeline.linked_pages.site import write_site
        from episode_pipeline.reports.group.report import Style
        from episode_pipeline.reports.names import read_names

        # A whole year and two previews show all that the pages can do, in a third of the time.
        output, style, last = Output(saved.out), Style(names=read_names(settings)), DEMO_YEARS[1]
        folders = [
            output.published(*result) for result in (("pci_2025", last - 1), ("pci_2025", last), ("ra_2025", last))
        ]
        print(f"\nOpen the pages in a browser: {shown(write_site(folders, output.pages, style, progress=progress))}")
    return status
