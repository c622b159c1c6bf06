"""Calendar months, written `2026-09`, which sorts in order of time."""

import calendar
import re
from datetime import date, timedelta

from episode_pipeline.base.years import FIRST_YEAR, LAST_YEAR


def require_month(text: str) -> str:
    found = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text)
    if not (found and FIRST_YEAR <= int(found[1]) <= LAST_YEAR):
        raise ValueError(f"write the last complete month as YYYY-MM, such as 2026-09, from {FIRST_YEAR} on")
    return text


def month_of(day: date) -> str:
    return day.isoformat()[:7]


def last_day(month: str) -> date:
    year, number = map(int, month.split("-"))
    return date(year, number, calendar.monthrange(year, number)[1])


def months_between(first: str, last: str) -> list[str]:
    """Both included."""
    months = [first] if first <= last else []
    while months and months[-1] < last:
        months.append(month_of(last_day(months[-1]) + timedelta(1)))
    return months


def month_name(month: str) -> str:
    return f"{calendar.month_name[int(month[5:])]} {month[:4]}"


def span_name(first: str, last: str) -> str:
    return month_name(first) if first == last else f"{month_name(first)} to {month_name(last)}"
