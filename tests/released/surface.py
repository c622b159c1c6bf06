"""The public surface, as a sorted list of facts. Run this module to print it."""

import argparse
import inspect

import episode_pipeline
from episode_pipeline.cli import COMMANDS
from episode_pipeline.definitions import defs


def _flags(parser, command):
    yield f"command {command}"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield from _flags(child, f"{command} {name}")
            continue
        for flag in action.option_strings or [f"<{action.dest}>"]:
            yield f"flag {command} {flag}" + (" (no value)" if action.nargs == 0 else "")
            yield from (f"choice {command} {flag} {choice}" for choice in action.choices or ())


def _python():
    for name in episode_pipeline.__all__:
        yield f"python {name}"
        value = getattr(episode_pipeline, name)
        if isinstance(value, type) and issubclass(value, Exception):
            continue
        for place, parameter in enumerate(inspect.signature(value).parameters.values()):
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {place}"
            yield f"argument {name} {parameter.name} ({where})"


def _dagster():
    definitions = defs()
    yield from (f"asset {key.to_user_string()}" for key in definitions.resolve_all_asset_keys())
    yield from (f"job {job.name}" for job in definitions.jobs)
    yield from (f"sensor {sensor.name}" for sensor in definitions.sensors)


def surface():
    parser = argparse.ArgumentParser()
    commands = parser.add_subparsers()
    for command in COMMANDS:
        command.add_parser(commands)
    return sorted({*_flags(parser, "episode-pipeline"), *_python(), *_dagster()})


if __name__ == "__main__":
    print(*surface(), sep="\n")
