"""Earlier revisions of the built-in measures, which stored years and saved models were made with.

`measures/revisions/<id>/<number>/` is the whole folder as it was released, and its `since.txt` says what changed next.
"""

from collections.abc import Iterator
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import BUILTIN, builtin_ids, load_measure
from episode_pipeline.measures.measure import Measure, differing_parts
from episode_pipeline.risk.model import Model, read_model

_REVISIONS = BUILTIN.with_name("revisions")


def earlier_revisions(measure_id: str) -> list[Path]:
    """Newest first."""
    return sorted(_REVISIONS.glob(f"{measure_id}/[0-9]*"), key=lambda folder: -int(folder.name))


def changes_since(method: dict[str, str], measure: Measure) -> list[str]:
    """What has changed, if `method` is that of an earlier revision of the built-in measure that `measure` equals."""
    for measure_id in _same_builtins(measure):
        changes: list[str] = []
        for folder in earlier_revisions(measure_id):
            changes.insert(0, (folder / "since.txt").read_text(encoding="utf-8").strip())
            if load_measure(folder).method == method:
                return changes
    return []


def _same_builtins(measure: Measure) -> Iterator[str]:
    return (name for name in builtin_ids() if load_measure(name).method == measure.method)


def read_model_for(measure: Measure, path: Path) -> Model:
    """A saved model, if its costs and adjustors are the measure's, or those of an earlier built-in revision of it."""
    model = read_model(path)
    if (differing := differing_parts(measure.method, model.method)) and not changes_since(model.method, measure):
        raise InputError(
            f"{path}: this model of {model.measure} does not fit {measure.id}: they differ in {'; '.join(differing)}. "
            "Use the measure folder that it was fitted with, or fit a new model."
        )
    if "tin" not in model.national_averages:
        raise InputError(
            f"{path}: this model was fitted on no attributed episodes. Use another, or run without --model."
        )
    return model
