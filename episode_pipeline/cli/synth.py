"""`episode-pipeline synth`: write synthetic claims."""

import argparse
import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from episode_pipeline.cli.options import Commands, add_command
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic.settings import (
    ARTHRITIS_SHARES,
    DEMO_EPISODE_SHARE,
    DEMO_PATIENTS,
    DEMO_YEARS,
    validate,
)

# Text files carry no signature, so their names and sizes are noted: only those may be replaced.
_WRITTEN = ".synth-files.json"
_MEMORY_LIMIT = "1500MB"


def add_parser(commands: Commands) -> None:
    parser = add_command(
        commands, "synth", "write seeded synthetic claims, with each clinician's true efficiency", _synth
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a new or empty folder, or earlier output"
    )
    parser.add_argument(
        "--format", choices=("native", "rif", "cclf"), default="native", help="the files' layout (default: native)"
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


def _synth(args: argparse.Namespace) -> int:
    from episode_pipeline.synthetic.generate import generate

    first, last = args.years

    def population(out: Path) -> dict[str, int]:
        return generate(out, args.patients, args.seed, args.episode_share, (first, last), cohort=args.cohort)

    validate(args.patients, args.seed, args.episode_share, (first, last), args.cohort)
    try:
        _remove_earlier(args.out)
        rows = population(args.out) if args.format == "native" else _in_layout(args, population)
    except OSError as error:
        raise InputError(f"Cannot write to {args.out}: {error.strerror or error}.") from error
    layout = "" if args.format == "native" else f" as {args.format.upper()} files. The population has"
    print(f"Wrote synthetic claims of {first - 2} to {last} to {args.out}{layout}:")
    for table, count in rows.items():
        if args.format == "native" or table != "ltc_stays":
            print(f"  {table:<14}{count:>13,}")
    return 0


def _in_layout(args: argparse.Namespace, population: Callable[[Path], dict[str, int]]) -> dict[str, int]:
    from episode_pipeline.claims.about import FILE_NAME
    from episode_pipeline.engine import connect
    from episode_pipeline.synthetic import folder

    if args.format == "rif":
        from episode_pipeline.synthetic.rif import write_rif as write
    else:
        from episode_pipeline.synthetic.cclf import write_cclf as write

    out: Path = args.out
    folder.clear(out)
    # The files get their places only once all are whole.
    with tempfile.TemporaryDirectory(prefix=".synth-", dir=out) as scratch:
        native, staged = Path(scratch, "native"), Path(scratch, "staged")
        rows = population(native)
        staged.mkdir()
        shutil.copy(native / FILE_NAME, staged)
        with connect(Path(scratch), _MEMORY_LIMIT) as con:
            write(con, native, staged, args.seed)
        truth = shutil.move(native / folder.TRUTH_FILE.parent, staged)
        shutil.copy(native / FILE_NAME, truth)  # readers pass over a folder that has its own
        (out / _WRITTEN).write_text(json.dumps(_sizes(staged)), encoding="utf-8")
        for path in sorted(staged.iterdir(), key=lambda path: path.name != FILE_NAME):
            path.replace(out / path.name)
    return rows


def _sizes(out: Path) -> dict[str, int]:
    files = (path for path in out.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(out).as_posix(): path.lstat().st_size for path in files if path != out / _WRITTEN}


def _remove_earlier(out: Path) -> None:
    """Empty a folder that holds RIF or CCLF files of ours, and nothing else."""
    if not (out / _WRITTEN).is_file():
        return
    found = _sizes(out)
    try:
        written = dict(json.loads((out / _WRITTEN).read_bytes()))
    except (ValueError, TypeError):
        written = {}
    if foreign := sorted(name for name, size in found.items() if written.get(name) != size):
        raise InputError(f"{out} holds {foreign[0]}, which the generator did not write. Name a new or empty folder.")
    for path in sorted(out.rglob("*"), reverse=True):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()
