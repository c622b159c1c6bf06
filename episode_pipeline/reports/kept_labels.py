"""The names of a finished year's services."""

from contextlib import suppress
from pathlib import Path

from episode_pipeline.base.engine import Connection
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import BUILTIN, load_measure
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.method.services.names import ServiceLabels, name_services
from episode_pipeline.store.manifest import KEPT_MEASURE, Manifest


def labels_of(folder: Path, manifest: Manifest) -> ServiceLabels:
    """The first release kept no measure with a year. A built-in one's rules still have the same ids."""
    for measure in (folder / KEPT_MEASURE, BUILTIN / manifest.measure):
        with suppress(InputError):
            return ServiceLabels(load_measure(measure))
    return ServiceLabels()


def name_services_of(con: Connection, folder: Path, manifest: Manifest) -> None:
    name_services(con, labels_of(folder, manifest), KINDS[manifest.measure_settings["kind"]].settings.has_trigger_line)
