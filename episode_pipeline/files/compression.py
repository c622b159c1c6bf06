"""A file's bytes, unpacked if its first bytes say that it is compressed."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any


def _open_zstd(path: Path) -> IO[bytes]:
    import pyarrow as pa

    return io.BufferedReader(pa.input_stream(str(path), compression="zstd"))


_FORMS: dict[str, tuple[bytes, Callable[[Path], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "zstd": (rb"\x28\xb5\x2f\xfd", _open_zstd),
    "bzip2": (rb"BZh\d(1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}


def first_bytes(path: Path, count: int = 16) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def compression_of(path: Path) -> str | None:
    start = first_bytes(path)
    return next((name for name, (mark, _) in _FORMS.items() if re.match(mark, start)), None)


def unpacked(path: Path) -> io.BufferedReader:
    name = compression_of(path)
    file: io.BufferedReader = _FORMS[name][1](path) if name else path.open("rb")
    return file
