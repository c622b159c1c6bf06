"""Each way in which users' claims fall short, followed to every output: it shows a right number, or none."""

import html
import shutil

import dagster as dg
import pandas as pd
import pytest

from episode_pipeline import read_results
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.synthetic.generate import generate
from tests.support import command, compute, instance_of, logged_alerts, quick_run, rewrite


def run(claims, out, measure, *options, year=2025, launch=quick_run):
    assert launch(claims, "--measure", measure, "--year", year, "--out", out, *options) == 0
    return read_results(out / measure / str(year))


def through_dagster(*arguments):
    return command("run", *arguments)


def outputs(out, measure, tin, capsys):
    """The text of every output of a year, by name. The run's summary must be waiting in `capsys`."""
    found = {"summary": capsys.readouterr().out}
    options, page = ("--out", out, "--measure", measure), out / "page.html"
    for name, more in {"overview": (), "group": ("--tin", tin)}.items():
        assert command("report", *options, *more, "--to", page) == 0
        found[name] = html.unescape(page.read_text())
    capsys.readouterr()
    assert command("points", *options) == 0
    found["points"] = capsys.readouterr().out
    assert command("export", *options, "--table", "scores", "--format", "csv") == 0
    found["export"] = "".join(path.read_text() for path in (out / "_exports" / measure / "2025").glob("[sC]*"))
    with instance_of(out) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey([measure, "scores"]))
        found["dagster"] = repr(event.asset_materialization.metadata)
    return found


def assert_all_withheld(out, measure, reason, capsys):
    results = read_results(out / measure / "2025")
    scores = results["scores"]
    assert len(scores) > 3 and len(results["assigned_costs"]) and len(results["attributions"])
    assert scores.withheld.str.contains(reason).all() and reason in results.withheld
    counts = ["level", "tin", "npi", "episodes", "set_aside", "meets_case_minimum", "withheld"]
    assert scores.drop(columns=counts).isna().all().all()
    assert results["expected_costs"].empty and not (out / measure / "2025" / "model.json").exists()
    for name, text in outputs(out, measure, scores.tin[0], capsys).items():
        assert reason in text, name
    assert [alert["check"] for alert in logged_alerts(out) if "withheld" in alert["message"]] == ["scores_are_given"]


@pytest.fixture(scope="module")
def cclf(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aco") / "cclf"
    assert command("synth", "--out", folder, "--format", "cclf", "--patients", 700, "--years", 2025, 2025) == 0
    return folder


def test_ra_from_cclf_has_no_score_until_its_drugs_have_prices(cclf, tmp_path, capsys):
    out = tmp_path / "out"
    run(cclf, out, "ra_2025", "--measure", "pci_2025", launch=through_dagster)
    assert read_results(out / "pci_2025/2025")["scores"].score.notna().all()
    (out / "alerts.log").write_text("".join(line for line in (out / "alerts.log").open() if "pci_2025" not in line))
    assert_all_withheld(out, "ra_2025", "fills have no price", capsys)
    episode = read_results(out / "ra_2025/2025")["risk_adjustors"].episode_id[0]
    assert command("explain", episode, "--out", out) == 0
    assert "Not scored, as all scores are withheld" in capsys.readouterr().out
    assert command("report", "--all", "--shareable", "--out", out) == 0
    assert command("compare", out / "ra_2025/2025", out / "ra_2025/2025", "--html", tmp_path / "same.html") == 0

    trusted = run(cclf, out, "ra_2025", "--trust-claims")
    assert trusted["scores"].score.notna().all() and "--trust-claims" in capsys.readouterr().out
    assert "--trust-claims" in (out / "ra_2025/2025/report.html").read_text()


@pytest.mark.parametrize(("unpriced", "named"), [("D_adalimumab", "Adalimumab"), ("D_prednisone", None)])
def test_missing_prices_are_judged_by_what_the_fills_would_cost(cclf, tmp_path, unpriced, named):

    prices = pd.read_csv(cclf / "prices/drug_prices.csv", dtype={"ndc": str})
    drugs = {str(p)[:9]: r.rule_id for r in load_measure("ra_2025").service_rules for p in r.service_code}
    lacking = prices.ndc.str[:9].map(drugs) == unpriced
    assert lacking.any()
    prices[~lacking].to_csv(tmp_path / "prices.csv", index=False)
    claims = shutil.copytree(cclf, tmp_path / "cclf", ignore=shutil.ignore_patterns("prices"))
    results = run(claims, tmp_path / "out", "ra_2025", "--drug-prices", tmp_path / "prices.csv")
    if named:
        assert named in results.withheld and "Prednisone" not in results.withheld
    else:
        assert results["scores"].score.notna().all() and any("Prednisone" in notice for notice in results.notices)
        assert results["gaps"].set_index("gap").withholds["rebates"] == "cms_points"


def test_pcis_without_the_hospitals_claim_are_set_aside(claims, own_claims, tmp_path, capsys):
    whole = compute(claims, "pci_2025", 2025)
    scored = (
        whole["expected_costs"]
        .merge(whole["episodes"])
        .merge(whole["attributions"].query("npi.isna()"), on="episode_id")
    )
    scored = scored.merge(
        whole["triggers"].query("place_of_service == '22'"),
        left_on=["bene_id", "day_0"],
        right_on=["bene_id", "trigger_date"],
    )
    largest, second = scored.tin_y.value_counts().index[:2]
    lost = pd.concat([scored[scored.tin_y == largest], scored[scored.tin_y == second].head(3)])
    listed = ", ".join(f"('{e.bene_id}', DATE '{e.day_0}')" for e in lost.itertuples())
    # A blood test of that day stays, and must not pass for the hospital's claim.
    rewrite(
        own_claims / "claim_lines.parquet",
        f"""SELECT * REPLACE (if(lost, '85025', hcpcs) AS hcpcs, if(lost, 8, amount)::DECIMAL(14, 2) AS amount)
            FROM (SELECT *, claim_type = 'outpatient' AND (bene_id, service_date) IN ({listed}) AS lost FROM t)""",
    )
    out = tmp_path / "out"
    results = run(own_claims, out, "pci_2025", launch=through_dagster)
    assert set(results["exclusions"].query("reason == 'no_facility_claim'").episode_id) >= set(lost.episode_id)
    groups, truth = (t["scores"].query("level == 'tin'").set_index("tin") for t in (results, whole))
    assert groups.index[groups.score.isna()].tolist() == [largest]
    assert groups.set_aside[second] == 3 and groups.ratio[second] == pytest.approx(truth.ratio[second], rel=0.08)
    for name, text in outputs(out, "pci_2025", largest, capsys).items():
        assert "Over half of the episodes are set aside" in text, name


@pytest.mark.parametrize(
    ("kept", "reason"),
    [
        ("strftime({}, '%Y-%m') NOT IN ('2025-05', '2025-06')", "missing or thin"),
        ("{} >= '2024-01-01'", "begin too late"),
    ],
)
def test_missing_months_and_short_history(claims, own_claims, tmp_path, capsys, kept, reason):
    for table, day in {"claim_lines": "service_date", "stays": "admission_date", "drug_fills": "fill_date"}.items():
        rewrite(own_claims / f"{table}.parquet", f"FROM t WHERE {kept.format(day)}")
    run(own_claims, tmp_path / "out", "ra_2025", launch=through_dagster)
    assert_all_withheld(tmp_path / "out", "ra_2025", reason, capsys)
    if reason == "begin too late":
        (history,) = (alert for alert in logged_alerts(tmp_path / "out") if alert["check"] == "enough_history")
        assert "The claims start 365 days too late" in history["message"]

    # Whatever PCI episode is left has the cost that whole claims give it.
    found, whole = compute(own_claims, "pci_2025", 2025), compute(claims, "pci_2025", 2025)
    left = found["risk_adjustors"].merge(found["observed_costs"]).merge(whole["observed_costs"], on="episode_id")
    assert len(left) > 20 and left.observed_cost_x.sum() == pytest.approx(left.observed_cost_y.sum(), rel=0.005)


def test_a_small_population_gets_the_fit_that_predicts_better(claims, tmp_path, capsys):
    results = run(claims, tmp_path / "out", "ra_2025", launch=through_dagster)
    fits = results["model_fit"]
    assert (
        results.fit == "shrunken"
        and (fits.cv_error < compute(claims, "ra_2025", 2025, fit="cms")["model_fit"].cv_error).any()
    )
    found = outputs(tmp_path / "out", "ra_2025", results["scores"].tin[0], capsys)
    assert all("with the shrunken fit" in text for name, text in found.items() if name != "dagster")


def test_the_stent_code_of_2026_opens_episodes(claims, own_claims):
    renamed = "if(hcpcs = '92928' AND hash(bene_id) % 3 = 0, '92930', hcpcs)"
    rewrite(own_claims / "claim_lines.parquet", f"SELECT * REPLACE ({renamed} AS hcpcs) FROM t")
    for measure in ("pci_2025", "pci_2018"):
        found, whole = compute(own_claims, measure, 2025), compute(claims, measure, 2025)
        assert (found["triggers"].hcpcs == "92930").any()
        pd.testing.assert_frame_equal(found["scores"], whole["scores"])


@pytest.mark.parametrize(("patients", "seed"), [(60, 1), (150, 2), (250, 3), (400, 4)])
def test_whole_claims_are_scored_however_small_or_seasonal(tmp_path, patients, seed):
    generate(tmp_path, patients, seed, years=(2025, 2025))
    # Routine care falls by a fifth in every July and August.
    summer = "month(service_date) IN (7, 8) AND amount < 200 AND hash(claim_id) % 5 = 0"
    rewrite(tmp_path / "claim_lines.parquet", f"FROM t WHERE NOT ({summer})")
    for measure in ("pci_2025", "ra_2025"):
        tables = compute(tmp_path, measure, 2025)
        assert len(tables["scores"]) and tables["scores"].score.notna().all()
        assert tables["gaps"].empty and not tables["scores"].set_aside.any()


def test_a_missing_kind_of_claim_withholds_only_if_it_weighs(own_claims):
    rewrite(own_claims / "claim_lines.parquet", "FROM t WHERE claim_type <> 'dme'")
    assert compute(own_claims, "pci_2025", 2025)["scores"].score.notna().all()
    (own_claims / "stays.parquet").unlink()
    assert compute(own_claims, "pci_2025", 2025)["scores"].withheld.str.contains("Inpatient stays").all()


def test_amounts_in_cents_give_no_score(own_claims):
    rewrite(own_claims / "claim_lines.parquet", "SELECT * REPLACE ((amount * 100)::DECIMAL(14, 2) AS amount) FROM t")
    assert compute(own_claims, "pci_2025", 2025)["scores"].withheld.str.contains("beyond what care can cost").all()


def test_a_saved_model_must_be_of_the_same_basis_and_takes_no_fit(cclf, finished, tmp_path, capsys):
    out, model = tmp_path / "out", ("--model", finished / "pci_2025/2025/model.json")
    assert "another basis" in run(cclf, out, "pci_2025", *model, "--local-prices", "--trust-claims").withheld
    assert quick_run("--out", out, "--year", 2025, "--fit", "cms") == 2
    assert "fitted already" in capsys.readouterr().err


def test_a_year_with_no_claims_is_not_published(out, capsys):
    before = (out / "pci_2025/2025/manifest.json").read_bytes()
    assert quick_run("--out", out, "--measure", "pci_2025", "--year", 2026, "--year", 2019) == 2
    said = capsys.readouterr().err
    assert "complete only through December 2025" in said and "no claims of 2019" in said
    assert [path.name for path in (out / "pci_2025").glob("2*")] == ["2025"]
    assert (out / "pci_2025/2025/manifest.json").read_bytes() == before


def test_an_unknown_drg_is_named_to_the_user_and_to_no_log(own_claims, tmp_path, capsys):
    rewrite(own_claims / "stays.parquet", "SELECT * REPLACE (if(stay_type = 'inpatient', '996', drg) AS drg) FROM t")
    run(own_claims, tmp_path, "pci_2025", launch=through_dagster)
    assert "The unknown MS-DRGs: 996." in capsys.readouterr().out
    with instance_of(tmp_path) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey(["pci_2025", "manifest"]))
    shown = repr(event.asset_materialization.metadata)
    assert "an MS-DRG that our table lacks" in shown and "MS-DRGs: 996" not in shown
