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
from episode_pipeline.claims.sources.cclf.columns import FIELDS, positions
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.table_file import TableFile, open_table, table_name
from episode_pipeline.files.text import damaged

MAX_NESTING = 3
MAX_MEMBERS = 20_000  # ten years of monthly deliveries have 1,500

_KIND = re.compile(r"(?<![A-Z0-9])(?:ZC|CCLF[ _-]?)([0-9AB])(?:W?[YR]\d\d)?(?![A-Z0-9])", re.IGNORECASE)
# SQL uses these two as well, on the FILE_NAME of a warehouse's rows.
DELIVERED = r"(?i)(?:^|[^A-Z0-9])D(\d{6})(?:\.T([01]\d[0-5]\d[0-5]\d|2[0-3][0-5]\d[0-5]\d)|\D|$)"
SERIES = r"(?i)ZC[0-9AB](W?[YR]\d\d)"  # W is weekly, Y a performance year and R its run-out
_ACO = r"(?i)([A-Z]\d{4})\.[A-Z]+\.ZC"
_HEADINGS = {name.lower() for kind in FIELDS for name in positions(kind)}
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
_NOT_DATA = (".pdf", ".md", ".json", ".doc", ".docx", ".html", ".log")
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class File:
    name: str  # as the user knows it: in an archive, below the archive's path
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
    for path in job.files:
        with suppress(InputError, OSError, zipfile.BadZipFile):  # `find` reports it
            if _start(path) == _ZIP:
                with zipfile.ZipFile(path) as archive:
                    if any(_KIND.search(name) or ".ZC" in name for name in archive.namelist()):
                        return True
            elif table_name(path) is not None and _OWN.intersection(open_table(job.con, path, _HEADINGS).columns):
                return True
    return any(_KIND.search(path.name) and path.suffix.lower() not in _NOT_DATA for path in job.files)


def find(job: Conversion) -> list[File]:
    """The files CCLF0 to CCLFA, the oldest delivery first."""
    files, unread = [], []
    for top in job.files:
        with job.collecting():
            for name, path in _Unpacker(job, top).walk(str(top), top):
                short = name.removeprefix(f"{job.folder}/")
                if PurePosixPath(name).suffix.lower() in _NOT_DATA:
                    continue
                try:
                    file = _identify(job, name, short, path)
                except InputError as error:
                    job.problems += [problem.replace(str(path), name) for problem in error.problems]
                    continue
                if file is None and not PurePosixPath(name).name.lower().startswith("readme"):
                    unread.append(short)
                elif file and file.kind != "B":
                    files.append(file)
    if unread:
        job.about.warnings.append(
            f"{len(unread):,} files were not read, as neither name (such as ZC5) nor header says which CCLF they are: "
            f"{', '.join(unread[:_NAMES_SHOWN])}{', ...' if len(unread) > _NAMES_SHOWN else '.'}"
        )
    return sorted(files, key=lambda file: (file.delivered or datetime.min, PurePosixPath(file.name).name, file.name))


def _identify(job: Conversion, name: str, short: str, path: Path) -> File | None:
    named = _KIND.findall(short)
    table = open_table(job.con, path, _HEADINGS)
    if _OWN.intersection(table.columns):
        kind = next((kind for kind, marks in _MARKS.items() if marks.intersection(table.columns)), None)
        kind = kind or (named[-1].upper() if named else None)
        if kind == "A" and "clm_line_num" in table.columns:
            kind = "B"
        return File(name, path, kind, _delivered(short), table) if kind else None
    if not named:
        return None
    return File(name, path, named[-1].upper(), _delivered(short), table if table.columns else None)


def _delivered(name: str) -> datetime | None:
    for day, time in reversed(re.findall(DELIVERED, name)):
        with suppress(ValueError):
            return datetime.strptime(day + (time or "000000"), "%y%m%d%H%M%S")
    return None


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


class _Unpacker:
    """Unpacks one file of the folder into scratch, under names of our own, within one limit for all that it holds."""

    def __init__(self, job: Conversion, top: Path) -> None:
        self.job, self.top = job, top
        self.room = max(text.ALWAYS_EXPANDS_TO, text.MAX_EXPANSION * top.stat().st_size)
        self.members = 0

    def walk(self, name: str, path: Path, depth: int = 0) -> Iterator[tuple[str, Path]]:
        try:
            start = _start(path)
            if not start.startswith((_ZIP, _GZIP)) or name.lower().endswith((".xlsx", ".docx")):
                yield name, path
            elif depth == MAX_NESTING:
                raise InputError(f"{name}: archives lie more than {MAX_NESTING} deep. Unpack the outer ones first.")
            elif start == _ZIP:
                yield from self._members(name, path, depth)
            else:
                with gzip.open(path) as packed:
                    unpacked = self._copy(packed, name)
                yield from self.walk(name, unpacked, depth + 1)
        except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError):
            failure = damaged(Path(name))
        except RuntimeError:
            failure = InputError(f"{name}: it has a password, or an unusual compression. Unpack it first.")
        except OSError as error:
            failure = InputError(f"{name}: cannot be read or unpacked ({error.strerror}). Check permissions and space.")
        else:
            return
        raise failure

    def _members(self, name: str, path: Path, depth: int) -> Iterator[tuple[str, Path]]:
        with zipfile.ZipFile(path) as archive:
            self.members += len(archive.infolist())
            if self.members > MAX_MEMBERS:
                raise InputError(f"{self.top}: it holds more than {MAX_MEMBERS:,} files. Unpack the CCLF files first.")
            for member in archive.infolist():
                inner = PurePosixPath(member.filename)
                if not (member.is_dir() or inner.name.startswith(".") or "__MACOSX" in inner.parts):
                    with archive.open(member) as packed:
                        unpacked = self._copy(packed, inner.name)
                    yield from self.walk(f"{name}/{member.filename}", unpacked, depth + 1)

    def _copy(self, packed: IO[bytes] | gzip.GzipFile, name: str) -> Path:
        path = self.job.scratch_file().with_suffix(".parquet" if name.lower().endswith(".parquet") else ".unpacked")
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
