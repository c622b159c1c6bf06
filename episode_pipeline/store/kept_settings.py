"""The settings file that an output folder keeps, for the UI and for later runs."""

import tomlkit

from episode_pipeline.base.atomic import write_text
from episode_pipeline.base.toml_files import read_text
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import find_folder, load_settings
from episode_pipeline.measures.measure import Measure
from episode_pipeline.settings import FILE_NAME, FORMAT_VERSION, Settings, settings_of

# They change no result, so a run from another settings file, which lacks them, has no reason to remove them.
_NEVER_REMOVED = ("alerts", "new_delivery", "cluster", "names", "linked_pages", "memory_limit")


def keep_settings(settings: Settings, measures: list[Measure]) -> None:
    """The measures of earlier runs stay in the file, and so does what the user wrote there, comments too."""
    path, ids = settings.out / FILE_NAME, {measure.id for measure in measures}
    document, earlier = tomlkit.document(), settings_of(settings.out)
    if path.exists():
        document = tomlkit.parse(read_text(path))
        kept = [name for name in earlier.measures if name in settings.measures or _id_of(name) not in {*ids, None}]
        models = {measure: model for measure, model in earlier.models.items() if measure not in ids} | settings.models
        settings = settings.with_changes(measures=list(dict.fromkeys(kept + settings.measures)), models=models)

    wanted = settings.model_dump(mode="json", exclude={"out"}, exclude_defaults=True)
    wanted |= {"format_version": FORMAT_VERSION, "measures": settings.measures}
    for name, value in settings:
        changed = getattr(earlier, name) != value
        if name in wanted and (changed or name not in document):
            document[name] = wanted[name]
        elif changed and name not in _NEVER_REMOVED:
            document.pop(name, None)
    if not path.exists() or read_text(path) != tomlkit.dumps(document):
        write_text(path, tomlkit.dumps(document))


def _id_of(name: str) -> str | None:
    try:
        return load_settings(find_folder(name)).id
    except InputError:
        return None
