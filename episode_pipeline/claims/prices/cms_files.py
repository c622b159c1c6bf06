"""The prices in one of CMS's files: relative values, or Addendum A, B or AA."""

import calendar
import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice, zip_longest
from pathlib import Path

from episode_pipeline.claims.prices.national import Price
from episode_pipeline.errors import InputError
from episode_pipeline.files import text

_HEADINGS = ("hcpcs", "mod", "hcpcs_code", "short_descriptor", "apc", "si", "group_title", "payment_rate")
_QUARTERS = re.compile(r"January|April|July|October")
_NO_AMOUNT = ("", ".")
# Visits and procedures. Drugs and blood have other indicators, and cost the same everywhere.
_WAGE_ADJUSTED = ("J1", "J2", "S", "T", "V")
_THERAPY = "5"  # Most units of such a code are paid less than its price.
_CURE = "Use the file as CMS published it."


class Unusable(Exception):
    """The file has no prices that we can use. The message says why."""


@dataclass(frozen=True)
class Release:
    """The prices of one file. They hold from `start` to the year's end, or until a later release."""

    kind: str
    start: date
    prices: list[Price]


@dataclass(frozen=True)
class _Sheet:
    name: str
    title: str  # all that stands above the rows, the header included
    columns: list[str]
    rows: list[tuple[int, list[str]]]

    def read(self, *patterns: str) -> Iterator[tuple[int, list[str]]]:
        """Each row's number, and its cells in the columns whose names match."""
        places = []
        for pattern in patterns:
            if not (found := [place for place, name in enumerate(self.columns) if re.fullmatch(pattern, name)]):
                raise InputError(f"{self.name}: the header has no column like {pattern.strip('.*')}. {_CURE}")
            places.append(found[0])
        for number, cells in self.rows:
            if re.fullmatch(r"[0-9A-Z]{3,5}", cells[0].strip()):  # Notes follow the last row.
                if len(cells) <= max(places) and any(re.search(r"[$.]", cell) for cell in cells[3:]):
                    raise InputError(f"{self.name}: row {number} is cut short. {_CURE}")
                yield number, [cells[place].strip() if place < len(cells) else "" for place in places]

    def amount(self, number: int, cell: str) -> float:
        """Zero for an empty cell."""
        if cell not in _NO_AMOUNT and not re.fullmatch(r"\$? ?(\d*|\d{1,3}(,\d{3})+)(\.\d+)?(?<=\d)", cell):
            raise InputError(f"{self.name}: row {number} has a price or a relative value that is no number. {_CURE}")
        return 0 if cell in _NO_AMOUNT else float(re.sub(r"[$, ]", "", cell))

    def start(self) -> date:
        found = re.search(r"(?:CY|January|April|July|October) ?(20\d\d)|(20\d\d) National Physician", self.title)
        if not found:
            raise Unusable("its title, which gives the year, is missing")
        quarter = _QUARTERS.search(self.title)
        return date(int(found[1] or found[2]), list(calendar.month_name).index(quarter[0]) if quarter else 1, 1)


def read_release(path: Path, name: str) -> Release:
    """`name` is the file's as the user knows it."""
    layout = text.detect(path, _HEADINGS)
    with text.readable(path):
        above = list(islice(text.lines_of(layout), layout.skip + 1))
    columns, has = list(layout.columns), set(layout.columns).issuperset
    reader: Callable[[_Sheet, date, date], Iterator[Price]]
    if has(("hcpcs", "mod")) and layout.skip:
        # The header is stacked, and its last row alone has the same name several times.
        upper = next(csv.reader(above[-2:-1], delimiter=layout.delimiter))
        columns = [f"{text.column_name(a)}_{b}".strip("_") for a, b in zip_longest(upper, columns, fillvalue="")]
        kind, reader = "relative values", _relative_values
    elif has(("hcpcs_code", "apc", "si")):
        kind, reader = "Addendum B", _outpatient
    elif has(("apc", "si", "group_title")):
        kind, reader = "Addendum A", _outpatient
    elif "hcpcs_code" in columns and re.search(r"Addendum AA\b", "".join(above)):
        kind, reader = "Addendum AA", _surgical_centers
    else:
        raise Unusable("it is not a relative value file (PPRRVU), or Addendum A, B or AA, as CSV or tab-separated text")
    sheet = _Sheet(name, "".join(above), columns, list(text.records(layout)))
    start = sheet.start()
    if not (prices := [price for price in reader(sheet, start, date(start.year, 12, 31)) if price.price]):
        raise Unusable("it has no prices")
    return Release(kind, start, prices)


def _relative_values(sheet: _Sheet, start: date, end: date) -> Iterator[Price]:
    """A physician's national price is the total of the relative values times the conversion factor."""
    if "pric_ind" in sheet.columns and {cells[0] for _, cells in sheet.read("pric_ind")} == {"1"}:
        raise Unusable("it has the higher conversion factor of qualifying APM participants. Use the nonQPP file")
    wanted = ("hcpcs", "mod", "status_code", "mult_proc", "non_facility_total", "facility_total", "conv_factor")
    for number, (code, modifier, status, reduction, *values) in sheet.read(*wanted):
        if status == "A" and not modifier and reduction != _THERAPY:
            office, facility, factor = (sheet.amount(number, value) for value in values)
            yield Price("physician_office", code, start, end, round(office * factor, 2))
            yield Price("physician_facility", code, start, end, round(facility * factor, 2))


def _outpatient(sheet: _Sheet, start: date, end: date) -> Iterator[Price]:
    wanted = ("hcpcs_code|apc", "apc", "si", "payment_rate", "national_unadjusted_copayment")
    for number, (code, apc, indicator, rate, stated) in sheet.read(*wanted):
        if indicator in _WAGE_ADJUSTED:
            amount, copayment = sheet.amount(number, rate), sheet.amount(number, stated)
            price = Price("outpatient", apc.zfill(4), start, end, amount, is_comprehensive=indicator == "J1")
            # A copayment under 20% was capped, in a final rule at the deductible of the year before.
            yield (price := price._replace(copayment=copayment if copayment > 0.2 * amount else None))
            if code != apc:  # A preventive service has no copayment, though others of its APC do.
                yield price._replace(
                    code=code, copayment=0 if stated not in _NO_AMOUNT and not copayment else price.copayment
                )


def _surgical_centers(sheet: _Sheet, start: date, end: date) -> Iterator[Price]:
    for number, (code, rate) in sheet.read("hcpcs_code", ".*payment_rate"):
        yield Price("surgical_center", code, start, end, sheet.amount(number, rate))
