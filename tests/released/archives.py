"""The folders that releases made, unpacked where a test can use them."""

import os
import tarfile
from decimal import Decimal
from pathlib import Path

_MADE_IN = "/tmp/analyst"


def unpacked(name, folder, *with_paths):
    """`with_paths` are the files whose paths must follow the folder to its new place."""
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has no filters.
        archive.extractall(folder)
        for member in archive.getmembers():  # tarfile rounds the times, which the receipts hold to the nanosecond
            time = int(Decimal(member.pax_headers.get("mtime", member.mtime)) * 10**9)
            os.utime(folder / member.name, ns=(time, time))
    for file in ("out/episode-pipeline.toml", *with_paths):
        (folder / file).write_text((folder / file).read_text().replace(_MADE_IN, str(folder)))
    return folder


def selecting(released, year):
    measure, year = year.split("/")
    return ("--out", released / "out", "--measure", measure, "--year", year)
