"""`episode-pipeline synth`: write synthetic claims."""

import argparse
from pathlib import Path

from episode_pipeline.synthetic.settings import ARTHRITIS_SHARES, DEMO_EPISODE_SHARE, DEMO_PATIENTS, DEMO_YEARS


def add_parser(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "synth",
        help="write synthetic claims",
        description="Write seeded synthetic claims in the native format, with each clinician's true efficiency.",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a new or empty folder, or earlier output"
    )
    parser.add_argument(
        "--patients",
        type=int,
        default=DEMO_PATIENTS,
        metavar="N",
        help="each has about 90 claim lines (default: %(default)s)",
    )
    parser.add_argument(
        "--seed", type=int, default=1, metavar="S", help="the same seed gives the same data (default: 1)"
    )
    parser.add_argument(
        "--episode-share",
        type=float,
        default=DEMO_EPISODE_SHARE,
        metavar="X",
        help="the share of patients with PCI or arthritis care in each year, 0 to 1 (default: %(default)s)",
    )
    parser.add_argument("--cohort", choices=ARTHRITIS_SHARES, default="both", help="which care that is (default: both)")
    parser.add_argument(
        "--years",
        type=int,
        nargs=2,
        default=DEMO_YEARS,
        metavar=("FIRST", "LAST"),
        help=f"the years to be measured; claims begin two years earlier (default: {DEMO_YEARS[0]} {DEMO_YEARS[1]})",
    )
    parser.set_defaults(handler=synth)


def synth(args: argparse.Namespace) -> int:
    from episode_pipeline.synthetic.generate import generate

    first, last = args.years
    rows = generate(args.out, args.patients, args.seed, args.episode_share, (first, last), cohort=args.cohort)
    print(f"Wrote synthetic claims of {first - 2} to {last} to {args.out}:")
    for table, count in rows.items():
        print(f"  {table:<14}{count:>13,}")
    return 0
