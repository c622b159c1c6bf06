"""`episode-pipeline run`: from claims to scores."""

import argparse
import shlex
import sys
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.years import parse_years
from episode_pipeline.claims.source import Source
from episode_pipeline.cli.options import (
    Commands,
    add_command,
    add_output_options,
    add_source_options,
    add_through_option,
    add_verbose_option,
    settings_from,
    shown,
    source_from,
)
from episode_pipeline.cli.progress import ConsoleProgress
from episode_pipeline.errors import InputError

if TYPE_CHECKING:
    from episode_pipeline.settings import Settings
    from episode_pipeline.settings.run_options import RunOptions


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "run", "compute measures from claims, redoing only what is out of date", _run)
    parser.add_argument(
        "claims",
        type=Path,
        nargs="?",
        metavar="CLAIMS",
        help="the folder of claims files (default: as in the settings)",
    )
    parser.add_argument(
        "--measure",
        action="append",
        metavar="ID_OR_FOLDER",
        help="a built-in measure or a measure folder; repeatable (default: as in the settings, else all built-in ones)",
    )
    parser.add_argument(
        "--year", action="append", required=True, help="a performance year, or a range such as 2022-2025; repeatable"
    )
    add_output_options(parser)
    parser.add_argument(
        "--model", type=Path, action="append", metavar="FILE", help="apply a saved model.json; one for each measure"
    )
    add_through_option(parser)
    parser.add_argument(
        "--fit",
        choices=("auto", "cms", "shrunken"),
        help="CMS's regression, or a penalized one for a small population (default: auto, the better predictor)",
    )
    parser.add_argument(
        "--trust-claims",
        action=argparse.BooleanOptionalAction,
        help="for complete research files: set no episode aside, and withhold no score for missing claims",
    )
    parser.add_argument(
        "--prices", type=Path, metavar="DIR", help="CMS's price files, as downloaded, for more services and years"
    )
    parser.add_argument(
        "--local-prices",
        action=argparse.BooleanOptionalAction,
        help="count whole allowed amounts, as they were spent, in place of national prices",
    )
    parser.add_argument("--force", action="store_true", help="redo everything, up to date or not")
    parser.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; more spills to the output folder")
    parser.add_argument(
        "--max-concurrent-runs",
        type=int,
        metavar="N",
        help="years computed at once (default: as in the settings, else 1)",
    )
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="for this run, a Dask scheduler whose workers share OUT, such as tls://HOST:8786; or none",
    )
    add_verbose_option(parser)
    add_source_options(parser)


def _run(args: argparse.Namespace) -> int:
    from episode_pipeline.settings.run_options import RunOptions

    years, progress = parse_years(args.year), ConsoleProgress(args.verbose)
    if args.claims is None and source_from(argparse.Namespace(**{**vars(args), "claims": "."})) != Source(Path()):
        raise InputError("Options for reading claims need the CLAIMS folder too. Name it.")
    # A model, local prices or trust that an earlier run named must not be applied to other claims unasked.
    saved, starts_anew = settings_from(args), bool(args.claims and not args.settings)
    settings = saved.with_changes(
        claims=source_from(args) if args.claims else None,
        measures=args.measure,
        memory_limit=args.memory_limit,
        max_concurrent_runs=args.max_concurrent_runs,
        fit=args.fit,
        prices=args.prices,
        local_prices=False if args.local_prices is None and starts_anew else args.local_prices,
        trust_claims=False if args.trust_claims is None and starts_anew else args.trust_claims,
    )
    kept = {} if starts_anew else saved.models
    settings = settings.with_changes(models=kept | _models(args.model or [], settings))
    if args.fit:
        settings.refuse_fit_beside_model()
    if args.claims and (dropped := _dropped(saved, settings)):
        progress.say(f"Naming CLAIMS replaces these saved settings, so this run is without them: {'; '.join(dropped)}")
    return run_and_report(
        settings, years, RunOptions(cluster=args.cluster, through=args.through, force=args.force), progress
    )


def _dropped(saved: "Settings", now: "Settings") -> list[str]:
    """They change the scores, so they must not go unnoticed."""
    names = [field.name for field in fields(Source) if getattr(saved.claims, field.name, None)]
    options = [f"{name} = {getattr(saved.claims, name)}" for name in names if not getattr(now.claims, name)]
    options += [name for name in ("local_prices", "trust_claims") if getattr(saved, name) and not getattr(now, name)]
    lost = {measure: path for measure, path in saved.models.items() if measure not in now.models}
    run = {measure.id for measure in now.load_measures()} if lost else set()
    return options + [f"the model {path}" for measure, path in lost.items() if measure in run]


def _models(paths: list[Path], settings: "Settings") -> dict[str, Path]:
    """Each model goes to the measure that it was fitted for, or to the only one."""
    from episode_pipeline.risk.model import read_model

    ids = [measure.id for measure in settings.load_measures()] if paths else []
    models = {}
    for path in paths:
        measure = ids[0] if len(ids) == 1 else read_model(path).measure
        if measure not in ids or measure in models:
            raise InputError(
                f"{path}: {measure} is not being run, or has a model already. Give one for each --measure."
            )
        models[measure] = path
    return models


def run_and_report(settings: "Settings", years: list[int], options: "RunOptions", progress: ConsoleProgress) -> int:
    from episode_pipeline.cli.summary import summary
    from episode_pipeline.orchestration import pipeline
    from episode_pipeline.reports.names import Names, read_names
    from episode_pipeline.store.output import Output

    outcomes = pipeline.run(settings, years, options, progress)
    # A names file that cannot be read has already failed each report.
    names = Names() if all(outcome.error for outcome in outcomes) else read_names(settings)
    print(*summary(outcomes, names), sep="\n", flush=True)
    for outcome in outcomes:
        if outcome.error:
            print(f"error: {outcome.measure} {outcome.year}: {outcome.error}", file=sys.stderr)
    pipeline.renew_pages(settings, progress)
    if settings.linked_pages and (index := Output(settings.out).pages / "index.html").exists():
        print(f"\nOpen the pages in a browser: {shown(index)}")
    elif not (settings.is_demo or all(outcome.error for outcome in outcomes)):
        out = shlex.quote(str(shown(settings.out)))
        print(f"\nNext, for each group's page and what it could change:\n  episode-pipeline report --all --out {out}")
    return max((outcome.error.exit_status for outcome in outcomes if outcome.error), default=0)
