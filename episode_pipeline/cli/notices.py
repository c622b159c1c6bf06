"""`episode-pipeline notices`: everything that limits a result, in full."""

import argparse

from episode_pipeline.cli.options import Commands, add_command, add_selection_options, selected_years


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "notices", "list all that limits the results, the most serious first", _notices)
    add_selection_options(parser, default_years="all finished")


def _notices(args: argparse.Namespace) -> int:
    from episode_pipeline.base.terminal import visible
    from episode_pipeline.store.manifest import read_manifest
    from episode_pipeline.store.notices import notices_of_all

    notices = notices_of_all({folder: read_manifest(folder) for folder in selected_years(args, every_year=True)})
    print(*map(visible, notices.lines(everything=True)), sep="\n")
    return 0
