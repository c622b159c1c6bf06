"""`episode-pipeline synth`: write synthetic claims."""

import argparse
import shlex
from datetime import date
from pathlib import Path

from episode_pipeline.base.terminal import table
from episode_pipeline.cli.options import Commands, add_command
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic.options import (
    ARTHRITIS_SHARES,
    DEFAULT_YEARS,
    DEMO_EPISODE_SHARE,
    DEMO_PATIENTS,
    LAYOUTS,
    PRICE_FILE,
    validate,
)


def add_parser(commands: Commands) -> None:
    parser = add_command(
        commands, "synth", "write seeded synthetic claims, with each clinician's true efficiency", _synth
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a new or empty folder, or earlier output"
    )
    parser.add_argument("--format", choices=LAYOUTS, default="native", help="the files' layout (default: native)")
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
        default=DEFAULT_YEARS,
        metavar=("FIRST", "LAST"),
        help=f"the years to measure; claims begin two years before (default: {DEFAULT_YEARS[0]} {DEFAULT_YEARS[1]})",
    )
    parser.add_argument(
        "--as-of", type=date.fromisoformat, metavar="YYYY-MM-DD", help="a delivery of that day, with claims lag"
    )


def _synth(args: argparse.Namespace) -> int:
    from episode_pipeline.synthetic.generate import generate
    from episode_pipeline.synthetic.layouts import remove_earlier, write_in_layout

    first, last = args.years

    def population(out: Path) -> dict[str, int]:
        return generate(
            out, args.patients, args.seed, args.episode_share, (first, last), cohort=args.cohort, as_of=args.as_of
        )

    validate(args.patients, args.seed, args.episode_share, (first, last), args.cohort)
    try:
        remove_earlier(args.out)
        if args.format == "native":
            rows = population(args.out)
        else:
            rows = write_in_layout(args.out, args.format, args.seed, population)
    except OSError as error:
        raise InputError(f"Cannot write to {args.out}: {error.strerror or error}.") from error
    layout = "" if args.format == "native" else f" as {args.format.upper()} files. The population has"
    print(f"Wrote synthetic claims of {first - 2} to {last} to {args.out}{layout}:")
    written = [(name, f"{count:,}") for name, count in rows.items() if args.format == "native" or name != "ltc_stays"]
    print(*table(written, right=(1,), indent=2), sep="\n")
    if args.format == "cclf":
        print("The files lack the later claims of those who leave the ACO, and have only the patient's share of drugs.")
        print(f"For whole drug costs, run with --drug-prices {shlex.quote(str(args.out / PRICE_FILE))}")
    return 0
