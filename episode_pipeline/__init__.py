"""Medicare's episode-based cost measures, computed from claims.

The names in `__all__` are the Python API. Everything else is internal, and may change.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.errors import InputError, PipelineError

if TYPE_CHECKING:
    from episode_pipeline.api import run
    from episode_pipeline.claims.source import Source
    from episode_pipeline.definitions import dagster_definitions
    from episode_pipeline.results import Results, read_results

__all__ = ["InputError", "PipelineError", "Results", "Source", "dagster_definitions", "read_results", "run"]
__version__ = "0.2.0"

# A wheel holds the adapters inside this package. In a checkout they lie beside it.
if not (Path(__file__).parent / "assets").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

_LATE = {
    "run": "api",
    "Source": "claims.source",
    "Results": "results",
    "read_results": "results",
    "dagster_definitions": "definitions",
}


def __getattr__(name: str) -> object:
    """Imports on first use, so that `--help` need not wait for DuckDB."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
