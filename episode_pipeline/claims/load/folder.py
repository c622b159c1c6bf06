"""What a folder of claims holds. A file is known by its contents, because warehouses name their parts as they like."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path
from urllib.parse import unquote

from episode_pipeline.base.engine import Connection
from episode_pipeline.claims.load import warehouse
from episode_pipeline.claims.source import log_of
from episode_pipeline.errors import InputError
from episode_pipeline.files import sas, text
from episode_pipeline.files.compression import unpacked
from episode_pipeline.files.table_file import TableFile, open_copy, open_table, table_name

_DOCUMENT = re.compile(
    r"(readme|license|licence|changelog)\b.*|thumbs\.db|desktop\.ini"
    r"|.*\.(md|rst|pdf|docx?|pptx?|html?|png|jpe?g|log|sql|py|r|sas|do|sh|ps1|ipynb|ya?ml|toml|crc|md5|sha\d*|fts)"
)
# What Spark and its kin write about a job, and the rows of jobs that never finished.
_BOOKKEEPING = re.compile(r"_(success|temporary|(common_|spark_)?metadata|(committed|started)_.*)|.*\.csv\.metadata")
_PART = re.compile(r"(^|[\W_])part[\W_]?\d|^(data|\d+)_\d+|\d{12}")  # as Spark and the warehouses name them
_KEYS = ("claim_id", "clm_id", "cur_clm_uniq_id", "bene_id", "person_id", "bene_mbi_id")
_NO_TABLE = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\{|\[[\s\0]*\{)")
_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL", "")


def is_document(name: str) -> bool:
    """`name` is a file's path within the folder or an archive."""
    parts = name.lower().split("/")
    return bool(_DOCUMENT.fullmatch(parts[-1]) or any(map(_BOOKKEEPING.fullmatch, parts)))


@dataclass
class Folder:
    con: Connection
    path: Path
    files: list[Path]  # all that may hold claims. A table that was copied has an invented path among them.
    tables: list[Path]  # those of them that may be tables
    _copies: dict[Path, TableFile]
    _opened: dict[tuple[Path, frozenset[str]], TableFile] = field(default_factory=dict)

    @classmethod
    def of(cls, con: Connection, path: Path, files: list[Path], scratch: Path) -> "Folder":
        copies = {}
        for number, table in enumerate(warehouse.delta_tables(path, files)):
            warehouse.copy_delta(table, copy := scratch / f"delta-{number}.parquet")
            copies[table / "rows"] = open_copy(con, table, copy)
            files = [file for file in files if not file.is_relative_to(table)]
        replaced = warehouse.replaced_parts(files)
        files = [file for file in files if file not in replaced and not _holds_no_rows(file, path)]
        for database in [file for file in files if _is_database(file)]:
            beside = path if database == path else database.parent
            for name, copy in warehouse.copy_database(con, database, scratch):
                copies[beside / f"{name}.{database.name}"] = open_copy(con, database / name, copy)
            files = [file for file in files if file not in (database, log_of(database))]
        return cls(con, path, sorted([*files, *copies]), sorted([*filter(_may_be_table, files), *copies]), copies)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def open(self, path: Path, expected: Collection[str]) -> TableFile:
        """With the `expected` columns that only the names of its folders have, such as `payer=medicaid`."""
        if (key := (path, frozenset(expected))) not in self._opened:
            pairs = (part.partition("=") for part in path.relative_to(self.path).parts[:-1] if "=" in part)
            values = {text.column_name(unquote(name)): unquote(value) for name, _, value in pairs}
            known = {name: None if value in _NO_VALUE else value for name, value in values.items() if name in expected}
            self._opened[key] = (self._copies.get(path) or self._with_header(path, expected)).with_constants(known)
        return self._opened[key]

    @cached_property
    def _part_before(self) -> dict[Path, Path]:
        """Parts differ only in a number, a job's id, their compression, or the two letters that `split` adds."""
        differing = r"\.(gz|zst|bz2|xz)$|(?<=-)[0-9a-f]{4,}\b|\d+|[\W_]|(?<=[x\W_]a)[a-z]$"
        families = sorted((path.parent, re.sub(differing, "", path.name), path) for path in self.tables)
        return {later[2]: earlier[2] for earlier, later in pairwise(families) if earlier[:2] == later[:2]}

    def _with_header(self, path: Path, expected: Collection[str]) -> TableFile:
        """A later part of a table may lack the header of the first."""
        file = open_table(self.con, path, expected)
        if not file.layout or len(set(file.columns) & set(expected)) > 1 or path not in self._part_before:
            return file
        if (first := self.open(self._part_before[path], expected).layout) and len(first.columns) > 1:
            layout = replace(file.layout, delimiter=first.delimiter, skip=0, columns=first.columns, has_header=False)
            if all(len(cells) == len(first.columns) for _, cells in islice(text.records(layout), 1)):
                return TableFile(path, layout.columns, ("VARCHAR",) * len(layout.columns), layout)
        return file


def _holds_no_rows(path: Path, folder: Path) -> bool:
    """A database's tool can write a table to a log, and a warehouse writes a part for a worker that had no rows."""
    with suppress(InputError), text.readable(path):
        if path.suffix.lower() == ".log" and len((found := text.detect(path, _KEYS)).columns) > 4 and not found.skip:
            return False
        if _PART.search(path.name.lower()) and path.suffix.lower() != ".parquet" and "json" not in path.name.lower():
            with unpacked(path) as file:
                if not file.read(1):
                    return True
    return is_document(path.relative_to(folder).as_posix())


def _is_database(path: Path) -> bool:
    with text.readable(path):
        return warehouse.is_database(path)


def _may_be_table(path: Path) -> bool:
    """A file that is named as a table is opened whatever it holds, so that damage is reported."""
    with suppress(InputError), text.readable(path), unpacked(path) as file:
        start = file.read(64)
        if start.lstrip().startswith(b"{") or sas.is_sas(path):
            return False
        if start.strip() and not _NO_TABLE.match(start):
            return True
    return table_name(path) is not None
