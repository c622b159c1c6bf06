"""Find the NDJSON files, and hand over their lines in blocks, within the limits."""

import codecs
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa

from episode_pipeline.base.decoding import UTF_8, encoding_of, start_of
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.errors import InputError
from episode_pipeline.files.compression import unpacked
from episode_pipeline.files.text import ALWAYS_EXPANDS_TO, MAX_EXPANSION, readable

MAX_LINE = 16 * 2**20  # bytes; a facility's claim takes several KiB for each of its lines
MAX_DEPTH = 64  # CMS's resources nest about 10 deep

_SHORTEST_LINE, _SPARE_LINES = 64, 100_000  # A resource takes hundreds of bytes, and each line costs memory.
_BLOCK, _START = 2**20, 256
_SUFFIXES = (".ndjson", ".jsonl", ".ndjson.gz", ".jsonl.gz")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}\n'))
_STEPS = np.zeros(256, np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1


def recognizes(job: Conversion) -> bool:
    return any(map(_starts_as_fhir, job.contents.files))


def find(job: Conversion) -> list[Path]:
    """A download may have any name. A file named as NDJSON is read whatever it holds, so that damage is reported."""
    return [path for path in job.contents.files if path.name.lower().endswith(_SUFFIXES) or _starts_as_fhir(path)]


def blocks(path: Path, number: int) -> Iterator[pa.RecordBatch]:
    """Rows of `file, line, text`, where `file` is `number`."""
    line, expanded, blank, rest = 1, 0, 0, b""
    with _opened(path) as read:
        limit = max(ALWAYS_EXPANDS_TO, MAX_EXPANSION * path.stat().st_size)
        while (chunk := read(_BLOCK)) or rest:
            if (expanded := expanded + len(chunk)) > limit:
                raise InputError(
                    f"{path}: it expands to more than {MAX_EXPANSION} times its size. "
                    "If it is a real export, unpack it first."
                )
            data = rest + (chunk or b"\n")
            # Only the first line can be too long: the others lie within one chunk.
            if len(data) > MAX_LINE and data.find(b"\n", 0, MAX_LINE + 1) < 0:
                raise InputError(
                    f"{path}: line {line} is longer than {MAX_LINE // 2**20} MiB. "
                    "Save the export with one resource a line."
                )
            end = data.rfind(b"\n") + 1
            whole, rest = data[:end], data[end:]
            lines, blank = whole.count(b"\n"), blank + len(whole) * whole.isspace()
            if line + lines > _SPARE_LINES + expanded // _SHORTEST_LINE or blank > MAX_LINE:
                raise InputError(f"{path}: it is mostly blank lines, as no export is. Download the file again.")
            if whole and not whole.isspace():
                _check_depth(path, whole, line)
                yield _batch(whole, number, line)
            line += lines


def _batch(lines: bytes, number: int, first: int) -> pa.RecordBatch:
    if not lines.isascii():  # Only names and labels, which we do not read, have other characters.
        lines = lines.replace(codecs.BOM_UTF8, b"").decode(errors="replace").encode()
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends]).astype(np.int32)
    count = len(ends)
    text = pa.StringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(lines))
    return pa.record_batch({"file": np.full(count, number), "line": np.arange(first, first + count), "text": text})


def _check_depth(path: Path, lines: bytes, first: int) -> None:
    if b"\\" in lines:
        lines = lines.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(lines.translate(None, _NOT_STRUCTURE), np.uint8)
    places = np.flatnonzero(marks != ord('"'))
    brackets = marks[places]
    # A bracket after an odd number of quotation marks is inside a string.
    quoted = (places - np.arange(len(places))) & 1
    depth = np.cumsum(np.where(quoted, 0, _STEPS[brackets]), dtype=np.int32)
    ends = np.flatnonzero(brackets == ord("\n"))
    unclosed = ends[(depth[ends] != 0) | (quoted[ends] != 0)]
    deep = np.flatnonzero(depth > MAX_DEPTH)
    if len(deep) and not (len(unclosed) and unclosed[0] < deep[0]):
        raise InputError(
            f"{path}: line {first + np.searchsorted(ends, deep[0])} is nested more than {MAX_DEPTH} deep, "
            "which no resource of CMS's is. Download the file again."
        )
    if len(unclosed):
        raise InputError(
            f"{path}: line {first + np.searchsorted(ends, unclosed[0])} is not a whole resource. "
            "Download the file again if it was cut short, and keep one resource a line."
        )


def _starts_as_fhir(path: Path) -> bool:
    with suppress(InputError), _opened(path) as read:
        if (head := read(256)).removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
            return b'"resourceType"' in head or b'"resourceType"' in head + read(MAX_LINE)
    return False


@contextmanager
def _opened(path: Path) -> Iterator[Callable[[int], bytes]]:
    """A function that reads the file as UTF-8. Windows PowerShell saves a download as UTF-16."""
    with readable(path), unpacked(path) as file:
        if (encoding := encoding_of(start_of(file.peek(_START)[:_START]))) != UTF_8:
            text = io.TextIOWrapper(file, encoding, "replace", newline="")
            yield lambda size: text.read(size).encode()
        else:
            yield file.read
