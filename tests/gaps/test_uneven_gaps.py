"""Gaps that lie in some drugs, or fall on some groups."""

import pandas as pd
import pytest

from episode_pipeline.claims.about import About
from tests.support import command, compute, rewrite


def test_fills_of_zero_dollars_have_no_price(own_claims):
    free = "if(amount > 1000, 0, amount)::DECIMAL(14, 2)"
    rewrite(own_claims / "drug_fills.parquet", f"SELECT * REPLACE ({free} AS amount) FROM t")
    assert compute(own_claims, "ra_2025", 2025)["scores"].withheld.str.contains("no price.*Adalimumab").all()


def test_unpriced_fills_withhold_the_scores_that_they_fall_on(claims, own_claims):
    whole = compute(claims, "ra_2025", 2025)
    fills = whole["assigned_costs"].query("category == 'drug' and amount > 1000")
    fills = fills.merge(whole["expected_costs"][["episode_id"]]).merge(whole["attributions"].query("npi.isna()"))
    tin = fills.groupby("tin").amount.sum().idxmin()
    lost = fills[fills.tin == tin].sort_values("record_id")
    lost = lost[lost.amount.cumsum() < 0.03 * whole["observed_costs"].observed_cost.sum()]
    free = f"if(fill_id IN {tuple(lost.record_id)}, 0, amount)::DECIMAL(14, 2)"
    rewrite(own_claims / "drug_fills.parquet", f"SELECT * REPLACE ({free} AS amount) FROM t")
    found = compute(own_claims, "ra_2025", 2025)
    assert found["gaps"].withholds.isna().all()
    groups = found["scores"].query("level == 'tin'").set_index("tin")
    assert groups.index[groups.score.isna()].tolist() == [tin] and "no price" in groups.withheld[tin]


def test_local_prices_withhold_the_score_that_they_fall_on(claims, own_claims):
    whole = compute(claims, "pci_2025", 2025)
    episodes = whole["attributions"].query("npi.notna()").merge(whole["episodes"][["episode_id", "bene_id"]])
    npi = whole["scores"].query("npi.notna() and meets_case_minimum").sort_values(["episodes", "npi"]).npi.iloc[0]
    local = f"claim_type = 'outpatient' AND bene_id IN {tuple(episodes.bene_id[episodes.npi == npi])}"
    basis = f"if({local}, 'allowed', 'standardized')"
    rewrite(own_claims / "claim_lines.parquet", f"SELECT *, {basis} AS amount_basis FROM t")
    found = compute(own_claims, "pci_2025", 2025)
    withheld = found["scores"].query("score.isna()")
    assert found["gaps"].empty and withheld.npi.tolist() == [npi]
    assert "local prices" in withheld.withheld.iloc[0]


@pytest.mark.parametrize(("listed", "gaps"), [("amount > 400", []), ("amount < 20", ["rebates"])])
def test_a_rebates_file_must_name_the_costly_drugs(own_claims, tmp_path, listed, gaps):
    About(caveats={"before_rebates": "Drug costs are before rebates."}).save(own_claims)
    fills = pd.read_parquet(own_claims / "drug_fills.parquet").astype({"amount": float})
    fills.query(listed)[["ndc"]].drop_duplicates().assign(share=0.1).to_csv(tmp_path / "rebates.csv", index=False)
    assert command("convert", own_claims, "--rebates", tmp_path / "rebates.csv", "--out", tmp_path / "net") == 0
    assert compute(tmp_path / "net", "ra_2025", 2025, last="gaps")["gaps"].gap.tolist() == gaps


def test_no_score_is_given_when_a_missing_file_takes_most_episodes(own_claims):
    """The surgical centers' episodes are left, and they are cheaper than the rest."""
    lost = "claim_type = 'outpatient' AND service_date >= '2025-02-01'"
    rewrite(own_claims / "claim_lines.parquet", f"FROM t WHERE NOT ({lost})")
    assert compute(own_claims, "pci_2025", 2025)["scores"].score.isna().all()
