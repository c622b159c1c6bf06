"""The one test of whether a published year is fresh: have its claims, measure or saved model changed since?"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from episode_pipeline.base.fingerprints import digest, stamp
from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import builtin_ids, load_measure
from episode_pipeline.risk.model import model_in, read_model
from episode_pipeline.settings import FILE_NAME, Settings, settings_of
from episode_pipeline.store.claims import RECEIPT, ClaimsReceipt, source_version
from episode_pipeline.store.manifest import FILE_NAME as MANIFEST
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.output import Output
from episode_pipeline.store.prices import price_options_version

UNCHANGED = ""  # None stands for what cannot be told, and a sentence for a change.
_FILES_CHANGED = "The claims files have changed since these results were computed."


def changes_since_published(folder: Path, manifest: Manifest) -> dict[str, str | None]:
    changes = {"claims": _claims_change(folder, manifest), "measure": _measure_change(manifest)}
    return changes | {"model": _model_change(folder, manifest)} if manifest.saved_model else changes


def is_out_of_date(folder: Path, manifest: Manifest) -> bool:
    return any(changes_since_published(folder, manifest).values())


def freshness_of(folders: Iterable[Path]) -> list[object]:
    """For the version of a page that shows these years. It changes when one is published, or goes out of date."""
    manifests = {folder: Manifest.read(folder / MANIFEST) for folder in folders}
    return [
        (stamp(f / MANIFEST), changes_since_published(f, manifest)) for f, manifest in manifests.items() if manifest
    ]


def names_version(settings: Settings) -> list[str | None]:
    return [digest(settings.names), digest(settings.claims.providers if settings.claims else None)]


def has_other_claims(folder: Path, manifest: Manifest) -> bool:
    """Whether the claims that are loaded now differ from those of the year."""
    receipt = ClaimsReceipt.read(_output_of(folder).claims / RECEIPT)
    return bool(receipt and not receipt.holds(manifest.input_fingerprints))


def _output_of(folder: Path) -> Output:
    return Output(folder.resolve().parent.parent)


def _model_change(folder: Path, manifest: Manifest) -> str | None:
    with suppress(InputError, OSError):
        named = settings_of(_output_of(folder).root).models.get(manifest.measure)
        if used := model_in(folder):
            is_same = read_model(named or Path(manifest.settings["model"])) == used
            return UNCHANGED if is_same else "The saved model has changed since these results were computed."
    return None


def _claims_change(folder: Path, manifest: Manifest) -> str | None:
    output = _output_of(folder)
    receipt = ClaimsReceipt.read(output.claims / RECEIPT)
    if output.unloaded.exists():
        return "A newer delivery of claims has failed to load, or is still loading. These results are of the older one."
    if has_other_claims(folder, manifest):
        return "Newer claims are loaded, but this year has failed on them or has not been run on them."
    with suppress(InputError, OSError, TypeError):
        if (
            manifest.prices.is_applied
            and (output.root / FILE_NAME).exists()
            and manifest.price_options != price_options_version(settings_of(output.root))
        ):
            return "The price files, or the choice of local prices, have changed since these results were computed."
        source = settings_of(output.root).claims or Source(**manifest.settings.get("claims", {}))
        if not source.path.exists():
            return None
        if receipt and receipt.files:
            return UNCHANGED if source_version(source) == receipt.files else _FILES_CHANGED
        if any(path.stat().st_mtime > datetime.fromisoformat(manifest.finished).timestamp() for path in source.files()):
            return _FILES_CHANGED
    return None


def _measure_change(manifest: Manifest) -> str | None:
    folder = Path(manifest.settings.get("measure_folder", "?"))
    is_builtin = folder.parts[-3:-1] == ("measures", "builtin") and folder.name in builtin_ids()
    if not (is_builtin or folder.is_dir()):
        return None
    with suppress(InputError, OSError):
        if load_measure(folder.name if is_builtin else folder).fingerprints == manifest.measure_fingerprints:
            return UNCHANGED
    return "The measure has changed since these results were computed."
