"""What was done to the claims' amounts, and what their dollars then are."""

from collections.abc import Collection
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel

Basis = Literal["national", "local", "paid"]
BASES: dict[Basis, str] = {
    "national": "at national prices",
    "local": "allowed amounts at local prices",
    "paid": "Medicare's payments at local prices, without the patients' share",
}


def basis_of_caveats(caveats: Collection[str]) -> Basis:
    """Release 0.1.0 did not standardize. What it converted, scored or fitted says so only in these caveats."""
    if {"no_part_a_cost_sharing", "paid_amounts"} & set(caveats):
        return "paid"
    return "local" if "not_standardized" in caveats else "national"


class Dollars(BaseModel, frozen=True):
    """What a cost is counted in."""

    basis: Basis
    year: int  # that of the hospitals' national prices, where an earlier or later year's stood in

    def __str__(self) -> str:
        return f"{self.year} dollars, {BASES[self.basis]}"


class Ledger(BaseModel):
    """The dollars of all claim lines and stays. `as_read` and the five steps after it add up to `counted`."""

    as_read: Decimal = Decimal(0)
    moved_within_claims: Decimal = Decimal(0)  # to their procedures, which leaves the sum as it is
    sequestration_undone: Decimal = Decimal(0)
    cost_sharing_restored: Decimal = Decimal(0)
    policy_payments_removed: Decimal = Decimal(0)
    effect_of_price_levels: Decimal = Decimal(0)
    counted: Decimal = Decimal(0)
    left_at_local_prices: Decimal = Decimal(0)  # a part of `counted`
    only_paid: int = 0  # records that lack the patient's share
    without_policy_fields: int = 0  # hospital stays, where none of them shows its policy payments

    @property
    def dollars(self) -> dict[str, Decimal]:
        return {name: value for name, value in self if isinstance(value, Decimal)}

    @property
    def changes_amounts(self) -> bool:
        return bool(self.sequestration_undone or self.cost_sharing_restored)


class Pricing(BaseModel):
    basis: Basis = "national"
    is_applied: bool = False  # false where every amount counts as the claims give it
    ledger: Ledger | None = None
    price_years: dict[int, dict[str, int]] = {}  # for each year and fee schedule, the year of its national prices
    unused_files: list[str] = []

    def borrowed(self, year: int) -> dict[str, int]:
        """The fee schedules whose national prices for that year are another year's."""
        is_divided = self.is_applied and self.basis == "national"
        return {name: used for name, used in self.price_years.get(year, {}).items() if is_divided and used != year}

    def dollars(self, year: int) -> Dollars:
        return Dollars(basis=self.basis, year=self.borrowed(year).get("outpatient", year))
