"""`episode-pipeline ui`: Dagster's webserver and daemon, on loopback, for one output folder."""

import argparse
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from episode_pipeline.cli.options import Commands, add_command, add_output_options, settings_from
from episode_pipeline.errors import InputError

HOST = "127.0.0.1"  # the UI has no login
_MODULE = {"module_name": "episode_pipeline.definitions", "attribute": "defs", "location_name": "episode_pipeline"}


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "ui", "start the Dagster UI for an output folder", _ui)
    add_output_options(parser)
    parser.add_argument("--port", type=int, default=3000, help="(default: %(default)s)")


def _ui(args: argparse.Namespace) -> int:
    from episode_pipeline.base.atomic import write_text
    from episode_pipeline.settings import ENVIRONMENT_VARIABLE, FILE_NAME, OUT_VARIABLE, settings_file
    from episode_pipeline.store.kept_settings import keep_settings
    from episode_pipeline.store.output import Output

    settings = settings_from(args)
    if settings.claims is None:
        raise InputError(f"{settings.out / FILE_NAME} names no claims. Use `run` or `demo` first, or give --settings.")
    measures = settings.load_measures()
    try:
        socket.create_server((HOST, args.port)).close()
    except (OSError, OverflowError):
        raise InputError(f"Port {args.port} is in use, or not allowed. Choose another --port.") from None

    from episode_pipeline.resources.instance import prepare_home, reachable

    url = f"http://{HOST}:{args.port}"
    with reachable(prepare_home(settings)) as home:
        keep_settings(settings, measures)  # From now on, --out alone finds these claims and alerts.
        write_text(home / "workspace.yaml", json.dumps({"load_from": [{"python_module": _MODULE}]}))
        write_text(Output(settings.out).ui_url, url)
        environment = {
            **os.environ,
            "PYTHONWARNINGS": "ignore:Function `dev_command`",  # its successor needs a project layout
            "DAGSTER_HOME": str(home),
            ENVIRONMENT_VARIABLE: str(settings_file(args.settings, args.out).resolve()),
            OUT_VARIABLE: str(settings.out),
        }
        print(f"Starting the UI for {settings.out} at {url}. Stop it with Ctrl-C.", flush=True)
        options = ["--workspace", str(home / "workspace.yaml"), "--host", HOST, "--port", str(args.port)]
        return _serve([sys.executable, "-m", "dagster", "dev", *options, "--log-level", "warning"], home, environment)


def _serve(command: list[str], home: Path, environment: dict[str, str]) -> int:
    # A script's background job ignores SIGINT. Dagster would inherit that, and then ignore SIGTERM too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, cwd=home, env=environment) as dagster:
        try:
            return dagster.wait()
        except KeyboardInterrupt:
            with suppress(subprocess.TimeoutExpired):
                dagster.wait(1)  # A terminal sends Ctrl-C to Dagster as well.
            dagster.terminate()
            dagster.wait()
            return 0
