"""A population written as RIF, CCLF or BCDA files, and how those are known again."""

import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.about import FILE_NAME
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic import folder

# Text files carry no signature, so their names and sizes are noted: only those may be replaced.
_WRITTEN = ".synth-files.json"
_MEMORY_LIMIT = "1500MB"


def write_in_layout(out: Path, layout: str, seed: int, population: Callable[[Path], dict[str, int]]) -> dict[str, int]:
    """`population` writes native tables into a folder. Returns its counts of rows."""
    if layout == "rif":
        from episode_pipeline.synthetic.rif import write_rif as write
    elif layout == "bcda":
        from episode_pipeline.synthetic.bcda import write_bcda as write
    else:
        from episode_pipeline.synthetic.cclf import write_cclf as write

    folder.clear(out)
    # The files get their places only once all are whole.
    with tempfile.TemporaryDirectory(prefix=".synth-", dir=out) as scratch:
        native, staged = Path(scratch, "native"), Path(scratch, "staged")
        rows = population(native)
        staged.mkdir()
        shutil.copy(native / FILE_NAME, staged)
        with connect(Path(scratch), _MEMORY_LIMIT) as con:
            write(con, native, staged, seed)
        truth = shutil.move(native / folder.TRUTH_FILE.parent, staged)
        shutil.copy(native / FILE_NAME, truth)  # readers pass over a folder that has its own
        (out / _WRITTEN).write_text(json.dumps(_sizes(staged)), encoding="utf-8")
        for path in sorted(staged.iterdir(), key=lambda path: path.name != FILE_NAME):
            path.replace(out / path.name)
    return rows


def _sizes(out: Path) -> dict[str, int]:
    files = (path for path in out.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(out).as_posix(): path.lstat().st_size for path in files if path != out / _WRITTEN}


def remove_earlier(out: Path) -> None:
    """Empty a folder that holds RIF, CCLF or BCDA files of ours, and nothing else."""
    if not (out / _WRITTEN).is_file():
        return
    found = _sizes(out)
    try:
        written = dict(json.loads((out / _WRITTEN).read_bytes()))
    except (ValueError, TypeError):
        written = {}
    if foreign := sorted(name for name, size in found.items() if written.get(name) != size):
        raise InputError(f"{out} holds {foreign[0]}, which the generator did not write. Name a new or empty folder.")
    for path in sorted(out.rglob("*"), reverse=True):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()
