"""The folder that the generator writes, and how it knows its own files from anything else."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from episode_pipeline.claims.about import FILE_NAME, About
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic.providers import TRUTH_COLUMNS
from episode_pipeline.tables.claims import CLAIMS_TABLES

TRUTH_FILE = Path("truth", "efficiency.csv")
_SIGNATURE = {b"written_by": b"episode-pipeline synth"}
_FINISHED = {name: Path(f"{name}.parquet") for name in CLAIMS_TABLES}
_UNFINISHED = {name: Path(f".{name}.synth-partial") for name in CLAIMS_TABLES}
_ALL_DISTINCT = ("claim_id", "stay_id", "fill_id", "amount")  # a dictionary would only slow these down


def clear(out: Path) -> None:
    """Makes `out` ready. It may hold an earlier population, whole or interrupted, and nothing else."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a new or empty folder.")
    found = []
    for path in out.rglob("*"):
        if not _is_own(out, path):
            raise InputError(
                f"{out} holds {path.relative_to(out)}, which the generator did not write. Name a new or empty folder."
            )
        found.append(path)
    for path in found:
        if path.is_file():
            path.unlink()
    (out / TRUTH_FILE.parent).mkdir(parents=True, exist_ok=True)


def _is_own(out: Path, path: Path) -> bool:
    name = path.relative_to(out)
    if path.is_symlink():
        return False
    if path.is_dir():
        return name == TRUTH_FILE.parent
    try:
        if name in _FINISHED.values():
            return _SIGNATURE.items() <= (pq.read_metadata(path).metadata or {}).items()
        if name == Path(FILE_NAME):
            return "synthetic" in About.model_validate_json(path.read_bytes()).caveats
        if name == TRUTH_FILE:
            return path.read_text(encoding="utf-8").startswith(",".join(TRUTH_COLUMNS))
    except (OSError, ValueError):
        return False
    return name in _UNFINISHED.values()


def write_tables(out: Path, batches: Iterable[dict[str, pa.Table]]) -> dict[str, int]:
    """Appends each batch while the next is made. The tables get their names only once they are whole."""
    rows = dict.fromkeys(CLAIMS_TABLES, 0)
    with ExitStack() as stack:
        files = stack.enter_context(ExitStack())  # closes after the background thread has ended
        writers: dict[str, pq.ParquetWriter] = {}

        def append(batch: dict[str, pa.Table]) -> None:
            for name, table in batch.items():
                if name not in writers:
                    writers[name] = files.enter_context(_writer(out, name, table.schema))
                writers[name].write_table(table)
                rows[name] += len(table)

        background = stack.enter_context(ThreadPoolExecutor(1))
        writing = background.submit(append, {})
        for batch in batches:
            writing.result()
            writing = background.submit(append, batch)
        writing.result()
    for name in CLAIMS_TABLES:
        (out / _UNFINISHED[name]).replace(out / _FINISHED[name])
    return rows


def _writer(out: Path, name: str, schema: pa.Schema) -> pq.ParquetWriter:
    table = CLAIMS_TABLES[name]
    writer = pq.ParquetWriter(
        out / _UNFINISHED[name],
        schema,
        store_schema=False,  # or dictionary arrays would be read back as such, and not as text
        use_dictionary=[column for column in table.names if column not in _ALL_DISTINCT],
        write_statistics=[c.name for c in table.columns if c.name == "bene_id" or c.kind == "date"],
        store_decimal_as_integer=True,
    )
    writer.add_key_value_metadata(_SIGNATURE)
    return writer
