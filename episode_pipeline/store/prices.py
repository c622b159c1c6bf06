"""The price levels of the loaded claims, which every measure and year shares."""

import time
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.base.atomic import make_private_and_sync, scratch_in
from episode_pipeline.base.engine import connect, read_parquet
from episode_pipeline.base.fingerprints import fingerprint, stamp
from episode_pipeline.claims.prices.levels import find_levels
from episode_pipeline.claims.prices.price_folder import price_files
from episode_pipeline.claims.prices.pricing import Pricing
from episode_pipeline.engine.runner import Folders, open_tables
from episode_pipeline.errors import PipelineError
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import RECEIPT, ClaimsReceipt, ClaimsStore, fingerprint_of_rows
from episode_pipeline.store.code_versions import checks_version, stages_version
from episode_pipeline.store.receipts import CheckResult, Receipt, stamps_of
from episode_pipeline.tables.results import PRICE_TABLES

PRICE_FILES = [f"{table.name}.parquet" for table in PRICE_TABLES]


class PricesReceipt(Receipt):
    pricing: Pricing
    effect: str  # a fingerprint of all that decides what the claims' amounts become


def price_options_version(settings: Settings) -> str:
    """Changes when the price files or the options do, without reading the files."""
    return fingerprint(settings.local_prices, [(path, stamp(path)) for path in price_files(settings.prices)])


@dataclass(frozen=True)
class PricesStore:
    settings: Settings

    @property
    def claims(self) -> ClaimsStore:
        return ClaimsStore(self.settings)

    @property
    def folder(self) -> Path:
        return self.claims.output.prices

    def _version(self, claims: ClaimsReceipt) -> str:
        inputs = (claims.tables["claim_lines"], claims.tables["stays"], claims.price_columns, claims.about.caveats)
        return fingerprint(inputs, price_options_version(self.settings), stages_version())

    def receipt(self) -> PricesReceipt | None:
        return PricesReceipt.read(self.folder / RECEIPT)

    def _why_unusable(self, claims: ClaimsReceipt, checked: bool = True) -> str | None:
        if (receipt := self.receipt()) is None:
            return "has not been built"
        unchecked = receipt.why_not_checked(checks_version()) if checked else None
        return receipt.why_not_built(self.folder, self._version(claims)) or unchecked

    def is_current(self) -> bool:
        """Whether the claims and their price levels are both up to date, and have passed their checks."""
        return self.claims.is_current() and not self._why_unusable(self.claims.loaded())

    def built(self, claims: ClaimsReceipt, checked: bool = True) -> PricesReceipt:
        """The gate: refuses price levels that no stage may build on."""
        if (fault := self._why_unusable(claims, checked)) or not (receipt := self.receipt()):
            raise PipelineError(f"Nothing may build on price_levels: it {fault}. Run the job load_claims.")
        return receipt

    def build(self, force: bool = False) -> PricesReceipt:
        """Find the levels unless they are up to date."""
        with self.claims.output.lock("_claims"), scratch_in(self.folder) as scratch:
            claims, started = self.claims.loaded(), time.perf_counter()
            if not (force or self._why_unusable(claims, checked=False)):
                return self.built(claims, checked=False)
            version = self._version(claims)
            with connect(scratch, self.settings.memory_limit) as con:
                open_tables(con, Folders(self.claims.folder, scratch), ("claim_lines", "stays"))
                pricing = find_levels(con, claims.about, scratch, self.settings.prices, self.settings.local_prices)
                tables = [
                    fingerprint_of_rows(con, read_parquet(scratch / file), table.names)
                    for table, file in zip(PRICE_TABLES, PRICE_FILES, strict=True)
                ]
            (self.folder / RECEIPT).unlink(missing_ok=True)
            for file in PRICE_FILES:
                make_private_and_sync(scratch / file)
                (scratch / file).replace(self.folder / file)
            receipt = PricesReceipt(
                version=version,
                stamps=stamps_of(self.folder, PRICE_FILES),
                seconds=time.perf_counter() - started,
                pricing=pricing,
                effect=fingerprint(tables, claims.price_columns, pricing.basis),
            )
            receipt.write(self.folder / RECEIPT)
            return receipt

    def record_checks(self, checked: PricesReceipt, results: list[CheckResult]) -> None:
        with self.claims.output.lock("_claims"):
            if self.built(self.claims.loaded(), checked=False).stamps != checked.stamps:
                raise PipelineError("Another run found the price levels while they were being checked. Run again.")
            checked.model_copy(update={"checks": results, "checked_by": checks_version()}).write(self.folder / RECEIPT)
