"""Whether the claims or the measure have changed since a year was published."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from episode_pipeline.measures.folder import builtin_ids, load_measure
from episode_pipeline.settings import FILE_NAME, settings_of
from episode_pipeline.store.claims import RECEIPT, ClaimsReceipt, source_version
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.output import Output
from episode_pipeline.store.prices import price_options_version

UNCHANGED = ""  # None stands for what cannot be told, and a sentence for a change.
_FILES_CHANGED = "The claims files have changed since these results were computed."


def claims_change(folder: Path, manifest: Manifest) -> str | None:
    output = Output(folder.resolve().parent.parent)
    receipt = ClaimsReceipt.read(output.claims / RECEIPT)
    if output.unloaded.exists():
        return "A newer delivery of claims has failed to load, or is still loading. These results are of the older one."
    if receipt and receipt.tables != manifest.input_fingerprints:
        return "Newer claims are loaded, but this year has failed on them or has not been run on them."
    with suppress(InputError, OSError, TypeError):
        if (
            manifest.prices.is_applied
            and (output.root / FILE_NAME).exists()
            and manifest.price_options != price_options_version(settings_of(output.root))
        ):
            return "The price files, or the choice of local prices, have changed since these results were computed."
        source = settings_of(output.root).claims or Source(**manifest.settings.get("claims", {}))
        if not source.path.is_dir():
            return None
        if receipt and receipt.files:
            return UNCHANGED if source_version(source) == receipt.files else _FILES_CHANGED
        if any(path.stat().st_mtime > datetime.fromisoformat(manifest.finished).timestamp() for path in source.files()):
            return _FILES_CHANGED
    return None


def measure_change(manifest: Manifest) -> str | None:
    folder = Path(manifest.settings.get("measure_folder", "?"))
    is_builtin = folder.parts[-3:-1] == ("measures", "builtin") and folder.name in builtin_ids()
    if not (is_builtin or folder.is_dir()):
        return None
    with suppress(InputError, OSError):
        if load_measure(folder.name if is_builtin else folder).fingerprints == manifest.measure_fingerprints:
            return UNCHANGED
    return "The measure has changed since these results were computed."
