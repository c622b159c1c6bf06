"""Amounts in the native format, and problems that must not hide each other."""

from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from tests.claims.converting import Converted, problems, save
from tests.claims.test_native import LINES, folder  # noqa: F401

# ruff: noqa: F811

STANDARDIZED = LINES.replace("\n", ",7.25\n").replace("specialty,7.25", "specialty,Std Amt")


def fills(*amounts, delimiter=","):
    rows = [["fill_id", "bene_id", "fill_date", "ndc", "prescriber_npi", "amount"]]
    rows += [[f"F{i}", "007", "2024-01-02", "", "", amount] for i, amount in enumerate(amounts)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def with_column(folder, name):
    target = folder.with_name("target")
    target.mkdir()
    with connect(folder.parent) as con:
        about = convert(Source(folder, amount_column=name), target, con)
    return about, {account.table: account.kept.dollars for account in about.reconciliation if account.kept.dollars}


def test_the_amount_column_is_used_where_there_is_one(folder):
    about, dollars = with_column(
        save(folder, {"claim_lines.csv": STANDARDIZED, "drug_fills.csv": fills("3")}), "STD_AMT"
    )
    assert dollars == {"claim_lines": Decimal("14.50"), "drug_fills": 3}
    assert "`amount` is used in drug_fills" in about.caveats["other_amounts"]


def test_the_amount_column_may_be_the_only_one(folder):
    about, dollars = with_column(save(folder, {"claim_lines.csv": LINES.replace("amount", "std")}), "std")
    assert dollars == {"claim_lines": Decimal("8.50")}
    assert "not_standardized" not in about.caveats


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (LINES, "has the column std_amt. Correct"),
        (STANDARDIZED.replace("7.25", "", 1), "column std_amt, 1 row .*empty"),
    ],
)
def test_an_amount_column_that_is_missing_or_has_gaps_is_refused(folder, lines, message):
    with pytest.raises(InputError, match=message):
        with_column(save(folder, {"claim_lines.csv": lines}), "std_amt")


@pytest.mark.parametrize(("other", "expected"), [("2,50", ["1234.00", "2.50"]), ("2.50", ["1.23", "2.50"])])
def test_among_semicolons_a_point_may_group_thousands(folder, other, expected):
    save(folder, {"claim_lines.csv": LINES, "drug_fills.csv": fills("1.234", "25", delimiter=";")})
    assert "column amount, 1 row (row 2): not an amount, or its decimal mark is in doubt" in problems(folder)[0]
    save(folder, {"drug_fills.csv": fills("1.234", other, delimiter=";")})
    assert Converted(folder).rows("drug_fills", "amount") == expected


@pytest.mark.parametrize("scale", [2, 4])
def test_a_repeated_key_in_parquet_with_decimals(folder, scale):
    def write(ids):
        columns = {
            "fill_id": pa.array(map(Decimal, ids), pa.decimal128(18, 0)),
            "bene_id": ["007"] * 3,
            "fill_date": ["2024-01-02"] * 3,
            "ndc": pa.array([Decimal(54455025)] * 3, pa.decimal128(15, scale)),
            "prescriber_npi": pa.nulls(3, pa.decimal128(10, 0)),
            "amount": pa.array([Decimal("1.50")] * 3, pa.decimal128(14, scale)),
        }
        pq.write_table(pa.table(columns), save(folder, {"claim_lines.csv": LINES}) / "drug_fills.parquet")

    write([8, 9, 8])
    assert problems(folder) == [
        "drug_fills.parquet: column fill_id, 2 rows (rows 1, 3): the key is repeated. Keep one row for each."
    ]
    write([7, 8, 9])
    assert Converted(folder).rows("drug_fills") == [f"{i},007,2024-01-02,00054455025,-,1.50" for i in (7, 8, 9)]


def test_a_missing_column_does_not_hide_bad_cells(folder):
    found = problems(save(folder, {"claim_lines.csv": LINES.replace("claim_id", "id").replace("10.5", "ten")}))
    assert len(found) == 2
    assert "the header lacks claim_id" in found[0]
    assert "column amount, 1 row (row 2)" in found[1]


def test_codes_that_ran_together_are_warned_of(folder):
    lines = LINES.replace("26 TC", "26TC").replace("I214 E119", "I214~E119")
    assert Converted(save(folder, {"claim_lines.csv": lines})).about.warnings == [
        f"claim_lines: 1 of 2 rows have a first code in {column} of over {width} characters, as if codes ran together."
        for column, width in (("modifiers", 2), ("diagnoses", 7))
    ]
