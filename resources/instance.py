"""The Dagster instance that keeps an output folder's run history."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from episode_pipeline.base.atomic import keep_out_of_git, system_scratch, write_text
from episode_pipeline.errors import InputError
from episode_pipeline.settings import Settings
from episode_pipeline.store.output import Output

from .dagster_internals import no_compute_logs, quick_event_log

_MISREAD = re.compile(r"[\[*?%]")


def prepare_home(settings: Settings) -> Path:
    """The DAGSTER_HOME of the output folder. What else the user put into its `dagster.yaml` stays."""
    home = keep_out_of_git(Output(settings.out).prepare().dagster_home)
    home.chmod(0o700)
    saved = _saved(home)
    one_run_a_year = {"key": "dagster/partition", "limit": 1, "value": {"applyLimitPerUniqueValue": True}}
    config = {
        **no_compute_logs(),
        "python_logs": {"python_log_level": "INFO"},  # The terminal would get a DEBUG line for every event.
        **saved,
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "concurrency": {
            "runs": {"max_concurrent_runs": settings.max_concurrent_runs, "tag_concurrency_limits": [one_run_a_year]}
        },
    }
    if config != saved:
        write_text(home / "dagster.yaml", yaml.safe_dump(config))
    return home


@contextmanager
def reachable(home: Path) -> Iterator[Path]:
    """A path to the home that Dagster can use.

    It finds `dagster.yaml` by a glob and its databases by URLs, and escapes neither. With `[` in the path it would
    miss the file and turn its telemetry on, and with `?` or `%` write elsewhere. So such a home is reached by a link.
    """
    if not _MISREAD.search(str(home)):
        yield home
        return
    with system_scratch() as scratch:
        cure = "Choose an --out, or a temporary folder (TMPDIR), with none of these in its path: [ * ? %"
        if _MISREAD.search(str(scratch)):
            raise InputError(f"{home.parent}: Dagster cannot use this path. {cure}")
        try:
            (scratch / "home").symlink_to(home, target_is_directory=True)
        except OSError:
            raise InputError(
                f"{home.parent}: Dagster needs a link to this path, and none can be made. {cure}"
            ) from None
        yield scratch / "home"


@contextmanager
def open_instance(settings: Settings) -> Iterator[dg.DagsterInstance]:
    with reachable(prepare_home(settings)) as home, _instance_in(home) as instance:
        yield instance


def _instance_in(home: Path) -> dg.DagsterInstance:
    if _saved(home).keys() & {"storage", "event_log_storage"}:
        try:
            return dg.DagsterInstance.from_config(str(home))
        except Exception as error:  # its text could hold a password
            raise InputError(
                f"{home / 'dagster.yaml'}: its storage cannot be opened ({type(error).__name__}). Check that the "
                "storage's package is installed, that its environment variables are set, and that its server answers."
            ) from None
    return dg.DagsterInstance.local_temp(str(home), overrides=quick_event_log(f"{home}/history/runs"))


def _saved(home: Path) -> dict[str, Any]:
    path = home / "dagster.yaml"
    return (yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else None) or {}
