"""`episode-pipeline validate`: every problem of the claims, and what can be computed from them."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.months import month_name
from episode_pipeline.base.years import FIRST_YEAR, parse_years
from episode_pipeline.cli.options import Commands, add_command, add_source_options, add_through_option, source_from
from episode_pipeline.cli.progress import ConsoleProgress
from episode_pipeline.errors import InputError

if TYPE_CHECKING:
    from episode_pipeline.orchestration.validation import Validation


def add_parser(commands: Commands) -> None:
    summary = "list every problem of the claims, and the measures and years that they support"
    parser = add_command(commands, "validate", summary, _validate)
    option = parser.add_argument
    option("claims", type=Path, metavar="CLAIMS", help="the folder of claims files")
    option(
        "--measure",
        action="append",
        metavar="ID_OR_FOLDER",
        help="a built-in measure or a measure folder; repeatable (default: all built-in ones)",
    )
    option(
        "--year", action="append", help="a year, or a range such as 2022-2025; repeatable (default: all with claims)"
    )
    option("--memory-limit", metavar="SIZE", help="such as 2GB; more spills to the temporary folder (TMPDIR)")
    add_through_option(parser)
    add_source_options(parser)


def _validate(args: argparse.Namespace) -> int:
    from episode_pipeline.measure_folders.load import builtin_ids
    from episode_pipeline.orchestration.validation import validate
    from episode_pipeline.settings import Settings

    years = parse_years(args.year or ())
    memory_limit = Settings().with_changes(memory_limit=args.memory_limit).memory_limit
    found = validate(
        source_from(args), args.measure or builtin_ids(), years, memory_limit, args.through, ConsoleProgress()
    )
    print(*_claims(found), *_measures(found), sep="\n", flush=True)
    if found.problems:
        raise InputError(*found.problems)
    return 0


def _claims(found: "Validation") -> list[str]:
    about = found.about
    if not about.source_format:
        return []
    heading, *rest = about.lines()
    return [heading if about.reconciliation else f"Claims in the {about.source_format} format", *rest, ""]


def _measures(found: "Validation") -> Iterator[str]:
    if found.through:
        yield f"The claims are complete through {month_name(found.through)}."
    elif found.readable:
        yield "The claims are too few to tell which months are complete, so calendar years are kept."
    for support in found.support:
        counts = f"episodes before exclusions: {support.episodes:,}; attributed: {support.attributed:,}"
        verdict = support.verdict + (f" as a preview of {support.preview}" if support.preview else "")
        yield f"{support.measure} {support.year}: {verdict}" + (f" ({counts})" if support.episodes else "")
        yield from (f"  {reason}" for reason in support.reasons)
    if not found.readable:
        yield "Measures and years can be tried once the claims have no problems."
    elif not found.years:
        yield f"No measure is supported: there are no claim lines from {FIRST_YEAR} on, or only stray ones."
    if found.problems:
        yield f"Problems: {len(found.problems):,}"
    elif warnings := len(found.about.findings):
        yield f"The claims can be read. Warnings: {warnings}, above. Read them before you trust a score."
    else:
        yield "No problems."
