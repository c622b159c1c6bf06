"""A file of names, as R, pandas and spreadsheets save it."""

import pandas as pd
import pytest

from episode_pipeline.errors import InputError
from episode_pipeline.reports.names import read_names
from episode_pipeline.settings import Settings

TIN, NPI = "012345670", "1234567800"


def names_in(path):
    names = read_names(Settings(), path)
    return names.of(TIN), names.of(TIN, NPI)


@pytest.mark.parametrize(
    ("tin", "npi", "empty"),
    [
        ("01-2345670", NPI, ""),
        ("12345670", NPI, "NA"),
        ("12345670.0", "1234567800.00", "NULL"),
        ('"12,345,670"', "1.234.567.800", "n/a"),
        ("'012345670", '"=""1234567800"""', "\\N"),
    ],
)
def test_ids_and_empty_cells_in_any_spelling(tmp_path, tin, npi, empty):
    (path := tmp_path / "names.csv").write_text(f"tin,npi,name\n{tin},{empty},A Group\n{empty},{npi},A Clinician\n")
    assert names_in(path) == ("A Group", "A Clinician")


@pytest.mark.parametrize(("cell", "name"), [("Na", "Na"), ("Nan", "Nan"), ("Null", "Null"), ("NA", ""), ("nan", "")])
def test_a_name_is_not_taken_for_an_empty_cell(tmp_path, cell, name):
    (path := tmp_path / "names.csv").write_text(f"tin,npi,name,group_name\n{TIN},{NPI},{cell},{cell}\n")
    assert names_in(path) == (name, name)


def test_ids_that_pandas_made_doubles(tmp_path):
    table = pd.DataFrame({"TIN": [12345670, None], "NPI": [None, 1234567800], "Name": ["A Group", "A Clinician"]})
    table.to_parquet(path := tmp_path / "names.parquet")
    assert names_in(path) == ("A Group", "A Clinician")


@pytest.mark.parametrize(
    ("row", "words"),
    [(",1.23E+09,A Clinician", r"column npi, 1 row \(row 2\).*digits are lost"), ("NA,NA,A Group", "row 2.*no TIN")],
)
def test_a_name_that_belongs_to_nobody_is_refused(tmp_path, row, words):
    (path := tmp_path / "names.csv").write_text(f"tin,npi,name\n{row}\n")
    with pytest.raises(InputError, match=rf"names\.csv.*{words}"):
        names_in(path)
