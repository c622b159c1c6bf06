"""The synthetic population, through the files that an ACO receives and back."""

import pandas as pd
import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.synthetic.bcda import write_bcda
from episode_pipeline.synthetic.cclf import write_cclf
from episode_pipeline.synthetic.generate import generate
from episode_pipeline.synthetic.options import PRICE_FILE
from tests.support import assert_costs_agree, compute

UNSEEN = {"not_enrolled", "other_payer", "outside_us"}  # CCLF has no Part C or residence, and few days of other payers.


class RoundTrip:
    def __init__(self, scratch, claims, write, **options):
        self.folder = scratch / "native"
        self.folder.mkdir()
        with connect(scratch) as con:
            write(con, claims, scratch / "files", seed=1)
        with connect(scratch) as con:
            self.about = convert(Source(scratch / "files", **options), self.folder, con)

    def table(self, name):
        return pd.read_parquet(self.folder / f"{name}.parquet")


@pytest.fixture(scope="module")
def cclf(tmp_path_factory, claims):
    scratch = tmp_path_factory.mktemp("cclf")
    return RoundTrip(scratch, claims, write_cclf, drug_prices=scratch / "files" / PRICE_FILE)


@pytest.fixture(scope="module")
def left_on(cclf):
    """The last day of each patient who left the feed."""
    ends = cclf.table("enrollment").query("part_a or part_b").groupby("bene_id").end_date
    last = ends.agg(lambda days: None if days.isna().any() else max(days)).dropna()
    died = cclf.table("beneficiaries").dropna(subset="death_date").bene_id
    return last.drop(died, errors="ignore")


def same(was, now):
    pd.testing.assert_frame_equal(*(f.sort_values(list(f.columns)).reset_index(drop=True) for f in (was, now)))


def test_the_deliveries_are_untidy_and_marked(cclf, left_on):
    carrier = next(account for account in cclf.about.reconciliation if account.name == "carrier")
    assert set(carrier.dropped) == {"delivered twice", "cancellation", "cancelled", "claim denied"}
    assert next(account for account in cclf.about.reconciliation if account.name == "MBI changes").written
    assert "synthetic" in cclf.about.caveats
    assert cclf.about.caveats["left_the_feed"].startswith(f"{len(left_on)} of ")
    assert cclf.about.warnings == []


@pytest.mark.parametrize(
    ("table", "among", "lost"),
    [
        ("beneficiaries", "bene_id != ''", []),
        ("claim_lines", "claim_type in ('carrier', 'home_health') and revenue_center != '0023'", ["amount"]),
        ("claim_lines", "claim_type == 'outpatient'", ["amount"]),
        ("claim_lines", "claim_type == 'dme'", ["diagnoses", "modifiers"]),
        ("stays", "bene_id != ''", ["amount", "qualifying_date"]),
        ("drug_fills", "bene_id != ''", []),
    ],
)
def test_those_who_stay_come_back_but_for_what_cclf_lacks(cclf, left_on, claims, table, among, lost):
    was, now = (
        frame[~frame.bene_id.isin(left_on.index)].query(among)
        for frame in (pd.read_parquet(claims / f"{table}.parquet"), cclf.table(table))
    )
    assert len(was) > 100
    same(was.drop(columns=lost), now[was.columns].drop(columns=lost))


def test_cclf_is_paid_locally_and_scores_as_the_native_claims_do(cclf, claims):
    lines = cclf.table("claim_lines").query("apc == '5193' and service_date.astype('str') >= '2025'")
    assert lines.groupby("facility").amount.max().nunique() > 1
    assert_costs_agree(cclf.folder, claims, "pci_2025")


def test_nobody_is_scored_on_claims_that_stopped_coming(cclf, left_on, claims):
    native, read = (compute(folder, "ra_2025", 2025, "exclusions") for folder in (claims, cclf.folder))
    episodes = read["episodes"].assign(left_on=lambda frame: pd.to_datetime(frame.bene_id.map(left_on)))
    cut_short = episodes[pd.to_datetime(episodes.end_date) > episodes.left_on].episode_id
    assert len(cut_short) > 5
    assert set(cut_short) <= set(read["exclusions"].episode_id)

    stayed = set(episodes[episodes.left_on.isna()].episode_id)
    was, now = (
        {(row.episode_id, row.reason) for row in results["exclusions"].itertuples() if row.episode_id in stayed}
        for results in (native, read)
    )
    assert now <= was
    assert {reason for _, reason in was - now} <= UNSEEN


def test_bcda_gives_back_whole_costs(tmp_path):
    generate(claims := tmp_path / "claims", patients=300, cohort="pci", years=(2025, 2025))
    bcda = RoundTrip(tmp_path, claims, write_bcda)
    (warning,) = bcda.about.warnings
    assert "fills outside their Part D coverage" in warning  # An export has no plan that has ended.
    for table, columns in {
        "beneficiaries": ["birth_date", "death_date", "sex"],
        "claim_lines": ["claim_type", "service_date", "hcpcs", "diagnoses", "tin", "npi"],
        "stays": ["stay_type", "admission_date", "discharge_date", "drg"],
        "drug_fills": ["fill_date", "ndc", "prescriber_npi", "amount"],
    }.items():
        was, now = pd.read_parquet(claims / f"{table}.parquet"), bcda.table(table)
        if table == "claim_lines":  # Home health has one more line.
            was, now = (frame.query("claim_type != 'home_health'") for frame in (was, now))
        same(was[columns], now[columns])
    assert_costs_agree(bcda.folder, claims, "pci_2025")
