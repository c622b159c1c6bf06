"""What is known of a folder of native claims. It lies beside the tables, so that caveats travel with them."""

from decimal import Decimal
from pathlib import Path

from pydantic import BaseModel

from episode_pipeline.base.terminal import table
from episode_pipeline.claims.quality.completeness import FEWEST_LINES, Completeness
from episode_pipeline.errors import InputError
from episode_pipeline.tables.claims import CLAIMS_TABLES, WITH_PRICE_COLUMNS
from episode_pipeline.tables.schema import Table

FILE_NAME = "about.json"
FORMAT_VERSION = 2  # Only claims with price columns need it: older software would take their amounts as standardized.


class Tally(BaseModel):
    rows: int = 0
    dollars: Decimal = Decimal(0)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(rows=self.rows + other.rows, dollars=self.dollars + other.dollars)


class Account(BaseModel):
    """What became of the source's rows of one kind. A claim's dollars count once, however many rows repeat them."""

    name: str
    table: str  # where the kept rows went
    read: Tally
    kept: Tally
    dropped: dict[str, Tally] = {}  # by reason
    written: int  # rows in `table`; fewer than were kept where rows join into a stay or a person
    claims: int | None = None  # kept claims, where the source's amounts are per claim

    def adds_up(self) -> bool:
        return sum(self.dropped.values(), self.kept) == self.read


class Restatement(BaseModel):
    """A change to the dollars that were kept."""

    table: str
    reason: str
    dollars: Decimal


class About(BaseModel):
    format_version: int = 1
    source_format: str = "native"
    absent: list[str] = []  # optional tables that the source does not have
    caveats: dict[str, str] = {}  # what limits every result, by a short name such as `synthetic`
    warnings: list[str] = []  # what is suspicious in the files, as counts
    rows: dict[str, int] = {}  # in each written table
    reconciliation: list[Account] = []
    restatements: list[Restatement] = []
    months: dict[str, dict[str, int]] = {}  # records by kind and month
    enrolled: dict[str, int] = {}  # people by month
    implausible: dict[str, str] = {}  # what is absurd in a table's amounts
    has_absurd_mean: bool = False  # whether the carrier lines cost far too much or too little, as amounts in cents do
    joined_earlier: bool = False  # `has_joined_stays`, of the conversion that made these native files
    has_price_columns: bool = False  # whether the tables say what their amounts are, so that they can be standardized
    rebated: list[str] = []  # the NDCs of the user's rebates file, where the other fills are before rebates

    @property
    def tables(self) -> dict[str, Table]:
        """The declarations of the written tables."""
        return WITH_PRICE_COLUMNS if self.has_price_columns else CLAIMS_TABLES

    def add_price_columns(self) -> None:
        self.has_price_columns, self.format_version = True, FORMAT_VERSION

    @property
    def has_joined_stays(self) -> bool:
        """Whether any stay is made of several claims."""
        stays = [account for account in self.reconciliation if account.table == "stays"]
        return self.joined_earlier or any((stay.claims or stay.kept.rows) > stay.written for stay in stays)

    @property
    def completeness(self) -> Completeness:
        return Completeness(self.months, self.enrolled)

    @property
    def missing_kinds(self) -> list[str]:
        """The kinds of record that were left out of the claims, as their files or their volume show."""
        if sum(self.months.get("carrier", {}).values()) < FEWEST_LINES:  # A handful of patients may have no stay.
            return []
        suspected = ["carrier", "outpatient", "dme", "home_health", "inpatient", "snf"]
        suspected *= "missing_claim_types" in self.caveats
        suspected += ["inpatient", "snf", "irf", "ltch"] * ("stays" in self.absent)
        suspected += ["part_d"] * ("drug_fills" in self.absent)
        return [kind for kind in dict.fromkeys(suspected) if kind not in self.months]

    @property
    def findings(self) -> list[str]:
        """All that is suspicious."""
        return [*self.implausible.values(), *self.completeness.findings(), *self.warnings]

    def dollars(self, table: str) -> Decimal:
        """What the written table holds."""
        kept = [account.kept.dollars for account in self.reconciliation if account.table == table]
        return sum(kept + [change.dollars for change in self.restatements if change.table == table], Decimal(0))

    @classmethod
    def load(cls, folder: Path) -> "About":
        path = folder / FILE_NAME
        try:
            about = cls.model_validate_json(path.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError):
            raise InputError(f"{path}: cannot be read. Convert the claims again, or remove the file.") from None
        if about.format_version > FORMAT_VERSION:
            raise InputError(f"{path}: written by a later version of episode-pipeline. Upgrade, or convert again.")
        return about

    def save(self, folder: Path) -> None:
        (folder / FILE_NAME).write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")

    def lines(self) -> list[str]:
        """The reconciliation, the caveats and the warnings, for printing."""
        cells = [(f"Claims in the {self.source_format} format", "rows", "dollars", "")]
        for account in self.reconciliation:
            claims = "" if account.claims is None else f"{account.claims:,} claims, "
            entries = [(f"{account.name}: read", account.read, "")]
            entries += [(f"  dropped: {reason}", tally, "") for reason, tally in account.dropped.items()]
            entries += [("  kept", account.kept, f"{claims}{account.written:,} rows of {account.table}")]
            for label, tally, note in entries:
                dollars = f"{tally.dollars:,.2f}" if tally.dollars or account.read.dollars else ""
                cells.append((label, f"{tally.rows:,}", dollars, note if account.kept.rows else ""))
        cells += [(f"{c.table}: {c.reason}", "", f"{c.dollars:+,.2f}", "") for c in self.restatements]
        return [
            *table(cells, right=(1, 2)),
            *(f"Caveat: {caveat}" for caveat in self.caveats.values()),
            *(f"Warning: {warning}" for warning in self.findings),
        ]
