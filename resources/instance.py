"""The Dagster instance that keeps an output folder's run history."""

from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from episode_pipeline.base.atomic import private_folder, write_text
from episode_pipeline.errors import InputError
from episode_pipeline.settings import Settings
from episode_pipeline.store.output import Output

from .event_log import OpenEventLog


def prepare_home(settings: Settings) -> Path:
    """The DAGSTER_HOME of the output folder. What else the user put into its `dagster.yaml` stays."""
    home = private_folder(Output(settings.out).prepare().dagster_home)
    home.chmod(0o700)
    saved = _saved(home)
    one_run_a_year = {"key": "dagster/partition", "limit": 1, "value": {"applyLimitPerUniqueValue": True}}
    config = {
        # Steps log through the event log, and capturing their output would cost two more processes a run.
        "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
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


def open_instance(settings: Settings) -> dg.DagsterInstance:
    home = prepare_home(settings)
    if _saved(home).keys() & {"storage", "event_log_storage"}:
        try:
            return dg.DagsterInstance.from_config(str(home))
        except Exception as error:  # its text could hold a password
            raise InputError(
                f"{home / 'dagster.yaml'}: its storage cannot be opened ({type(error).__name__}). Check that the "
                "storage's package is installed, that its environment variables are set, and that its server answers."
            ) from None
    log = {
        "module": OpenEventLog.__module__,
        "class": OpenEventLog.__name__,
        "config": {"base_dir": f"{home}/history/runs"},
    }
    return dg.DagsterInstance.local_temp(str(home), overrides={"event_log_storage": log})


def _saved(home: Path) -> dict[str, Any]:
    path = home / "dagster.yaml"
    return (yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else None) or {}
