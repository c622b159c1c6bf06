"""The Dagster instance that keeps an output folder's run history."""

from pathlib import Path

import dagster as dg
import yaml

from episode_pipeline.settings import Settings
from episode_pipeline.store.atomic import private_folder, write_text
from episode_pipeline.store.output import Output


def prepare_home(settings: Settings) -> Path:
    """The DAGSTER_HOME of the output folder. What else the user put into its `dagster.yaml` stays."""
    home = private_folder(Output(settings.out).prepare().dagster_home)
    home.chmod(0o700)
    path = home / "dagster.yaml"
    saved = (yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else None) or {}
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
        write_text(path, yaml.safe_dump(config))
    return home


def open_instance(settings: Settings) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(prepare_home(settings)))
