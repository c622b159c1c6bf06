"""Measure folders, as people type and save them."""

import csv

import pytest

from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.measures import patterns as p
from tests.support import copy_measure


@pytest.mark.parametrize(
    ("system", "typed", "meant"),
    [
        (p.HCPCS, "99202 - 99215", "99202-99215"),
        (p.HCPCS, "99202 \u2013 99215, j-1745", "99202-99215 J1745"),
        (p.HCPCS, "99213,99214;400|G0463", "99213 99214 00400 G0463"),
        (p.MODIFIER, "80.0 81,82,as", "80 81 82 AS"),
        (p.DRG, "64.00 \uff16\uff15", "064 065"),
        (p.PROCEDURE, "270346", "0270346"),
        (p.DIAGNOSIS, "m05.79,QA0.0101", "M0579 QA00101"),
    ],
)
def test_codes_as_typed(system, typed, meant):
    assert " ".join(map(str, p.parse_patterns(typed, system))) == meant


@pytest.mark.parametrize(
    ("system", "typed", "message"),
    [
        (p.HCPCS, "-", "without an end"),
        (p.HCPCS, "99202- 99215", "without an end"),
        (p.NDC, "5,4455E+10", "Format the column as text"),
        (p.DIAGNOSIS, "any", "is no ICD-10-CM code"),
        (p.PROCEDURE, "92928", "is no ICD-10-PCS code"),
        (p.REVENUE_GROUP, "270", "is no 3-digit revenue center"),
    ],
)
def test_what_would_match_nothing_is_refused(system, typed, message):
    with pytest.raises(ValueError, match=message):
        p.parse_patterns(typed, system)


@pytest.mark.parametrize(
    "retype",
    [
        lambda column, cell: cell or "NULL",
        lambda column, cell: cell or "NA",
        lambda column, cell: f'="{cell}"' if cell.isdigit() else cell,
        lambda column, cell: f"'{cell}" if cell.isdigit() else cell,
        lambda column, cell: cell.replace("_", " ").title() if column in ("list", "category") else cell,
    ],
    ids=["database", "R", "formula", "apostrophe", "words"],
)
def test_a_retyped_measure_is_the_same(tmp_path, retype):
    folder = copy_measure("pci_2025", tmp_path)
    for path in folder.glob("*.csv"):
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        with path.open("w", encoding="utf-16", newline="") as file:
            csv.writer(file, delimiter=";").writerows([header, *(list(map(retype, header, row)) for row in rows)])
    assert load_measure(folder).fingerprints == load_measure("pci_2025").fingerprints
