"""The command line. Each command imports what it needs only when it runs."""

import argparse
import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import TextIO, cast

from episode_pipeline import __version__
from episode_pipeline.cli import (
    alerts,
    benchmark,
    compare,
    convert,
    demo,
    explain,
    export,
    measure,
    notices,
    points,
    reconcile,
    report,
    run,
    synth,
    ui,
    validate,
)
from episode_pipeline.cli.console import Forgiving, stopping_as_on_ctrl_c
from episode_pipeline.cli.examples import PROGRAM, examples_of
from episode_pipeline.errors import safe_error

COMMANDS = (
    demo,
    run,
    report,
    points,
    notices,
    export,
    compare,
    explain,
    reconcile,
    ui,
    alerts,
    validate,
    convert,
    measure,
    synth,
    benchmark,
)


def build_parser() -> argparse.ArgumentParser:
    statuses = "exit status:\n  0 done; 1 a blocking check or a step failed; 2 unusable arguments or input"
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Medicare's episode-based cost measures (MIPS), computed from claims.",
        epilog=f"{examples_of(PROGRAM)}\n\n{statuses}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.add_parser(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(arguments)

    gc.set_threshold(100_000)  # the libraries make millions of lasting objects, which are not worth sweeping
    atexit.register(gc.freeze)  # nor at the end, which would take a second or two
    # DuckDB would give each stage's memory back to the system, and the next stage would wait to get it again.
    os.environ.setdefault("DUCKDB_JE_MALLOC_CONF", "dirty_decay_ms:15000")
    umask = os.umask(0o077)  # claims are protected health information
    out, errors = (cast("TextIO", Forgiving(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(errors), stopping_as_on_ctrl_c() as signals:
        try:
            return _handle(args)
        except KeyboardInterrupt:
            print("Interrupted. Run the command again to finish.", file=sys.stderr)
            return 128 + (signals[0] if signals else signal.SIGINT)
        finally:
            sys.stdout.flush()
            os.umask(umask)


def _handle(args: argparse.Namespace) -> int:
    from episode_pipeline.base.atomic import sweep_system_scratch

    try:
        sweep_system_scratch()
        return int(args.handler(args))
    except Exception as error:
        safe = safe_error(error)
        print(*(f"error: {line}" for line in str(safe).splitlines()), sep="\n", file=sys.stderr)
        return safe.exit_status
