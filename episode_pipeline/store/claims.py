"""The loaded claims, which every measure and year shares."""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.base.atomic import (
    keep_out_of_git,
    make_private_and_sync,
    private_folder,
    replace_folder,
    scratch_in,
)
from episode_pipeline.base.engine import Connection, connect
from episode_pipeline.base.fingerprints import fingerprint, stamp
from episode_pipeline.claims.about import About
from episode_pipeline.claims.codes import write_codes
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.stored import Stored
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.files.rows import read_rows
from episode_pipeline.settings import FILE_NAME, Settings
from episode_pipeline.store.code_versions import checks_version, reader_version
from episode_pipeline.store.output import Output
from episode_pipeline.store.receipts import CheckResult, Receipt, stamps_of
from episode_pipeline.tables.claims import CLAIMS_TABLES, WITH_PRICE_COLUMNS

RECEIPT = "receipt.json"


class ClaimsReceipt(Receipt):
    tables: dict[str, str]  # a fingerprint of each table's rows
    copies: dict[str, str] = {}  # a digest of the bytes of each table that was copied as it is
    about: About
    files: str | None = None  # the `source_version` that was loaded; the first release stored none
    # Apart from `tables`, so that years that were published without these columns still know their claims.
    price_columns: str = ""

    def holds(self, tables: dict[str, str]) -> bool:
        """Whether these are the claims of a published year. Release 0.1.0 named a copied table by its bytes."""
        return all(tables.get(name) in (rows, self.copies.get(name, rows)) for name, rows in self.tables.items())

    def is_intact(self, con: Connection, folder: Path) -> bool:
        """Whether the tables hold what was loaded. Copying a folder changes their times, so then they are read."""
        from episode_pipeline.claims.load.parquet.copy_parquet import digest_of

        for name, loaded in self.tables.items():
            stored = Stored.find(folder, CLAIMS_TABLES[name])
            stamps = [(stamp(path), self.stamps.get(path.relative_to(folder).as_posix())) for path in stored.files]
            if all(now and now == then for now, then in stamps):
                continue
            if not all(now and then and now.split(":")[0] == then.split(":")[0] for now, then in stamps):
                return False
            if self.copies.get(name, loaded) != digest_of(stored) and loaded != _fingerprint_rows(con, stored):
                return False
        return True


def source_version(source: Source) -> str:
    """Changes when the files or the options do, without reading the files."""
    providers = source.providers and _without_names(source.providers)
    files = source.files() + [path for path in source.files_beside() if not (providers and path == source.providers)]
    # The time of the last change of status catches an edit that kept the size and the modification time.
    return fingerprint(repr(source), providers, [(p, stamp(p), p.stat().st_ctime_ns) for p in files if p.exists()])


def _without_names(providers: Path) -> str | None:
    """A fingerprint of what a small providers file gives the claims, so that a name can change at no cost."""
    with suppress(InputError, OSError):
        if providers.suffix.lower() in (".csv", ".txt", ".tsv") and providers.stat().st_size < 2**21:
            return fingerprint([row.cells for row in read_rows(providers, ("npi",), ("tin", "specialty"))])
    return None


@dataclass(frozen=True)
class ClaimsStore:
    settings: Settings

    @property
    def output(self) -> Output:
        return Output(self.settings.out)

    @property
    def folder(self) -> Path:
        return self.output.claims

    @property
    def source(self) -> Source:
        if self.settings.claims is None:
            raise InputError(f"No claims are named. Give their folder to `run`, or set `claims` in {FILE_NAME}.")
        return self.settings.claims

    def version(self) -> str:
        return fingerprint(source_version(self.source), reader_version())

    def receipt(self) -> ClaimsReceipt | None:
        return ClaimsReceipt.read(self.folder / RECEIPT)

    def is_current(self) -> bool:
        """Whether the files, as they are now, are loaded and have passed their checks."""
        receipt = self.receipt()
        return bool(
            receipt
            and not (receipt.why_not_built(self.folder, self.version()) or receipt.why_not_checked(checks_version()))
        )

    def loaded(self, checked: bool = True) -> ClaimsReceipt:
        """The gate: refuses claims that no stage may build on."""
        receipt = self.receipt()
        if receipt is None:
            raise PipelineError("The claims are not loaded. Run the job load_claims.")
        unchecked = receipt.why_not_checked(checks_version()) if checked else None
        if fault := receipt.why_not_built(self.folder, receipt.version) or unchecked:
            raise PipelineError(f"A table of the loaded claims {fault}. Run the job load_claims.")
        return receipt

    def load(self, force: bool = False) -> tuple[ClaimsReceipt, bool]:
        """Load the files unless they are loaded. Also tells whether they had to be read."""
        from episode_pipeline.claims.load.conversion import LoadFindings
        from episode_pipeline.claims.load.convert import convert

        with self.output.prepare().lock("_claims"):
            version, receipt, started = self.version(), self.receipt(), time.perf_counter()
            if receipt and not force and not receipt.why_not_built(self.folder, version):
                self.note_current()
                return receipt, False
            private_folder(self.output.claims_work)
            self.output.unloaded.touch(mode=0o600)
            files = source_version(self.source)
            with scratch_in(self.output.work) as scratch, connect(scratch, self.settings.memory_limit) as con:
                new = private_folder(scratch / "claims")
                known = LoadFindings()
                about = convert(self.source, new, con, known=known)
                if self.version() != version:
                    raise InputError(f"{self.source.path} changed while it was read. Run again when it is complete.")
                write_codes(con, new, known.censuses)
                written = [path for path in new.rglob("*") if path.is_file()]
                for path in written:
                    make_private_and_sync(path)
                receipt = ClaimsReceipt(
                    version=version,
                    stamps=stamps_of(new, [path.relative_to(new).as_posix() for path in written]),
                    tables={
                        name: _fingerprint_rows(con, Stored.find(new, table)) for name, table in CLAIMS_TABLES.items()
                    },
                    copies=known.digests,
                    about=about,
                    files=files,
                    price_columns=_fingerprint_price_columns(con, new) if about.has_price_columns else "",
                    seconds=time.perf_counter() - started,
                )
                receipt.write(new / RECEIPT)
                replace_folder(keep_out_of_git(new), self.folder)
            self.note_current()
            return receipt, True

    def note_current(self) -> None:
        """The loaded claims are those that the user wants, whatever delivery was refused before."""
        self.output.unloaded.unlink(missing_ok=True)

    def record_checks(self, checked: ClaimsReceipt, results: list[CheckResult]) -> None:
        with self.output.lock("_claims"):
            if self.loaded(checked=False).stamps != checked.stamps:
                raise PipelineError("Another run loaded the claims while they were being checked. Run again.")
            checked.model_copy(update={"checks": results, "checked_by": checks_version()}).write(self.folder / RECEIPT)


def _fingerprint_rows(con: Connection, stored: Stored) -> str:
    return fingerprint_of_rows(con, stored.rows(), CLAIMS_TABLES[stored.table.name].names)


def _fingerprint_price_columns(con: Connection, folder: Path) -> str:
    found = []
    for name, table in WITH_PRICE_COLUMNS.items():
        if added := [column for column in table.names if column not in CLAIMS_TABLES[name].names]:
            found.append(fingerprint_of_rows(con, Stored.find(folder, table).rows(), [*table.key, *added]))
    return fingerprint(found)


def fingerprint_of_rows(con: Connection, rows: str, columns: list[str]) -> str:
    """The same for the same rows in any order, so that a delivery redoes only what its changes affect."""
    return fingerprint(con.execute(f"SELECT count(*), sum(hash({', '.join(columns)})) FROM {rows}").fetchall())
