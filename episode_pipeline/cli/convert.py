"""`episode-pipeline convert`: claims in any format, written as the native tables."""

import argparse
import shutil
from contextlib import ExitStack
from pathlib import Path

from episode_pipeline.claims.source import Source
from episode_pipeline.cli.options import Commands, add_command, add_source_options, source_from
from episode_pipeline.cli.progress import ConsoleProgress
from episode_pipeline.errors import InputError


def add_parser(commands: Commands) -> None:
    summary = "write claims as the native Parquet tables, and reconcile their rows and dollars"
    parser = add_command(commands, "convert", summary, _convert)
    parser.add_argument("claims", type=Path, metavar="CLAIMS", help="the folder of claims files")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the native tables")
    parser.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; more spills to DIR")
    add_source_options(parser)


def _convert(args: argparse.Namespace) -> int:
    from episode_pipeline.base.atomic import IGNORE_FILE, data_folder, scratch_in
    from episode_pipeline.base.engine import connect
    from episode_pipeline.claims.about import FILE_NAME
    from episode_pipeline.claims.load.convert import convert
    from episode_pipeline.claims.stored import OTHER_IDS
    from episode_pipeline.settings import Settings

    source, out = source_from(args), args.out
    memory_limit = Settings().with_changes(memory_limit=args.memory_limit).memory_limit
    _check_out(source, out)
    is_new = not out.exists()
    work = ExitStack()
    try:
        scratch = work.enter_context(scratch_in(data_folder(out)))
    except OSError as error:
        raise InputError(f"{out}: cannot write there ({error.strerror}). Choose another --out.") from None
    try:
        with work:
            target = scratch / "tables"
            target.mkdir()
            with ConsoleProgress().bar(f"Loading {source.path}"), connect(scratch, memory_limit) as con:
                about = convert(source, target, con)
            (out / OTHER_IDS).unlink(missing_ok=True)
            # The caveats go first: tables must never lie there without them.
            for path in sorted(target.iterdir(), key=lambda path: path.name != FILE_NAME):
                path.replace(out / path.name)
    finally:
        if is_new and [path.name for path in out.iterdir()] == [IGNORE_FILE]:
            shutil.rmtree(out)
    print(*about.lines(), f"The native tables are in {out}", sep="\n")
    return 0


def _check_out(source: Source, out: Path) -> None:
    from episode_pipeline.tables.claims import CLAIMS_TABLES

    real = out.resolve()
    inputs = {path.resolve() for path in source.files()}
    if real == source.path.resolve() or any(real / f"{name}.parquet" in inputs for name in CLAIMS_TABLES):
        raise InputError(f"{out} holds the claims that are being read. Choose another --out.")
