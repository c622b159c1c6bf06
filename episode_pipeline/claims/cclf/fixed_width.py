"""Fixed-width records as a table file. Fields past the end of an older, shorter record are empty."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.base.engine import file_list, literal
from episode_pipeline.claims.cclf.columns import MOVED, NULLS, positions
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.typed import Field

_ADDED = ("file_index", "_record_length")
_SAMPLE = 4096  # bytes, which hold several records


@dataclass(frozen=True)
class FixedWidth(TableFile):
    kind: str = ""
    together: tuple[Path, ...] = ()  # files that are read as one; the column `file_index` tells them apart

    @classmethod
    def of(cls, kind: str, fields: Sequence[Field], paths: Sequence[Path]) -> "FixedWidth":
        names = [heading.lower() for field in fields for heading in field.headings if heading in positions(kind)]
        types = ("VARCHAR",) * len(names)
        return cls(paths[0], (*names, *_ADDED), (*types, "INTEGER", "INTEGER"), kind=kind, together=tuple(paths))

    def direct(self) -> str:
        lines = (
            f"read_csv({file_list(self.together)}, columns = {{line: 'VARCHAR'}}, header = false, auto_detect = false, "
            f"delim = '\x1f', quote = '', escape = '', strict_mode = true, hive_partitioning = false, "
            f"max_line_size = {text.MAX_LINE}, buffer_size = {2**23}, compression = 'none')"
        )
        # Bytes are far quicker to slice than characters, and are the same thing unless a name has an accent.
        ascii_only = "CASE WHEN strlen(line) = length(line) THEN encode(line) ELSE error('not ASCII') END"
        rows = f"(SELECT {ascii_only} AS line, file_index FROM {lines} WHERE line IS NOT NULL)"
        return self._cut(rows, "decode(line[{}:{}])", "file_index", "octet_length(line)")

    def numbered(self, scratch: Path, found: list[str]) -> str:
        with text.readable(self.path), scratch.open("w", encoding="utf-8", newline="") as file:
            lines = enumerate(text.lines_of(text.detect(self.path, ())), 1)
            csv.writer(file).writerows((n, line.rstrip("\n\x1a")) for n, line in lines if line.strip(" \t\n\x1a"))
        rows = (
            f"read_csv({file_list([scratch])}, columns = {{_row: 'BIGINT', line: 'VARCHAR'}}, header = false, "
            "auto_detect = false, delim = ',', quote = '\"', escape = '\"', hive_partitioning = false)"
        )
        return self._cut(rows, "line[{}:{}]", "0", "length(line)")

    def _cut(self, rows: str, piece: str, file_index: str, length: str) -> str:
        def cut(start: int, width: int) -> str:
            return f"trim({piece.format(start, start + width - 1)})"

        spans = {name: positions(self.kind)[name] for name in map(str.upper, self.columns[: -len(_ADDED)])}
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
        added = f"CAST({file_index} AS INTEGER) AS c{len(spans)}, CAST({length} AS INTEGER) AS c{len(spans) + 1}"
        return f"(SELECT *, {cells}, {added} FROM (SELECT *, {trimmed} FROM {rows}))"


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
