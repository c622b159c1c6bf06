"""Options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from episode_pipeline.settings import Settings

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(commands: Commands, name: str, summary: str, handler: object) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
    parser.set_defaults(handler=handler)
    return parser


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="OUT", help="the output folder (default: out)")
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a settings file (default: the one in OUT)")


def settings_from(args: argparse.Namespace) -> "Settings":
    from episode_pipeline.settings import find_settings

    return find_settings(args.settings, args.out)
