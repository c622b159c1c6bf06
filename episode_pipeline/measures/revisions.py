"""Earlier revisions of the built-in measures, which stored years and saved models were made with.

`revisions/<id>/<number>/` is the whole folder as it was released, and its `since.txt` says what changed next.
"""

from collections.abc import Iterator
from pathlib import Path

from episode_pipeline.measures.folder import builtin_ids, load_measure
from episode_pipeline.measures.measure import Measure

_REVISIONS = Path(__file__).with_suffix("")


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
