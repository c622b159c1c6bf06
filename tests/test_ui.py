"""The real webserver and daemon, driven from a browser."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import dagster as dg
import pytest
import requests
from playwright.sync_api import expect

from episode_pipeline import read_results
from tests.servers import free_port, wait_for
from tests.support import add_settings, definitions_of, instance_of, logged_alerts, rewrite

ROOT = Path(__file__).parent.parent
GROUPS = "/locations/episode_pipeline/asset-groups"
CHECKS = "/assets/pci_2025/exclusions?view=checks"
STATUS = """{assetNodeOrError(assetKey: {path: ["pci_2025", "manifest"]}) {
    ... on AssetNode {staleStatus(partition: "2025")}}}"""
expect.set_options(timeout=90_000)
pytestmark = pytest.mark.extended


def graphql(url, query):
    try:
        return requests.post(f"{url}/graphql", json={"query": query}, timeout=60).json()["data"]
    except requests.ConnectionError:
        return None


@contextmanager
def serving(command, port, **options):
    process = subprocess.Popen([sys.executable, "-m", *command, "--port", str(port)], start_new_session=True, **options)
    url = f"http://127.0.0.1:{port}"
    try:
        wait_for(lambda: (graphql(url, "{assetNodes {id}}") or {}).get("assetNodes") or process.poll(), "the UI")
        yield url
    finally:
        process.terminate()
        try:
            process.wait(60)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def starting_with(code, folder):
    """An environment in which every Python first runs `code`, and collects garbage as seldom as the command line."""
    (folder / "sitecustomize.py").write_text(f"import gc; gc.set_threshold(100_000); {code}")
    environment = {name: value for name, value in os.environ.items() if name != "DAGSTER_HOME"}
    return environment | {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))}


def launch(page, button):
    """Then leave the page, whose polling would take the processors from the run."""
    with page.expect_response(lambda response: "mutation Launch" in (response.request.post_data or "")):
        page.get_by_role("button", name=button).click()
    page.goto("about:blank")


def materialize(page, measure, year):
    page.goto(f"{GROUPS}/{measure}")
    page.get_by_role("button", name="Materialize all").click()
    page.get_by_role("button", name="Confirm").click()  # Dagster asks, because it has not seen the claims yet.
    page.get_by_role("dialog").get_by_role("textbox").first.fill(year)
    page.keyboard.press("Enter")
    launch(page, "Launch 1 run")


def finished_runs(url, count):
    """Each run's job and status, in the order in which they ended."""

    def ended():
        runs = graphql(url, "{runsOrError {... on Runs {results {jobName status endTime}}}}")["runsOrError"]["results"]
        return len(runs) == count and all(run["endTime"] for run in runs) and runs

    runs = sorted(wait_for(ended, f"{count} runs", seconds=300), key=lambda run: run["endTime"])
    return [(run["jobName"], run["status"]) for run in runs]


def test_a_fresh_clones_first_click_then_checks_then_changed_claims(browser, tmp_path):
    for name in ("workspace.yaml", "dagster.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    # The demo is made small, as only Python's start-up can do for a process of Dagster's.
    small = "import episode_pipeline.synthetic.options as options; options.DEMO_PATIENTS = 300"
    environment = starting_with(small, tmp_path)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a background job, and Dagster inherits that
    out = tmp_path / "out"
    with serving(["dagster", "dev"], free_port(), cwd=tmp_path, env=environment) as url:
        page = browser.new_page(base_url=url, viewport={"width": 1600, "height": 1000}, reduced_motion="reduce")
        page.set_default_timeout(90_000)

        materialize(page, "pci_2025", "2025")
        assert finished_runs(url, 2) == [("load_claims", "SUCCESS"), ("__ASSET_JOB", "SUCCESS")]
        first = read_results(out / "pci_2025/2025")
        assert len(first["scores"])
        assert any("synthetic" in caveat for caveat in first.caveats)

        page.goto(CHECKS)
        launch(page, "Execute all")
        assert finished_runs(url, 3)[-1][1] == "SUCCESS"
        page.goto(CHECKS)
        expect(page.get_by_text("Succeeded")).to_have_count(5)
        page.goto("about:blank")
        assert "run failed" not in [alert["kind"] for alert in logged_alerts(out)]

        assert "FRESH" in str(graphql(url, STATUS))
        rewrite(out / "demo-claims/claim_lines.parquet", "SELECT * REPLACE (amount * 2 AS amount) FROM t")
        wait_for(lambda: "STALE" in str(graphql(url, STATUS)), "the sensor to see the change")


def test_the_ui_command_serves_a_folders_history_and_alerts_on_its_failures(out, webhook, tmp_path):
    add_settings(out, '[[alerts.webhooks]]\nformat = "slack"\nurl_env = "HOOK"')
    with instance_of(out) as instance:
        job, scores = definitions_of(out).resolve_job_def("compute_pci_2025"), dg.AssetKey(["pci_2025", "scores"])
        failed = job.execute_in_process(None, instance, "2024", raise_on_error=False, asset_selection=[scores])
    with serving(["episode_pipeline", "ui", "--out", out], free_port(), env=starting_with("", tmp_path)) as url:
        assert [job for job, _ in finished_runs(url, 4)][:3] == ["load_claims", "compute_pci_2025", "compute_ra_2025"]
        (alert,) = wait_for(lambda: webhook.accepted, "the alert")
    assert "run failed: pci_2025 2024 scores" in alert["text"]
    assert f"{url}/runs/{failed.run_id}" in alert["text"]
