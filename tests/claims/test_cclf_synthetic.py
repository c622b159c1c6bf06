"""The synthetic population, through CCLF and back."""

import shutil

import pandas as pd
import pytest

from episode_pipeline.engine import connect
from episode_pipeline.synthetic.cclf import write_cclf
from tests.claims.converting import Converted
from tests.support import compute, rewrite

# All that the layout cannot carry, taken out of the native tables.
LOSSES = {
    "claim_lines": """SELECT * REPLACE (
        if(claim_type = 'dme', NULL, diagnoses) AS diagnoses, if(claim_type = 'dme', NULL, modifiers) AS modifiers
    ) FROM t""",
    "stays": "SELECT * REPLACE (NULL::DATE AS qualifying_date) FROM t",
}
UNSEEN = ["not_enrolled", "other_payer", "outside_us"]  # no Part C or residence; other payers only on days with claims


@pytest.fixture(scope="module")
def converted(tmp_path_factory, claims):
    folder = tmp_path_factory.mktemp("round_trip") / "cclf"
    with connect(folder.parent) as con:
        write_cclf(con, claims, folder, seed=1)
    return Converted(folder)


def ordered(frame):
    return frame.sort_values(list(frame.columns)).reset_index(drop=True)


def test_the_deliveries_are_untidy_and_marked(converted):
    carrier = next(account for account in converted.about.reconciliation if account.name == "carrier")
    assert set(carrier.dropped) == {"delivered twice", "cancellation", "cancelled", "claim denied"}
    assert next(account for account in converted.about.reconciliation if account.name == "MBI changes").written
    assert "synthetic" in converted.about.caveats
    assert converted.about.warnings == []


@pytest.mark.parametrize("table", ["beneficiaries", "claim_lines", "stays", "drug_fills"])
def test_records_come_back_but_for_the_losses(converted, claims, tmp_path, table):
    frames = []
    for folder in (claims, converted.folder):
        path = shutil.copy(folder / f"{table}.parquet", tmp_path / "table.parquet")
        rewrite(path, LOSSES.get(table, "FROM t"))
        frames.append(ordered(pd.read_parquet(path)))
    pd.testing.assert_frame_equal(*frames)


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_episodes_and_costs_are_the_native_ones(converted, claims, measure):
    native, cclf = compute(claims, measure, 2025), compute(converted.folder, measure, 2025)
    assert len(native["episodes"]) > 50
    for table in ("triggers", "episodes", "attributions"):
        pd.testing.assert_frame_equal(ordered(native[table]), ordered(cclf[table]))

    # DME lines have no diagnosis for a rule to match.
    costs = [results["assigned_costs"].query("category != 'dme'") for results in (native, cclf)]
    pd.testing.assert_frame_equal(*map(ordered, costs))

    was, now = ({*zip(r["exclusions"].episode_id, r["exclusions"].reason, strict=True)} for r in (native, cclf))
    assert now <= was
    assert {reason for _, reason in was - now} <= set(UNSEEN)
