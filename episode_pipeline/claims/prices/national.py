"""The national prices and Medicare's rates that ship with the package."""

import csv
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

from episode_pipeline.base.months import months_between

_REFERENCE = Path(__file__).with_name("reference")
# For sources that have no APC: the one that these common services are paid under.
USUAL_APCS = {
    **{"G0463": "5012", "99283": "5023", "99284": "5024", "99285": "5025", "93306": "5524"},
    **{"93454": "5191", "93458": "5191", "92920": "5192"},
    **dict.fromkeys(("92928", "92937", "92943", "C9600", "C9604"), "5193"),
    **dict.fromkeys(("92933", "C9602", "C9607"), "5194"),
}
COMPREHENSIVE_APCS = ("5191", "5192", "5193", "5194")
_RATES = (
    "part_a_inpatient_deductible",
    "hospital_coinsurance_days_61_90",
    "snf_coinsurance_days_21_100",
    "sequestration",
)


class Price(NamedTuple):
    schedule: str
    code: str  # HCPCS, or for hospitals also an APC
    start: date
    end: date  # in the same year
    price: float
    copayment: float | None = None  # where it is not 20%
    is_comprehensive: bool = False  # whether it pays for all that is on its claim


def _rows(name: str) -> list[dict[str, str]]:
    with (_REFERENCE / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def shipped_prices() -> list[Price]:
    prices = [
        Price(
            row["schedule"],
            row["code"],
            date.fromisoformat(row["start_date"]),
            date.fromisoformat(row["end_date"]),
            float(row["price"]),
            float(row["copayment"]) if row["copayment"] else None,
            is_comprehensive=row["code"] in COMPREHENSIVE_APCS,
        )
        for row in _rows("national_prices.csv")
    ]
    return prices + under_usual_apcs(prices)


def under_usual_apcs(prices: list[Price]) -> list[Price]:
    """The prices of APCs again, for the common services that are paid under them."""
    return [price._replace(code=code) for price in prices for code, apc in USUAL_APCS.items() if price.code == apc]


@cache
def monthly_rates() -> list[tuple[date, *tuple[float, ...]]]:
    """Each month's first day, and the `_RATES`. A month before a rate's first takes that one, but for sequestration."""
    rows = _rows("medicare_rates.csv")

    def rate(name: str, day: str) -> float:
        own = [row for row in rows if row["name"] == name]
        begun = [row for row in own if row["start_date"] <= day]
        return float(begun[-1]["value"] if begun else 0 if name == "sequestration" else own[0]["value"])

    days = [f"{month}-01" for month in months_between("2013-01", max(row["end_date"] for row in rows)[:7])]
    return [(date.fromisoformat(day), *(rate(name, day) for name in _RATES)) for day in days]
