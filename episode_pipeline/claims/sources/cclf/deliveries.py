"""Find the CCLF files of a folder, inside archives too, and tell which file of which delivery each is."""

import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import IO

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.folder import is_document
from episode_pipeline.claims.sources import unread
from episode_pipeline.claims.sources.cclf.columns import FIELDS, ORIGIN, positions
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.compression import compression_of, first_bytes, unpacked
from episode_pipeline.files.table_file import TableFile, open_table
from episode_pipeline.files.text import damaged

MAX_NESTING = 3
MAX_MEMBERS = 20_000  # ten years of monthly deliveries have 1,500

_KIND = re.compile(r"(?<![A-Z0-9])(?:ZC|CCLF[ _-]?)([0-9AB])(?:W?[YR]\d\d)?(?![A-Z0-9])", re.IGNORECASE)
# SQL uses these two as well, on the FILE_NAME of a warehouse's rows.
DELIVERED = r"(?i)(?:^|[^A-Z0-9])D(\d{6})(?:\.T([01]\d[0-5]\d[0-5]\d|2[0-3][0-5]\d[0-5]\d)|\D|$)"
SERIES = r"(?i)ZC[0-9AB](W?[YR]\d\d)"  # W is weekly, Y a performance year and R its run-out
_ACO = r"(?i)([A-Z]\d{4})\.[A-Z]+\.ZC"
_HEADINGS = {name.lower() for kind in FIELDS for name in positions(kind)}
_HEADINGS |= {heading.lower() for field in ORIGIN for heading in field.headings}
_OWN = {"cur_clm_uniq_id", "bene_mbi_id", "prvs_num"}  # no other format has them
# The first kind that has one of its marks in a header is the file's. A and B are demonstration codes.
_MARKS = {
    "A": {"clm_pbp_inclsn_amt", "clm_pbp_rdctn_amt", "clm_demo_1st_num"},
    "9": {"prvs_num", "crnt_num"},
    "7": {"clm_line_ndc_cd", "clm_line_bene_pmt_amt"},
    "2": {"clm_line_prod_rev_ctr_cd", "clm_line_instnl_rev_ctr_dt"},
    "3": {"clm_prcdr_cd"},
    "4": {"clm_dgns_cd"},
    "5": {"clm_rndrg_prvdr_tax_num", "clm_prvdr_spclty_cd", "clm_line_dgns_cd", "rndrg_prvdr_npi_num"},
    "6": {"clm_line_alowd_chrg_amt", "payto_prvdr_npi_num"},
    "1": {"clm_pmt_amt", "prncpl_dgns_cd"},
    "8": {"bene_dob", "bene_entlmt_buyin_ind"},
}
_ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class File:
    name: str  # as the user knows it: in an archive, below the archive's path
    short: str  # the same within the claims folder, with forward slashes on every system
    path: Path  # where its bytes are
    kind: str
    delivered: datetime | None
    table: TableFile | None  # None: fixed width

    @property
    def series(self) -> str | None:
        return _last(SERIES, self.name)

    @property
    def aco(self) -> str | None:
        return _last(_ACO, self.name)


def _last(pattern: str, name: str) -> str | None:
    return found[-1].upper() if (found := re.findall(pattern, name)) else None


def recognizes(job: Conversion) -> bool:
    if any(_KIND.search(path.name) and path.suffix.lower() != ".json" for path in job.contents.files):
        return True
    tables = set(job.contents.tables)
    for path in job.contents.files:
        with suppress(InputError, OSError, zipfile.BadZipFile):  # `find` reports it
            if path.exists() and first_bytes(path, 4) == _ZIP:
                with zipfile.ZipFile(path) as archive:
                    if any(_KIND.search(name) or ".ZC" in name for name in archive.namelist()):
                        return True
            elif path in tables and _OWN.intersection(job.contents.open(path, _HEADINGS).columns):
                return True
    return False


def find(job: Conversion) -> list[File]:
    """The files CCLF0 to CCLFA, the oldest delivery first."""
    files, others, tables = [], {}, set(job.contents.tables)
    for top in job.contents.files:
        with job.collecting():
            for short, path, table in _opened(job, top, top in tables):
                if not (file := _identify(job.folder, short, path, table)):
                    others[short] = path
                elif file.kind != "B":
                    files.append(file)
    unread.account_for_named(job, others)
    return sorted(files, key=lambda file: (file.delivered or datetime.min, PurePosixPath(file.short).name, file.short))


def _opened(job: Conversion, top: Path, is_table: bool) -> Iterator[tuple[str, Path, TableFile | None]]:
    """The file, or the members of an archive, each with its name within the folder."""
    short = job.contents.name_of(top)
    table = job.contents.open(top, _HEADINGS) if is_table else None
    if table and (table.columns or not compression_of(top)):
        yield short, top, table
        return
    for name, path in _Unpacker(job, top).walk(short, top):
        if name.lower().endswith((".json", ".xlsx")) or first_bytes(path).lstrip().startswith(b"{"):
            yield name, path, None
        elif not is_document(name):
            try:
                yield name, path, open_table(job.con, path, _HEADINGS)
            except InputError as error:
                job.problems += [problem.replace(str(path), str(job.folder / name)) for problem in error.problems]


def _identify(folder: Path, short: str, path: Path, table: TableFile | None) -> File | None:
    if table is None:
        return None
    kind = next(map(str.upper, reversed(_KIND.findall(short))), None)
    if _OWN.intersection(table.columns):
        kind = next((kind for kind, marks in _MARKS.items() if marks.intersection(table.columns)), kind)
        kind = "B" if kind == "A" and "clm_line_num" in table.columns else kind
    if kind is None:
        return None
    return File(str(folder / short), short, path, kind, _delivered(short), table if table.columns else None)


def _delivered(name: str) -> datetime | None:
    for day, time in reversed(re.findall(DELIVERED, name)):
        with suppress(ValueError):
            return datetime.strptime(day + (time or "000000"), "%y%m%d%H%M%S")
    return None


class _Unpacker:
    """Unpacks one file of the folder into scratch, under names of our own, within one limit for all that it holds."""

    def __init__(self, job: Conversion, top: Path) -> None:
        self.job, self.top = job, top
        self.room = max(text.ALWAYS_EXPANDS_TO, text.MAX_EXPANSION * top.stat().st_size)
        self.members = 0

    def walk(self, name: str, path: Path, depth: int = 0) -> Iterator[tuple[str, Path]]:
        shown = self.job.folder / name
        try:
            is_zip = first_bytes(path, 4) == _ZIP and not name.lower().endswith((".xlsx", ".docx"))
            if not (is_zip or compression_of(path)):
                yield name, path
            elif depth == MAX_NESTING:
                raise InputError(f"{shown}: archives lie more than {MAX_NESTING} deep. Unpack the outer ones first.")
            elif is_zip:
                yield from self._members(name, path, depth)
            else:
                with unpacked(path) as packed:
                    copy = self._copy(packed)
                yield from self.walk(name, copy, depth + 1)
        except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError):
            failure = damaged(shown)
        except RuntimeError:
            failure = InputError(f"{shown}: it has a password, or an unusual compression. Unpack it first.")
        except OSError as error:
            words = f"{shown}: cannot be read or unpacked ({error.strerror}). Check permissions and space."
            failure = InputError(words) if error.strerror else damaged(shown)
        else:
            return
        raise failure

    def _members(self, name: str, path: Path, depth: int) -> Iterator[tuple[str, Path]]:
        with zipfile.ZipFile(path) as archive:
            self.members += len(archive.infolist())
            if self.members > MAX_MEMBERS:
                raise InputError(f"{self.top}: it holds more than {MAX_MEMBERS:,} files. Unpack the CCLF files first.")
            for member in archive.infolist():
                inner = PurePosixPath(member.filename.replace("\\", "/"))
                if not (member.is_dir() or inner.name.startswith(".") or "__MACOSX" in inner.parts):
                    with archive.open(member) as packed:
                        copy = self._copy(packed)
                    yield from self.walk(f"{name}/{inner}", copy, depth + 1)

    def _copy(self, packed: IO[bytes]) -> Path:
        path = self.job.scratch_file().with_suffix(".unpacked")
        with path.open("wb") as file:
            while chunk := packed.read(2**20):
                self.room -= len(chunk)
                if self.room < 0:
                    raise InputError(
                        f"{self.top}: it expands to more than {text.MAX_EXPANSION} times its size. "
                        "If it holds real claims, unpack it first."
                    )
                file.write(chunk)
        return path
