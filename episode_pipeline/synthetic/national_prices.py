"""Common services take Medicare's real national prices, so that price levels can be found from synthetic claims."""

from datetime import date
from functools import cache
from typing import Any

import numpy as np

from episode_pipeline.claims.prices.national import shipped_prices
from episode_pipeline.synthetic.draws import Array
from episode_pipeline.tables.claims import LINE_TYPES

_SCHEDULES = ("outpatient", "surgical_center", "physician_office", "physician_facility")
_EPOCH = date(1970, 1, 1)


@cache
def _prices(first_day: int, last_day: int) -> tuple[Array, Array]:
    """The codes in order, and a price for each schedule, code and day. A year with none takes the nearest's."""
    known = [price for price in shipped_prices() if len(price.code) == 5]
    codes = np.unique(np.array([price.code for price in known], "S5"))
    days = np.arange(first_day, last_day + 1)
    table = np.zeros((len(_SCHEDULES), len(codes), len(days)))
    distances: dict[Any, Any] = {}
    for price in known:
        place = (_SCHEDULES.index(price.schedule), int(np.searchsorted(codes, price.code.encode())))
        distance = np.maximum((price.start - _EPOCH).days - days, days - (price.end - _EPOCH).days)
        nearest = distances.setdefault(place, np.full(len(days), np.inf))
        table[place][distance < nearest] = price.price
        np.minimum(nearest, distance, out=nearest)
    return codes, table


def at_national_prices(lines: dict[str, Array], day: Array, kind: Array, place: Array, specialty: Array) -> Array:
    """The lines' amounts. Those that are unpaid, an assistant's, or of any other service stay as they were invented."""
    amount = lines["amount"].copy()
    if not len(day):
        return amount
    codes, table = _prices(int(day.min()), int(day.max()))
    code = np.searchsorted(codes, lines["hcpcs"]).clip(max=len(codes) - 1)
    rows = np.flatnonzero((codes[code] == lines["hcpcs"]) & (amount > 0))
    rows = rows[~np.isin(lines["modifiers"][rows], (b"80", b"82")) & (kind[rows] <= LINE_TYPES.index("outpatient"))]
    is_outpatient = kind[rows] == LINE_TYPES.index("outpatient")
    schedule = np.select([is_outpatient, specialty[rows] == b"49", place[rows] == b"11"], [0, 1, 2], 3)
    price = table[schedule, code[rows], day[rows] - day.min()]
    # Nurse practitioners and physician assistants are paid less.
    price *= np.where(np.isin(specialty[rows], (b"50", b"97")), 0.85, 1)
    amount[rows] = np.where(price > 0, price, amount[rows])
    return amount
