"""Every reader warns when the tables mostly lack what a measure needs."""

import shutil

import pytest

from tests.claims.converting import Converted
from tests.support import rewrite


def converted_after(claims, tmp_path, table, query):
    folder = shutil.copytree(claims, tmp_path / "claims")
    rewrite(folder / f"{table}.parquet", query)
    return Converted(folder)


@pytest.mark.parametrize(("kept", "warned"), [(4, True), (6, False)])
def test_a_column_that_is_mostly_empty(claims, tmp_path, kept, warned):
    query = f"SELECT * REPLACE (if(hash(fill_id) % 10 < {kept}, prescriber_npi, NULL) AS prescriber_npi) FROM t"
    found = converted_after(claims, tmp_path, "drug_fills", query).gaps
    assert ["prescriber_npi is empty" in warning for warning in found] == [True] * warned


def test_a_year_of_claims_without_enrollment(claims, tmp_path):
    query = """SELECT * REPLACE (greatest(start_date, DATE '2022-01-01') AS start_date) FROM t
               WHERE coalesce(end_date >= DATE '2022-01-01', true)"""
    (warning,) = converted_after(claims, tmp_path, "enrollment", query).about.warnings
    assert "claim lines of 2021, but nobody is enrolled" in warning


def test_a_kind_of_claim_that_is_missing_throughout(claims, tmp_path):
    result = converted_after(claims, tmp_path, "claim_lines", "FROM t WHERE claim_type NOT IN ('outpatient', 'dme')")
    assert "these types: outpatient, dme." in result.about.caveats["missing_claim_types"]
