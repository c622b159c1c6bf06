"""`episode-pipeline benchmark`: time this machine on synthetic claims."""

import argparse
import sys
from pathlib import Path

from episode_pipeline.cli.options import Commands, add_command
from episode_pipeline.cli.progress import ConsoleProgress


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "benchmark", "measure time and memory on large synthetic claims", _benchmark)
    option = parser.add_argument
    option("--out", type=Path, required=True, metavar="DIR", help="keeps the data and results.json, for the next time")
    option("--lines", nargs="+", default=["5M", "50M"], metavar="SIZE", help="claim lines (default: 5M 50M)")
    option("--conversion-lines", default="1M", metavar="SIZE", help="for the part conversion (default: 1M)")
    option("--national-lines", default="200M", metavar="SIZE", help="for the part national (default: 200M)")
    option(
        "--only",
        nargs="+",
        action="extend",
        metavar="PART",
        help="measure these, even if DIR has their results: dense, sparse, text, memory, cluster, "
        "conversion, files, aco, pages, workbook, national, or one result such as dense-5M "
        "(default: all that DIR lacks, except national)",
    )


def _benchmark(args: argparse.Namespace) -> int:
    from episode_pipeline.benchmark.markdown import render
    from episode_pipeline.benchmark.populations import parse_size
    from episode_pipeline.benchmark.runner import Plan, measure

    sizes = [parse_size(size) for size in args.lines]
    plan = Plan(sizes, parse_size(args.conversion_lines), parse_size(args.national_lines), args.only or [])
    results, failures = measure(args.out, plan, ConsoleProgress().say)
    print(render(results), flush=True)
    for key, reason in failures.items():
        earlier = " The tables show its earlier result." if key in results else ""
        print(f"error: {key}: {reason}{earlier}", file=sys.stderr)
    return 1 if failures else 0
