"""`episode-pipeline compare`: two results side by side."""

import argparse
from pathlib import Path

from episode_pipeline.cli.options import Commands, add_command, require_page_name, write_page


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "compare", "show what changed between two results", _compare)
    parser.add_argument("a", type=Path, metavar="A", help="a finished year, such as out/pci_2018/2025")
    parser.add_argument("b", type=Path, metavar="B", help="another, of the same kind of measure")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write a fuller page, with charts")


def _compare(args: argparse.Namespace) -> int:
    from episode_pipeline.reports.compare.comparison import compare
    from episode_pipeline.reports.compare.text import summary

    require_page_name(args.html, "--html")
    comparison = compare(args.a, args.b)
    print(summary(comparison))
    if args.html:
        from episode_pipeline.reports.compare.page import comparison_page

        write_page(args.html, comparison_page(comparison), "--html")
    print(f"\nThe page is {args.html}" if args.html else "\nFor the rest, with charts, add --html FILE.")
    return 0
