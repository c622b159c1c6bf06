"""`synth --format rif` gives the native population at local prices, but for long-term care and other payers."""

import pandas as pd
import pytest

from episode_pipeline.tables.claims import CLAIMS_TABLES
from tests.claims.converting import Converted
from tests.support import assert_costs_agree, command, compute


def synth(out, layout, patients=400):
    return command("synth", "--out", out, "--format", layout, "--patients", patients, "--years", 2025, 2025)


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    root = tmp_path_factory.mktemp("layouts")
    assert synth(root / "native", "native") == synth(root / "rif", "rif") == 0
    (root / "native" / "ltc_stays.parquet").unlink()  # from the MDS, which is no part of RIF
    return Converted(root / "native"), Converted(root / "rif")


def days(converted, flag):
    spans = pd.read_parquet(converted.folder / "enrollment.parquet").query(flag)
    ranges = zip(spans.bene_id, spans.start_date, spans.end_date, strict=True)
    return {(bene, day) for bene, start, end in ranges for day in range(start.toordinal(), end.toordinal() + 1)}


@pytest.mark.parametrize("table", ["beneficiaries", "claim_lines", "stays", "drug_fills"])
def test_every_row_comes_back(both, table):
    native, rif = both
    columns = " ".join(name for name in CLAIMS_TABLES[table].names if name != "amount" or table == "drug_fills")
    assert rif.rows(table, columns) == native.rows(table, columns) != []


def test_enrollment_comes_back_but_other_payers_only_on_the_days_of_claims(both):
    native, rif = both
    for flag in ("part_a", "part_b", "part_c", "part_d", "dual", "esrd", "outside_us and part_a"):
        assert days(rif, flag) == days(native, flag), flag
    assert set() < days(rif, "other_payer") < days(native, "other_payer")


def test_the_files_are_marked_and_have_claims_to_drop(both):
    about = both[1].about
    carrier = next(account for account in about.reconciliation if account.name == "carrier")
    assert set(carrier.dropped) == {"claim denied", "not final action"}
    assert "synthetic" in about.caveats
    assert about.absent == ["ltc_stays"]
    assert about.warnings == []


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_episodes_are_the_native_ones_and_cost_the_same_at_national_prices(both, measure):
    native, rif = (compute(converted.folder, measure, 2025, "exclusions") for converted in both)
    for name in ("episodes", "attributions"):
        pd.testing.assert_frame_equal(rif[name], native[name], obj=name)
    assert_costs_agree(both[1].folder, both[0].folder, measure)


def test_only_earlier_output_is_replaced(tmp_path):
    out = tmp_path / "claims"
    assert synth(out, "rif", 20) == 0
    first = (out / "carrier_2025.csv").read_bytes()
    assert synth(out, "native", 20) == 0
    assert not list(out.glob("*.csv"))
    assert synth(out, "rif", 20) == 0
    assert (out / "carrier_2025.csv").read_bytes() == first
    (out / "carrier_2025.csv").write_text("mine")
    assert synth(out, "rif", 20) == 2
    assert (out / "carrier_2025.csv").read_text() == "mine"
