"""One click is one run and one alert, and nothing stale looks fresh."""

import os
import shutil

import dagster as dg
import pytest

from episode_pipeline import read_results
from episode_pipeline.resources.wording import naming_settings
from episode_pipeline.settings import settings_of
from tests.graph.test_staleness import shown_as_stale, tick
from tests.support import add_settings, command, definitions_of, instance_of, logged_alerts, quick_run, rewrite

PCI = ("--measure", "pci_2025")


def set_first(out, line):
    settings = out / "episode-pipeline.toml"
    settings.write_text(f"{line}\n{settings.read_text()}")


@pytest.fixture
def delivered(out, own_claims):
    """The output folder's settings name these claims, which a test may change."""
    settings = out / "episode-pipeline.toml"
    settings.write_text(settings.read_text().replace(str(settings_of(out).claims.path), str(own_claims)))
    return own_claims


def click(out, year="2025", assets=None, config=None, tags=None, job="compute_pci_2025"):
    selection = assets and [dg.AssetKey(["pci_2025", name]) for name in assets]
    run_config = config and {"resources": {"episode_store": {"config": config}}}
    with instance_of(out) as instance:
        return (
            definitions_of(out)
            .resolve_job_def(job)
            .execute_in_process(run_config, instance, year, raise_on_error=False, asset_selection=selection, tags=tags)
        )


def why(result):
    return result.get_step_failure_events()[0].step_failure_data.error.message


@pytest.mark.parametrize("assets", [None, ["triggers", "episodes"]])
def test_a_broken_delivery_is_one_alert_in_a_backfill_and_blames_the_claims(out, delivered, assets):
    before = len(logged_alerts(out))
    (delivered / "stays.parquet").write_text("cut short")
    for year in ("2024", "2025"):
        assert not click(out, year, assets, tags={"dagster/backfill": "abcdefgh"}).success
    for _ in range(2):
        tick(out, "alerts")
    (alert,) = logged_alerts(out)[before:]
    assert (alert["measure"], alert["asset"], "stays.parquet" in alert["message"]) == ("pci_2025", "claims", True)
    with instance_of(out) as instance:
        assert instance.get_runs_count(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE])) == 2


def test_an_unsynced_manifest_names_the_job_and_its_checks_are_not_green(out, delivered):
    rewrite(delivered / "claim_lines.parquet", "SELECT * REPLACE (amount * 2 AS amount) FROM t")
    job = definitions_of(out).resolve_job_def("compute_pci_2025")
    checks = {check for check in job.asset_layer.asset_graph.asset_check_keys if check.asset_key.path[-1] == "scores"}

    def execute_all():
        with instance_of(out) as instance:
            only = job.get_subset(asset_selection=set(), asset_check_selection=checks)
            return why(only.execute_in_process(instance=instance, raise_on_error=False))

    assert "The claims files have changed" in execute_all()
    assert "Run the job compute_pci_2025 for 2025" in why(click(out, assets=["manifest"]))
    assert "scores is out of date in 2025" in execute_all()
    assert not {key for key in shown_as_stale(out) if key.startswith("claims")}


def test_another_output_is_refused(out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = click(out, config={"output": "elsewhere"})
    assert "Leave `output` empty" in why(result)
    assert not result.get_asset_materialization_events() and not (tmp_path / "elsewhere").exists()


def test_metadata_leads_with_the_score_and_freezes_no_claim_of_freshness(finished):
    with instance_of(finished) as instance:
        scores, manifest = (
            instance.get_latest_materialization_event(dg.AssetKey(["pci_2025", name])).asset_materialization.metadata
            for name in ("scores", "manifest")
        )
    assert next(iter(scores)) == "median group score"
    assert scores["path"].value == str(finished / "pci_2025/2025/scores.parquet")
    assert "unchanged" not in manifest["status"].value


def test_advice_names_settings():
    said = naming_settings("Give --drug-prices FILE, or --trust-claims. --prices adds a--model (--tin).")
    assert said == (
        "Give the setting `claims.drug_prices`, or the setting `trust_claims`. "
        "The setting `prices` adds a--model (--tin)."
    )


@pytest.mark.extended
def test_the_linked_pages_follow_every_run_and_no_old_score_looks_current(out, delivered):
    assert dg.AssetKey("linked_pages") not in definitions_of(out).resolve_asset_graph().get_all_asset_keys()
    shutil.rmtree(out / "ra_2025")
    assert quick_run("--out", out, *PCI, "--year", 2024) == 0
    group = read_results(out / "pci_2025/2024")["scores"].query("level == 'tin'").nlargest(1, "episodes").iloc[0]
    set_first(out, "linked_pages = true")
    assert len(tick(out, "renew_linked_pages").run_requests) == 1
    assert click(out, None, job="write_linked_pages").success
    pages, old = out / "_pages/groups" / group.tin, f"${group.score:,.0f}"
    assert old in (pages / "pci_2025/2025/group.html").read_text()
    assert not tick(out, "renew_linked_pages").run_requests and "linked_pages" not in shown_as_stale(out)

    rewrite(delivered / "claim_lines.parquet", "SELECT * REPLACE (amount * 2 AS amount) FROM t")
    assert "linked_pages" in shown_as_stale(out)
    assert click(out).success
    for page in (pages / "pci_2025/2025/group.html", pages / "index.html"):
        assert old not in page.read_text() and "ut of date" in page.read_text()
    assert "Out of date, and so not shown: 2024" in (out / "pci_2025/2025/report.html").read_text()
    assert "Newer claims are loaded" in (out / "pci_2025/2024/report.html").read_text()
    assert list(pages.glob("pci_2025/2025/episode-*")) and not list(pages.glob("pci_2025/2024/episode-*"))
    assert not tick(out, "renew_linked_pages").run_requests and "linked_pages" not in shown_as_stale(out)


def test_a_replaced_model_is_noticed(out, tmp_path):
    model = shutil.copy(out / "pci_2025/2025/model.json", tmp_path / "model.json")
    add_settings(out, f'[models]\npci_2025 = "{model}"')
    assert quick_run("--out", out, *PCI, "--year", 2025) == 0
    assert "model unchanged" in read_results(out / "pci_2025/2025").status
    model.write_text(model.read_text().replace('"year": 2025', '"year": 2024'))
    assert "The saved model has changed" in read_results(out / "pci_2025/2025").notices[0]


def test_a_names_file_of_the_same_size_and_time_is_noticed(out, tmp_path):
    tin, names = read_results(out / "pci_2025/2025")["scores"].tin[0], tmp_path / "names.csv"
    set_first(out, f'names = "{names}"')
    for name in ("Alder", "Birch"):
        names.write_text(f"tin,name\n{tin},{name}\n")
        os.utime(names, (0, 0))
        assert quick_run("--out", out, *PCI, "--year", 2025) == 0
        assert name in (out / "pci_2025/2025/report.html").read_text()


def test_ui_keeps_its_settings_in_the_output_folder(claims, tmp_path, webhook, monkeypatch):
    monkeypatch.setattr("episode_pipeline.cli.ui._serve", lambda *arguments: 0)
    hook = '[[alerts.webhooks]]\nformat = "slack"\nurl_env = "HOOK"'
    (file := tmp_path / "mine.toml").write_text(f'claims = "{claims}"\nout = "results"\n{hook}')
    assert command("ui", "--settings", file, "--port", 0) == 0
    assert command("ui", "--out", tmp_path / "results", "--port", 0) == 0
    assert command("alerts", "test", "--out", tmp_path / "results") == 0
    assert len(webhook.accepted) == 1
