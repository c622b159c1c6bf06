from datetime import date
from decimal import Decimal

import duckdb
import pytest

from episode_pipeline.files import cells
from episode_pipeline.files.notation import Notation, infer

REFUSED = object()


@pytest.fixture(scope="module")
def con():
    with duckdb.connect() as con:
        yield con


def read(con, cell, texts):
    """The values of a column of a file that holds just these texts."""
    con.execute("CREATE OR REPLACE TABLE t AS SELECT unnest(?::VARCHAR[]) AS x", [texts])
    value = cell.value("x", infer(con, "t", ["x"], ["x"]), cell.default, "NULL")
    rows = con.execute(f"SELECT {value}, {cell.is_blank('x')} FROM t").fetchall()
    return [REFUSED if value is None and not blank else value for value, blank in rows]


def test_spellings_of_a_date(con):
    texts = ["2014-07-20", " 2014/7/20 ", "20140720", "20-Jul-2014", "20JUL2014", "20-Jul-14", "July 20, 2014"]
    texts += ["7/20/2014", "07/20/14", "2014-07-20T23:30:00Z", "7/20/2014 12:00:00 AM", "20JUL2014:00:00:00"]
    assert read(con, cells.DATE, texts) == [date(2014, 7, 20)] * len(texts)


def test_what_is_not_a_date(con):
    texts = ["2024-02-30", "45292", "2024011", "24-01-02", "0024-01-02", "2024-01", "2024-01-02 junk", "infinity"]
    assert read(con, cells.DATE, texts) == [REFUSED] * len(texts)


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        (["1/13/2024"], date(2024, 1, 2)),
        (["13.01.2024"], date(2024, 2, 1)),
        (["3/4/2024"], REFUSED),
        (["1/13/2024", "13/1/2024"], REFUSED),
    ],
)
def test_the_file_shows_whether_day_or_month_is_first(con, others, expected):
    assert read(con, cells.DATE, ["01/02/2024", *others])[0] == expected


def test_a_birth_year_needs_its_century(con):
    assert read(con, cells.BIRTH_DATE, ["26-Apr-51", "4/26/51", "26-Apr-1951"]) == [REFUSED, REFUSED, date(1951, 4, 26)]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["$1,234.50", "(12.00)", "12.00-", "-$5", "1,234", "1.005"], ["1234.5", "-12", "-12", "-5", "1234", "1.01"]),
        (["1.234", "1.234,50", "12,5"], ["1234", "1234.5", "12.5"]),
        (["1,234", "abc", "1_0", "1.23E+12", "inf"], [None] * 5),
        (["12,50", "12.50"], [None, "12.5"]),
    ],
)
def test_amounts(con, texts, expected):
    assert read(con, cells.AMOUNT, texts) == [REFUSED if e is None else Decimal(e) for e in expected]


@pytest.mark.parametrize(
    ("cell", "values"),
    [
        (cells.ID, {" 007 ": "007", "a.b": "a.b", '="007"': "007", "1.23E+12": REFUSED, "12E45": "12E45"}),
        (cells.code(9), {"665196": "000665196", "12-3456789": "123456789", "665196.0": "000665196", "NULL": None}),
        (cells.code(3), {"0291": "291", "3": "003"}),
        (cells.HCPCS, {"400": "00400", "j1745": "J1745", "0001U": "0001U"}),
        (cells.NDC, {"54455025": "00054455025", "0054-4550-25": "00054455025", "0054455025": REFUSED}),
        (cells.NDC, {"50242-040-62": "50242004062", "60575-4112-1": "60575411201", "5.02E+10": REFUSED}),
        (cells.DIAGNOSES, {"i21.4,  E11.9": "I214 E119", "['I10', 'Z00']": "I10 Z00", "[]": None}),
        (cells.PROCEDURES, {"210093 02703dz": "0210093 02703DZ", "2.70E+09": REFUSED}),
        (cells.DIAGNOSES, {"NA I10 NULL": "I10", "NA NA": None}),
        (cells.MODIFIERS, {"26-tc": "26 TC", "LD\0": "LD", "NA 59": "59"}),
        (cells.NPI, {"1,000,000,004": "1000000004", "1\xa0000\xa0000\xa0004": "1000000004", "1E+09": REFUSED}),
        (cells.FLAG, {"Y": True, "TRUE": True, "1": True, "no": False, "": False, "maybe": REFUSED}),
        (cells.INTEGER, {"01": 1, "120": 120, "2.0": 2, "1.5": REFUSED, ".5": REFUSED}),
    ],
)
def test_codes_flags_and_numbers(con, cell, values):
    assert dict(zip(values, read(con, cell, list(values)), strict=True)) == values


def test_iso_dates_show_no_order(con):
    assert infer(con, "(SELECT '2024-01-13' AS x)", ["x"], []) == Notation()


@pytest.mark.parametrize(
    ("cell", "values"),
    [
        (cells.MODIFIERS, {"80.0": "80", "80,00": "80", "80,81": "80 81"}),
        (cells.PROCEDURES, {"270346.0": "0270346", "02.703DZ": "02703DZ"}),
        (cells.NDC, dict.fromkeys(["50458 579 30", "50458.579.30", "50458\u2013579\u201330"], "50458057930")),
        (cells.NDC, {"0054-4550": "00544550", "54455025.0": "00054455025", "00054-455025": "00054455025"}),
        (cells.AMOUNT, {"12 50": REFUSED, "1 250.00": Decimal(1250), "$ 5": Decimal(5)}),
        (cells.AMOUNT, {"$1,234": Decimal(1234), "($2,000)": Decimal(-2000)}),
    ],
)
def test_punctuation_never_moves_a_digit(con, cell, values):
    assert dict(zip(values, read(con, cell, list(values)), strict=True)) == values


@pytest.mark.parametrize(
    ("cell", "values"),
    [
        (cells.choice({"71": "71", "0": "0"}), {"71.0": "71", "0.0": "0", "71.5": REFUSED}),
        (cells.ID, {"5500000000001.0": "5500000000001", "-17.0": "-17", "17.10": "17.10", "A.0": "A.0"}),
        (cells.INDICATOR, {"1.0": "1", "0.0": "0"}),
        (cells.MODIFIERS, {"59.0 25.0": "59 25", "LD 59.0": "LD 59"}),
        (cells.PROCEDURES, {"210093.0 02703DZ 270346.0": "0210093 02703DZ 0270346"}),
        (cells.BIRTH_DATE, {"19500102.0": date(1950, 1, 2), "19500102.5": REFUSED}),
    ],
)
def test_whole_numbers_that_pandas_saved_with_a_point(con, cell, values):
    assert dict(zip(values, read(con, cell, list(values)), strict=True)) == values
