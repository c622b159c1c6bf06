"""The warehouse's own form: fixed-width records, with a File Transfer Summary."""

import gzip

import pytest

from tests.claims.converting import Converted, problems, save
from tests.claims.test_rif import FILES

SUMMARY = """File Transfer Summary
---------------------

Columns in File: 8
Exact File Quantity (Rows): 2

Col  Long Name        Short Name Type Start Width Label
---- ---------------- ---------- ---- ----- ----- --------------------
1    PDE_ID           PDE_ID     CHAR 1     4     Event
2    BENE_ID          BENE_ID    CHAR 5     3     Beneficiary, whose label
                                                  runs on
3    SERVICE_DAY      SRVC_DT    DATE 8     8     Date of service
4    PROD_SRVC_ID     PRDSRVID   CHAR 16    11    NDC
5    PRSCRBR_ID       PRSCRBID   CHAR 27    10    Prescriber
6    QTY_DSPNSD_NUM   QTYDSPNS   NUM  37    6.3   Quantity
7    TOT_RX_CST_AMT   TOTALCST   NUM  43    8.2   Cost
8    BRND_GNRC_CD                CHAR 51    1     Brand or generic
Note: 2 fields are encrypted.
- End of Document -
"""
FIRST = "F1  B  20240301000544550251000000004 2.500 1234.50B\n"
SECOND = "F2  B  2024040100054455025          30.000    7.00 \n"
FILLS = ["F1,B,2024-03-01,00054455025,1000000004,1234.50", "F2,B,2024-04-01,00054455025,-,7.00"]


def folder(tmp_path, files):
    return save(tmp_path / "claims", {"a.csv": FILES["a.csv"], "b.csv": FILES["b.csv"], "pde.fts": SUMMARY} | files)


@pytest.mark.parametrize(
    "files",
    [
        {"pde.dat": FIRST + SECOND},
        {"pde.dat": FIRST + SECOND.rstrip() + "\n\n"},
        {"pde.dat": FIRST.replace("\n", "\r\n") + SECOND + "\x1a"},
        {"pde.dat": (FIRST + SECOND).encode("utf-16")},
        {"pde_001.dat.gz": gzip.compress(FIRST.encode()), "PDE_002.DAT": "\ufeff" + SECOND},
    ],
    ids=["plain", "trimmed", "windows", "utf-16", "parts"],
)
def test_columns_are_read_by_position(tmp_path, files):
    result = Converted(folder(tmp_path, files))
    assert result.rows("drug_fills") == FILLS
    assert not [warning for warning in result.about.warnings if "pde" in warning.lower()]


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (
            {"pde.dat": FIRST + SECOND, "pde.fts": SUMMARY.replace("(Rows): 2", "(Rows): 1,002")},
            "pde.dat: 2 rows were read, but pde.fts states 1,002.",
        ),
        ({"pde.csv": FILES["e.csv"]}, "pde.csv: 1 rows were read, but pde.fts states 2."),
        ({"pde.dat": FIRST.replace("B\n", "BXY\n") + SECOND}, "pde.dat: 1 of 2 records are longer than the 51"),
        ({"pde.dat": FIRST[:-6] + "\n" + SECOND}, "pde.dat: 1 of 2 records are shorter than the 51"),
        ({}, "pde.fts: the data file that it describes is missing"),
    ],
)
def test_data_that_differs_from_its_summary_is_warned_of(tmp_path, files, warning):
    assert warning in " ".join(Converted(folder(tmp_path, files)).about.warnings)


@pytest.mark.parametrize(
    ("files", "problem"),
    [
        ({"pde.dat": FIRST + SECOND[:-4]}, "pde.dat: it ends in the middle of a record"),
        ({"pde.dat": FIRST + SECOND.replace("0401", "0441")}, "pde.dat: column SRVC_DT, 1 row (row 2)"),
        ({"pde.fts": SUMMARY.replace("File: 8", "File: 9")}, "pde.fts: it states 9 columns, but lists 8"),
        ({"pde.fts": SUMMARY.replace("CHAR 5 ", "CHAR 4 ")}, "pde.fts: the columns PDE_ID and BENE_ID overlap"),
        ({"pde.fts": SUMMARY.replace("CHAR 5 ", "CHAR x ")}, "pde.fts: line 10 is not a column's"),
        ({"pde.fts": "Columns in File: 8\n"}, "pde.fts: it has no table of columns"),
    ],
)
def test_refusals(tmp_path, files, problem):
    assert problems(folder(tmp_path, {"pde.dat": FIRST + SECOND} | files))[0].startswith(problem)
