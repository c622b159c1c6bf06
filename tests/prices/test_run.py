"""National prices from the files to the pages, on RIF rows written by hand."""

import json

import pytest

from episode_pipeline import read_results
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.store.manifest import read_manifest
from tests.claims.converting import save
from tests.prices.test_files import ADDENDUM_B
from tests.support import command, quick_run

MONTHS = [f"{name}_{month:02}" for name in ("MDCR_ENTLMT_BUYIN_IND", "HMO_IND") for month in range(1, 13)]
PEOPLE = "BENE_ID,BENE_ENROLLMT_REF_YR,BENE_BIRTH_DT,BENE_DEATH_DT,SEX_IDENT_CD,ENTLMT_RSN_ORIG,STATE_CODE," + ",".join(
    MONTHS
)
CLAIM = "BENE_ID,CLM_ID,NCH_CLM_TYPE_CD,CLM_FROM_DT,CLM_THRU_DT,PRNCPAL_DGNS_CD,HCPCS_CD"
CARRIER = (
    f"{CLAIM},CARR_CLM_PMT_DNL_CD,LINE_NUM,LINE_ALOWD_CHRG_AMT,LINE_PRCSG_IND_CD,LINE_1ST_EXPNS_DT,"
    "LINE_PLACE_OF_SRVC_CD,TAX_NUM,PRF_PHYSN_NPI,PRVDR_SPCLTY,PRVDR_STATE_CD"
)
OUTPATIENT = (
    f"{CLAIM},PRVDR_NUM,CLM_PMT_AMT,CLM_MDCR_NON_PMT_RSN_CD,NCH_BENE_BLOOD_DDCTBL_LBLTY_AM,NCH_BENE_PTB_DDCTBL_AMT,"
    "NCH_BENE_PTB_COINSRNC_AMT,CLM_LINE_NUM,REV_CNTR,REV_CNTR_DT"
)
# The physician's fee, the hospital's CCN and Medicare's payment to it: 1.2 and 1.5 times the nation's, then 0.9 times.
MARKETS = [("668.02", "050001", "15028.16"), ("501.01", "010001", "8359.90")]
NATIONAL = 556.68 + 11_340.57


@pytest.fixture
def files(tmp_path):
    people, carrier, outpatient = [PEOPLE], [CARRIER], [OUTPATIENT]
    for number in range(24):
        fee, ccn, paid = MARKETS[number % 2]
        people += [f"P{number},{year},1950-01-01,,1,0,05{',3' * 12}{',0' * 12}" for year in (2024, 2025)]
        claim = "2025-06-02,2025-06-02,I2510"
        carrier.append(
            f"P{number},C{number},71,{claim},92928,1,1,{fee},A,2025-06-02,22,{ccn}000,{ccn}0000,C3,{ccn[:2]}"
        )
        # The file has no line payments, so the claim is shared equally with a stent and a test.
        for line, code in enumerate(("C1874", "C9600", "80053"), 1):
            outpatient.append(f"P{number},O{number},40,{claim},{code},{ccn},{paid},,0,0,1676,{line},0481,2025-06-02")
    tables = {"people.csv": people, "carrier.csv": carrier, "outpatient.csv": outpatient}
    return save(tmp_path / "rif", {name: "\n".join(rows) for name, rows in tables.items()})


def run(claims, out, *options):
    assert quick_run(*[claims] * bool(claims), "--measure", "pci_2025", "--year", 2025, "--out", out, *options) == 0
    return read_results(out / "pci_2025/2025")


def costs(results):
    return sorted(set(results["observed_costs"].observed_cost))


def test_two_markets_cost_the_same_and_every_output_shows_the_way(files, tmp_path, capsys):
    results, folder = run(files, out := tmp_path / "out"), tmp_path / "out/pci_2025/2025"
    assert costs(results) == pytest.approx([NATIONAL], abs=0.02)
    assert list(results["price_levels"].level) == pytest.approx([0.9, 1.5, 0.9, 1.2], abs=1e-4)
    assert json.loads((folder / "model.json").read_text())["dollars"] == {"basis": "national", "year": 2025}
    page = (folder / "report.html").read_text()
    assert "100.0% of the assigned dollars are standardized" in page
    assert '<td class="n">0.90</td><td class="n">1.20</td><td class="n">1.50</td>' in page
    capsys.readouterr()
    assert command("explain", "P0", "--out", out) == 0
    assert "O0/2 C9600 $16,704.16 +$306.70 \u00f7 1.500 $11,340.57" in " ".join(capsys.readouterr().out.split())

    assert command("convert", files, "--out", tmp_path / "native") == 0
    assert costs(run(tmp_path / "native", tmp_path / "again")) == costs(results)


def test_local_prices_are_named_and_last_until_claims_are(files, tmp_path):
    local = run(files, out := tmp_path / "out", "--local-prices")
    assert costs(local) == pytest.approx([501.01 + 10_206.51, 668.02 + 17_010.86], abs=0.02)
    assert any("local prices" in notice for notice in local.notices[:4])
    assert read_manifest(out / "pci_2025/2025").totals.local_share == 1
    assert costs(run(None, out)) == costs(local)
    assert costs(run(files, out)) == pytest.approx([NATIONAL], abs=0.02)


def test_a_new_price_file_makes_the_year_stale_and_counts(files, tmp_path):
    prices = save(tmp_path / "prices", {"b.txt": ADDENDUM_B, "gpci.csv": "State,GPCI\n"})
    results = run(files, out := tmp_path / "out", "--prices", prices)
    assert any(warning.startswith("gpci.csv is not used") for warning in results.warnings)
    save(prices, {"b.txt": ADDENDUM_B.replace(b"CY 2027", b"CY 2025")})
    assert "price files" in read_results(out / "pci_2025/2025").notices[0]
    assert costs(run(None, out)) == pytest.approx([556.68 + 12_000.50], abs=0.02)


def test_standardized_amounts_are_taken_as_they_are(files, tmp_path):
    save(tmp_path, {"amounts.csv": "claim_id,amount\nO0,9000\n"})
    results = run(files, tmp_path / "out", "--amounts", tmp_path / "amounts.csv")
    assert costs(results) == pytest.approx([556.68 + 9000, NATIONAL], abs=0.02)


def test_cclf_gets_points_against_the_cut_offs_of_cms(tmp_path):
    assert (
        command("synth", "--out", tmp_path / "cclf", "--format", "cclf", "--patients", 700, "--years", 2025, 2025) == 0
    )
    run(tmp_path / "cclf", tmp_path / "out")
    assert estimate_for(read_manifest(tmp_path / "out/pci_2025/2025")).note == "against CMS's 2025 cut-offs"
