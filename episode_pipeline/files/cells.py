"""SQL that turns the text of a cell into a typed, canonical value.

Each kind of cell has a cheap expression for text that is already tidy, and a thorough one for the rest.
Both give NULL for what they cannot read.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from episode_pipeline.base.engine import literal
from episode_pipeline.files.notation import Notation, amount_sql, date_sql, let

# What Excel leaves of a long number.
SCIENTIFIC = r"(?i)^-?\d+([.,]\d+)?E\+\d+$|^\d[.,]\d+E\d\d+$"
_SPACE = r"\x00-\x20\xa0\x{200b}\x{202f}\x{feff}"
DESTROYED = "a spreadsheet turned it into scientific notation, and its digits are lost. Export the column as text."
# The words with which databases and pandas write that there is no value, and then those that people use too.
_NO_ID = ("", "NULL", "(NULL)", "<NULL>", "[NULL]", "NAN", "\\N", "\\\\N", "<NA>", "#N/A")
_NULL_WORDS = (*_NO_ID, "NA", "N/A", "NAT", "NONE", ".")


@dataclass(frozen=True)
class Cell:
    sql_type: str
    quick: Callable[[str], str]  # of the raw text
    thorough: Callable[[str, Notation], str]  # of the trimmed text
    complaint: str  # about text that neither can read, with the cure
    tidy: Callable[[str], str] | None = None  # text cells: whether the raw text is its own value
    blanks: tuple[str, ...] = _NULL_WORDS
    default: str = "NULL"  # the value of a blank
    has_decimal_mark: bool = False  # which is that of the file's other such cells
    is_real: Callable[[str], str] | None = None  # of the typed value. One that is not is a placeholder for a blank.

    def is_blank(self, raw: str) -> str:
        # Repeated, because a list may be joined from several empty columns.
        words = "|".join(re.escape(word) for word in self.blanks if word)
        pattern = f"(?i)(({words})( +({words}))*)?"
        return f"({raw} IS NULL OR regexp_full_match({trimmed(raw)}, {literal(pattern)}))"

    def value(self, raw: str, notation: Notation, if_blank: str, if_unreadable: str, all_quick: bool = False) -> str:
        """`all_quick` says that the cheap expression is known to read every cell of the column."""
        rest = f"coalesce({self.thorough(trimmed(raw), notation)}, {if_unreadable})"
        read = f"CASE WHEN {self.is_blank(raw)} THEN {if_blank} ELSE {rest} END"
        # The quick cast reads 1.234 as one dollar.
        if not self.has_decimal_mark or notation.point_is_decimal:
            read = f"coalesce({self.quick(raw)}, {if_unreadable if all_quick else read})"
        return f"CAST(CASE WHEN {raw} IS NULL THEN {if_blank} ELSE {read} END AS {self.sql_type})"


def trimmed(raw: str) -> str:
    """Without padding, or the `="007"` and `'007` that keep a spreadsheet from reading text as a number."""
    unpadded = f"regexp_replace({raw}, '^[{_SPACE}]+|[{_SPACE}]+$', '', 'g')"
    return f"regexp_replace({unpadded}, '^=?\"(.*)\"$|^''', '\\1')"


def _text(
    tidy: Callable[[str], str], thorough: Callable[[str], str], complaint: str, blanks: tuple[str, ...] = _NULL_WORDS
) -> Cell:
    return Cell(
        "VARCHAR", lambda x: f"CASE WHEN {tidy(x)} THEN {x} END", lambda x, _: thorough(x), complaint, tidy, blanks
    )


def _matches(pattern: str) -> Callable[[str], str]:
    return lambda x: f"regexp_full_match({x}, '{pattern}')"


def _intact(x: str, value: str) -> str:
    return f"CASE WHEN NOT regexp_matches({x}, '{SCIENTIFIC}') THEN {value} END"


def _whole(x: str) -> str:
    """Without the `.0` that pandas gives a column of whole numbers once it has a gap."""
    return rf"regexp_replace({x}, '^(-?\d+)\.0$', '\1')"


def _bare(x: str) -> str:
    """Upper case, without punctuation, or the `.0` and the commas of a code that was taken for a number."""
    whole = rf"regexp_replace(upper({x}), '^([\d,]+)[.,]00?$', '\1')"
    grouped = rf"regexp_full_match({x}, '\d{{1,3}}(,\d{{3}})+(\.00?)?')"
    digits = f"replace({whole}, CASE WHEN {grouped} THEN ',' ELSE ' ' END, '')"
    return rf"regexp_replace({digits}, '[{_SPACE}.\-\x{{2010}}-\x{{2015}}]', '', 'g')"


def _padded(x: str, width: int) -> str:
    """Digits get their leading zeros back, and lose any beyond the code's width."""
    padded = f"right('{'0' * width}' || z, {width})"
    return let("z", x, rf"CASE WHEN regexp_full_match(z, '0*\d{{1,{width}}}') THEN {padded} ELSE z END")


def code(width: int, tidy: str | None = None) -> Cell:
    """A code of a fixed width."""
    return _text(
        _matches(tidy or f"[0-9]{{{width}}}"), lambda x: _intact(x, _padded(_bare(x), width)), DESTROYED, _NO_CODE
    )


def codes(tidy: str, width: int = 0, separators: str = "", numeric: bool = False) -> Cell:
    """A list of codes, which mostly look like `tidy`. With `width`, digits get their leading zeros back.

    With `numeric`, a cell may have been taken for a number: `80.0` is 80.
    """

    def thorough(x: str) -> str:
        whole = rf"regexp_replace({x}, '^(\d+)[.,]00?$', '\1')" if numeric else x
        spaced = rf"""regexp_replace(upper({whole}), '[{_SPACE},;|\[\]{{}}"''{separators}]+', ' ', 'g')"""
        if numeric:  # A list that is joined from several columns may have a `.0` on each code.
            spaced = rf"regexp_replace({spaced}, '(\d)\.00?( |$)', '\1\2', 'g')"
        entries = rf"string_split(regexp_replace({spaced}, '[.\-]', '', 'g'), ' ')"
        entries = f"list_filter({entries}, lambda e: e NOT IN ({', '.join(map(literal, _NULL_WORDS))}))"
        if width:
            entries = f"list_transform({entries}, lambda e: {_padded('e', width)})"
        return rf"CASE WHEN NOT regexp_matches({x}, '(?i)\dE\+\d') THEN nullif(array_to_string({entries}, ' '), '') END"

    complaint = "not a list of codes, or one of them is in scientific notation. Export the column as text."
    return _text(_matches(f"({tidy})( ({tidy}))*"), thorough, complaint, (*_NO_CODE, "[]", "{}"))


def choice(values: Mapping[str, str]) -> Cell:
    """One of a few words. `values` gives the canonical word for each lower-case spelling."""
    canonical = list(dict.fromkeys(values.values()))
    cases = " ".join(f"WHEN {literal(spelling)} THEN {literal(word)}" for spelling, word in values.items())
    return _text(
        lambda x: f"{x} IN ({', '.join(map(literal, canonical))})",
        lambda x: rf"CASE regexp_replace(lower({_whole(x)}), '[\s\-]+', '_', 'g') {cases} END",
        f"not a known value. Write one of {', '.join(canonical)}.",
    )


def _ndc(x: str) -> str:
    dashed = rf"regexp_replace({x}, '[{_SPACE}.\-\x{{2010}}-\x{{2015}}\x{{2212}}]+', '-', 'g')"
    parts = " || ".join(f"lpad(split_part(n, '-', {i}), {width}, '0')" for i, width in ((1, 5), (2, 4), (3, 2)))
    # Ten digits that start with 0 have lost no leading zero: they are FDA's short form, whose dashes say where to pad.
    # Without its package, as in 0054-4550, an NDC stays short, and so is warned of.
    value = (
        rf"CASE WHEN regexp_full_match(n, '\d{{4,5}}-\d{{3,4}}-\d{{1,2}}') THEN {parts} "
        r"WHEN regexp_full_match(n, '\d{4,5}-\d{3,4}') THEN replace(n, '-', '') "
        rf"WHEN NOT regexp_full_match(n, '0\d{{9}}') THEN {_intact(x, _padded(_bare(x), 11))} END"
    )
    return let("n", dashed, value)


_NO_CODE = (*_NULL_WORDS, "-", "--")

# An id may be any other text, such as NA.
ID = _text(
    lambda x: f"({_matches('[0-9A-Za-z_-]+')(x)} AND (strlen({x}) > 4 OR upper({x}) NOT IN ('NULL', 'NAN')))",
    lambda x: _intact(x, _whole(x)),
    DESTROYED,
    blanks=_NO_ID,
)
# A number that tells records apart, such as a prescription's. No word for "none" is one.
REFERENCE = _text(_matches("[0-9]+"), lambda x: _intact(x, _whole(x)), DESTROYED, _NO_CODE)
# A source's own indicator, mostly one character.
INDICATOR = _text(lambda x: f"(strlen({x}) = 1 AND {x} BETWEEN '0' AND 'Z')", _bare, "")
HCPCS = code(5, "[0-9A-Z]{5}")
SPECIALTY = code(2, "[0-9A-Z][0-9]")
NPI = _text(_matches("[0-9]{10}"), lambda x: _intact(x, _bare(x)), DESTROYED, _NO_CODE)
NDC = _text(
    _matches("[0-9]{11}"),
    _ndc,
    "an NDC in scientific notation, or of 10 digits without dashes, which is ambiguous. Export 11 digits as text.",
    _NO_CODE,
)
DIAGNOSES = codes("[0-9A-Z][0-9][0-9A-Z]+")
PROCEDURES = codes("[0-9A-Z]{7}", width=7, numeric=True)
MODIFIERS = codes("[0-9A-MO-Z][0-9A-Z]|N[0-9B-Z]", separators=r"\-:/", numeric=True)  # NA is an empty cell

INTEGER = Cell(
    "INTEGER",
    lambda x: f"CASE WHEN strlen({x}) <= 2 AND {x} >= '0' THEN TRY_CAST({x} AS UTINYINT) END",
    lambda x, _: rf"TRY_CAST(regexp_extract({x}, '^\+?(-?\d+)([.,]00?)?$', 1) AS INTEGER)",
    "not a whole number. Write digits only.",
)
FLAG = Cell(
    "BOOLEAN",
    lambda x: f"CASE {x} WHEN 'true' THEN true WHEN 'false' THEN false END",
    lambda x, _: (
        f"CASE WHEN lower({x}) IN ('true', 't', 'yes', 'y', '1', '1.0') THEN true "
        f"WHEN lower({x}) IN ('false', 'f', 'no', 'n', '0', '0.0') THEN false END"
    ),
    "not a flag. Write true or false, yes or no, 1 or 0.",
    default="false",
)


def quick_decimal(x: str, sql_type: str) -> str:
    return f"CASE WHEN NOT contains({x}, '_') THEN TRY_CAST({x} AS {sql_type}) END"


def _quantity(x: str, notation: Notation) -> str:
    """Three decimals are usual in a quantity, so 30.000 is not taken for thousands, even beside decimal commas."""
    in_doubt = rf"regexp_full_match({x}, '[1-9]\d{{0,2}}\.\d{{3}}')" if notation.decimal_mark == "," else "false"
    return f"CASE WHEN NOT {in_doubt} THEN {amount_sql(x, notation, 'DECIMAL(18,4)')} END"


AMOUNT = Cell(
    "DECIMAL(14,2)",
    lambda x: quick_decimal(x, "DECIMAL(14,2)"),
    amount_sql,
    "not an amount, or its decimal mark is in doubt. Write dollars as 1234.50.",
    has_decimal_mark=True,
)
QUANTITY = Cell(
    "DECIMAL(18,4)",
    lambda x: quick_decimal(x, "DECIMAL(18,4)"),
    _quantity,
    "not a quantity, or its decimal mark is in doubt. Write it as 1234.5.",
    has_decimal_mark=True,
)


UNITS = replace(QUANTITY, sql_type="DOUBLE")


def _quick_date(x: str) -> str:
    return (
        f"CASE WHEN strlen({x}) = 10 AND {x} >= '18' AND {x} LIKE '____-%' THEN TRY_CAST({x} AS DATE) "
        f"WHEN strlen({x}) = 11 AND {x} LIKE '__-___-2___' THEN CAST(try_strptime({x}, '%d-%b-%Y') AS DATE) END"
    )


_NOT_A_DATE = "not a date, or the file does not show whether the day or the month comes first"
DATE = Cell("DATE", _quick_date, date_sql, f"{_NOT_A_DATE}. Write dates as YYYY-MM-DD.")
# The first days of the calendars that databases use. They are too early to be read as dates.
_FIRST_DAYS = tuple(
    f"{year}-01-01{time}" for year in ("0001", "1000", "1753") for time in ("", " 00:00:00", " 00:00:00.000")
)
ADMISSION_DATE = replace(DATE, blanks=(*DATE.blanks, *_FIRST_DAYS))  # Other placeholders show beside its claims.
# The day of a service or a death. Connectors write 1900-01-01 or 9999-12-31 where they know none.
EVENT_DATE = replace(ADMISSION_DATE, is_real=lambda x: f"year({x}) BETWEEN 1901 AND 2098")
BIRTH_DATE = Cell(
    "DATE",
    _quick_date,
    lambda x, notation: date_sql(x, notation, short_years=False),
    f"{_NOT_A_DATE}, or the year has two digits, which leaves the century open. Write dates as YYYY-MM-DD.",
)


def as_text(column: str, sql_type: str) -> str:
    """A Parquet column of any type as the text that a person would have typed."""
    if sql_type == "VARCHAR":
        return column
    if sql_type.endswith("[]"):
        return f"array_to_string({column}, ' ')"
    if sql_type == "TIMESTAMP WITH TIME ZONE":  # in UTC, so that the machine's zone does not move the day
        return f"CAST(make_timestamp(epoch_us({column})) AS VARCHAR)"
    if sql_type in ("DOUBLE", "FLOAT") or sql_type.startswith("DECIMAL"):
        exact = {"FLOAT": 2**24, "DOUBLE": 2**53}.get(sql_type)
        rounded = f"WHEN isnan({column}) THEN NULL WHEN abs({column}) > {exact} THEN '1E+99'" if exact else ""
        # DuckDB may cast before it tests for NaN, so the cast must not fail.
        return (
            f"CASE {rounded} "
            f"WHEN {column} = trunc({column}) THEN CAST(TRY_CAST({column} AS HUGEINT) AS VARCHAR) "
            f"ELSE CAST({column} AS VARCHAR) END"
        )
    return f"CAST({column} AS VARCHAR)"
