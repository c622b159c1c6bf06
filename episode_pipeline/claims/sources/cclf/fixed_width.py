"""Fixed-width records as a table file. Fields past the end of an older, shorter record are empty."""

import csv
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from episode_pipeline.base.engine import Connection, file_list, literal
from episode_pipeline.claims.sources.cclf.columns import MOVED, NULLS, positions
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.typed import Field

_ADDED = ("_file", "_record", "_record_length")
_SAMPLE = 4096  # bytes, which hold several records
_BLOCK, _BLOCKS_AT_ONCE = 2**22, 48


class NotPlain(Exception):
    """The text is not ASCII in ordinary lines, so a byte's place is not surely a character's."""


@dataclass(frozen=True)
class FixedWidth(TableFile):
    kind: str = ""

    @classmethod
    def of(cls, kind: str, fields: Sequence[Field], path: Path) -> "FixedWidth":
        names = [heading.lower() for field in fields for heading in field.headings if heading in positions(kind)]
        types = ("VARCHAR",) * len(names)
        return cls(path, (*names, *_ADDED), (*types, *("INTEGER",) * len(_ADDED)), kind=kind)

    @property
    def _spans(self) -> dict[str, tuple[int, int]]:
        return {name: positions(self.kind)[name] for name in map(str.upper, self.columns[: -len(_ADDED)])}

    def direct(self) -> None:
        """Sound files are read by `portions`, because Arrow cuts lines four times as fast as DuckDB."""

    def portions(self, con: Connection, paths: Mapping[int, Path]) -> Generator[str, None, None]:
        """The records of these files, by their number, as table expressions. Each lasts until the next is asked for."""
        spans = {*self._spans.values(), *(span for name, span in MOVED.items() if name in self._spans)}
        blocks = (block for number, path in paths.items() for block in _blocks(path, number))
        with ThreadPoolExecutor(2) as pool:
            while batches := list(pool.map(partial(_pieces, spans), islice(blocks, _BLOCKS_AT_ONCE))):
                con.register("_pieces", pa.Table.from_batches(batches))
                try:
                    yield self._cut("_pieces", "from_{}_to_{}", _ADDED)
                finally:
                    con.unregister("_pieces")

    def numbered(self, scratch: Path, found: list[str]) -> str:
        with text.readable(self.path), scratch.open("w", encoding="utf-8", newline="") as file:
            lines = enumerate(text.lines_of(text.detect(self.path, ())), 1)
            csv.writer(file).writerows((n, line.rstrip("\n\x1a")) for n, line in lines if line.strip(" \t\n\x1a"))
        rows = (
            f"read_csv({file_list([scratch])}, columns = {{_row: 'BIGINT', line: 'VARCHAR'}}, header = false, "
            "auto_detect = false, delim = ',', quote = '\"', escape = '\"', hive_partitioning = false)"
        )
        return self._cut(rows, "trim(line[{}:{}])", ("0", "_row - 1", "length(line)"))

    def _cut(self, rows: str, piece: str, added: Sequence[str]) -> str:
        def cut(start: int, width: int) -> str:
            return piece.format(start, start + width - 1)

        spans = self._spans
        pieces = [
            f"coalesce(nullif(nullif({cut(*MOVED[name])}, ''), '~'), {cut(*span)})" if name in MOVED else cut(*span)
            for name, span in spans.items()
        ]
        trimmed = ", ".join(f"{piece} AS t{i}" for i, piece in enumerate(pieces))
        cells = ", ".join(
            f"CASE WHEN t{i} <> '' AND {' AND '.join(f't{i} <> {literal(n)}' for n in NULLS if len(n) in (1, width))} "
            f"THEN t{i} END AS c{i}"
            for i, (_, width) in enumerate(spans.values())
        )
        numbers = ", ".join(f"CAST({number} AS INTEGER) AS c{i}" for i, number in enumerate(added, len(spans)))
        return f"(SELECT *, {cells}, {numbers} FROM (SELECT *, {trimmed} FROM {rows}))"


def _blocks(path: Path, number: int) -> Iterator[pa.RecordBatch]:
    """Whole lines, with their ends, and the columns of `_ADDED`."""
    with text.readable(path), path.open("rb") as file:
        before = 0
        while block := file.read(_BLOCK) + file.readline(text.MAX_LINE):
            data = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
            # Most blocks have no control character but their line ends, so one search serves both tests.
            odd = np.flatnonzero(data.view(np.int8) < ord(" "))  # As signed numbers, other bytes than ASCII's are too.
            ends = odd[data[odd] == ord("\n")]
            offsets, returns = np.concatenate([[0], ends + 1]).astype(np.int32), data[ends - 1] == ord("\r")
            lengths = np.diff(offsets) - 1 - returns
            if len(odd) != len(ends) + returns.sum() or lengths.max() >= text.MAX_LINE:
                raise NotPlain
            lines = pa.Array.from_buffers(pa.binary(), len(ends), [None, pa.py_buffer(offsets), pa.py_buffer(data)])
            numbers = (np.full(len(ends), number), np.arange(before, before := before + len(ends)), lengths)
            batch = pa.record_batch([lines, *numbers], ["line", *_ADDED])
            yield batch if lengths.all() else batch.filter(lengths > 0)


def _pieces(spans: Iterable[tuple[int, int]], batch: pa.RecordBatch) -> pa.RecordBatch:
    pieces = {
        f"from_{start}_to_{start + width - 1}": pc.ascii_trim(
            pc.binary_slice(batch["line"], start - 1, start - 1 + width).view(pa.string()), " \r\n"
        )
        for start, width in spans
    }
    return pa.record_batch(pieces | {name: batch[name] for name in _ADDED})


def check_whole(path: Path, name: str) -> None:
    """A record that was cut short would pass for an older one, perhaps with half of an amount."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _SAMPLE))
        *before, last = file.read().replace(b"\0", b"").rstrip(b"\x1a").replace(b"\r\n", b"\n").split(b"\n")
    lengths = {len(line) for line in (before[1:] or before)}
    if len(lengths) == 1 and last.strip() and len(last) < min(lengths):
        raise InputError(
            f"{name}: the last record is shorter than the others and has no line end, so the file was cut short. "
            "Copy it again."
        )
