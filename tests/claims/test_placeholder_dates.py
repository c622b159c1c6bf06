"""A date such as 1900-01-01 stands for an unknown one, in every source that a warehouse may have rewritten."""

import pytest

from tests.claims import test_rif as rif
from tests.claims.converting import Converted, problems, save
from tests.claims.test_cclf import delimited
from tests.claims.test_tuva import PCI
from tests.claims.test_tuva_habits import read, stay
from tests.claims.test_tuva_meaning import layer

pytestmark = pytest.mark.parametrize("placeholder", ["1900-01-01", "0001-01-01", "9999-12-31"])


def test_rif_falls_back_on_the_claims_dates(tmp_path, placeholder):
    def dates(unknown):
        files = {
            "a.csv": rif.table(rif.PERSON, f"BENE_DEATH_DT={unknown}"),
            "b.csv": rif.table(rif.CARRIER, f"LINE_1ST_EXPNS_DT={unknown}"),
            "c.csv": rif.table(rif.STAY, f"NCH_BENE_DSCHRG_DT={unknown}"),
        }
        result = Converted(save(tmp_path / f"in{unknown}", files))
        return [result.rows(table) for table in ("beneficiaries", "claim_lines", "stays")]

    assert dates(placeholder) == dates("")
    assert all(dates(""))


def test_cclf_falls_back_on_the_claims_dates(tmp_path, placeholder):
    files = {
        "cclf8.csv": delimited(8, {"BENE_DEATH_DT": placeholder}),
        "cclf5.csv": delimited(5, {"id": 1, "CLM_FROM_DT": "2024-02-03", "CLM_LINE_FROM_DT": placeholder}),
    }
    result = Converted(save(tmp_path / "in", files))
    assert result.rows("claim_lines", "service_date") + result.rows("beneficiaries", "death_date") == [
        "2024-02-03",
        "-",
    ]


def test_tuvas_stays_are_not_joined_by_a_placeholder(tmp_path, placeholder):
    unknown = {"claim_start_date": placeholder}
    first, second = (stay("111", 9000, f"2024-{month}-01", f"2024-{month}-04", **unknown) for month in ("03", "09"))
    found = read(tmp_path, *first, *second).rows("stays", "admission_date discharge_date")
    assert found == ["2024-03-01,2024-03-04", "2024-09-01,2024-09-04"]


def test_a_fill_has_no_other_date_and_is_refused(tmp_path, placeholder):
    (problem,) = problems(layer(tmp_path / "in", [PCI], pharmacy=[{"dispensing_date": placeholder}]))
    assert "column dispensing_date, 1 row (row 2)" in problem
