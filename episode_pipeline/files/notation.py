"""Dates and amounts. `01/02/2024` and `1,234` mean nothing until the rest of their file shows how it is written."""

from collections.abc import Sequence
from dataclasses import dataclass

from episode_pipeline.base.engine import Connection

EARLIEST_DATE = "DATE '1800-01-01'"
# Medicare began in 1966, so a two-digit year from 66 up is of that century.
_FIRST_SHORT_YEAR = 66
_TIME = r"(?i)[ T:]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)?$"


@dataclass(frozen=True)
class Notation:
    order: str | None = None  # "mdy" or "dmy"
    decimal_mark: str | None = None
    semicolons: bool = False  # spreadsheets delimit with them where the comma is the decimal mark

    @property
    def point_is_decimal(self) -> bool:
        return self.decimal_mark == "." if self.decimal_mark else not self.semicolons


def infer(con: Connection, rows: str, dates: Sequence[str], amounts: Sequence[str]) -> Notation:
    """What the unambiguous cells of a file show. If they disagree, they show nothing."""

    def seen(cells: Sequence[str], pattern: str) -> str:
        return "bool_or(" + " OR ".join([*(f"regexp_matches({x}, '{pattern}')" for x in cells), "false"]) + ")"

    day = r"(1[3-9]|2\d|3[01])"
    evidence = (
        seen(dates, rf"^\s*\d\d?[/.-]{day}[/.-]\d\d"),
        seen(dates, rf"^\s*{day}[/.-]\d\d?[/.-]\d{{4}}"),
        seen(amounts, r"\.\d\d?([^\dEe]|$)|,\d{3}[,.]|(^0|\d{4})\.\d|\$\s*\d+,\d{3}"),
        seen(amounts, r",\d\d?(\D|$)"),
    )
    mdy, dmy, point, comma = map(bool, con.execute(f"SELECT {', '.join(evidence)} FROM {rows}").fetchall()[0])
    return Notation(None if mdy == dmy else "mdy" if mdy else "dmy", None if point == comma else "." if point else ",")


def date_sql(x: str, notation: Notation, short_years: bool = True) -> str:
    """The date that trimmed text spells, without its time of day; else NULL."""
    # pandas saves 20240301 as 20240301.0 in a column that has a gap.
    day = rf"regexp_replace(regexp_replace({x}, '{_TIME}', ''), '^(\d{{8}})\.0$', '\1')"
    if short_years:
        short = r"\d\d?[ -]?[A-Za-z]{3}[ -]?" + (r"|\d\d?/\d\d?/" if notation.order == "mdy" else "")
        century = f"CASE WHEN right(s, 2) >= '{_FIRST_SHORT_YEAR}' THEN '19' ELSE '20' END"
        whole = rf"CASE WHEN regexp_full_match(s, '({short})\d\d') THEN s[:-3] || {century} || right(s, 2) ELSE s END"
        day = let("s", day, whole)
    month_first, day_first = "try_strptime(d, '%m-%d-%Y')", "try_strptime(d, '%d-%m-%Y')"
    either = f"CASE WHEN {month_first} = {day_first} THEN {month_first} END"
    numeric = {"mdy": month_first, "dmy": day_first, None: either}[notation.order]
    named = "['%d-%b-%Y', '%d%b%Y', '%d-%B-%Y', '%b-%d-%Y', '%B-%d-%Y', '%Y-%b-%d']"
    parsed = (
        r"CASE WHEN regexp_full_match(d, '\d{8}') THEN try_strptime(d, '%Y%m%d') "
        r"WHEN regexp_full_match(d, '\d{4}-\d\d?-\d\d?') THEN try_strptime(d, '%Y-%m-%d') "
        rf"WHEN regexp_full_match(d, '\d\d?-\d\d?-\d{{4}}') THEN {numeric} "
        rf"WHEN regexp_matches(d, '\d{{4}}') THEN try_strptime(d, {named}) END"
    )
    date = let("d", f"regexp_replace({day}, '[/., ]+', '-', 'g')", f"CAST({parsed} AS DATE)")
    return let("t", date, f"CASE WHEN t >= {EARLIEST_DATE} THEN t END")


def amount_sql(x: str, notation: Notation, sql_type: str = "DECIMAL(14,2)") -> str:
    """The dollars that trimmed text spells, such as `$1,234.50`, `(12.00)` or `12.00-`; else NULL."""
    bare = rf"regexp_replace(replace({x}, '−', '-'), '\$|USD|[\xa0\x{{202f}} ]', '', 'g')"  # noqa: RUF001
    signed = rf"regexp_replace({bare}, '^\((.+)\)$|^(.+)-$', '-\1\2')"
    if notation.decimal_mark == ",":
        shape, number = r"(\d+|\d{1,3}(\.\d{3})+)(,\d+)?", "replace(replace(a, '.', ''), ',', '.')"
    else:
        cents = r"(\.\d*)?" if notation.decimal_mark else r"\.\d*"
        shape, number = rf"\d+\.?\d*|\.\d+|[1-9]\d{{0,2}}(,\d{{3}})+{cents}", "replace(a, ',', '')"
    dollars = f"CASE WHEN regexp_full_match(a, '[+-]?({shape})') THEN TRY_CAST({number} AS {sql_type}) END"
    # A space between digits only groups thousands.
    doubt = rf"regexp_matches({x}, '\d[\xa0\x{{202f}} ]+(\d\d?(\D|$)|\d{{4}})')"
    if not (notation.decimal_mark or notation.point_is_decimal):
        doubt += r" OR regexp_full_match(a, '[+-]?[1-9]\d{0,2}\.\d{3}')"
    # Excel's accounting format shows zero as a dash.
    return let("a", signed, f"CASE WHEN a = '-' AND contains({x}, '$') THEN 0 WHEN NOT ({doubt}) THEN {dollars} END")


def let(name: str, value: str, body: str) -> str:
    """`body`, with `value` computed once."""
    return f"list_transform([{value}], lambda {name}: {body})[1]"
