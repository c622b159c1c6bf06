"""The real webserver and daemon, driven from a browser."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect

from episode_pipeline import read_results
from episode_pipeline.settings import settings_of
from tests.servers import free_port, wait_for
from tests.support import logged_alerts, rewrite

ROOT = Path(__file__).parent.parent
JOB = "/locations/episode_pipeline/jobs/compute_pci_2025"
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


def materialize(page, years, button):
    page.goto(JOB)
    page.get_by_role("button", name="Materialize all").click()
    expect(page.get_by_role("dialog")).not_to_contain_text("may fail")
    page.get_by_role("dialog").get_by_role("textbox").first.fill(years)
    page.keyboard.press("Enter")
    launch(page, button)


def finished_runs(url, count):
    """Each run's job and status, in the order in which they ended."""

    def ended():
        runs = graphql(url, "{runsOrError {... on Runs {results {jobName status endTime}}}}")["runsOrError"]["results"]
        runs = [run for run in runs if run["jobName"] != "write_linked_pages"]  # A sensor starts those when it likes.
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

        materialize(page, "2025", "Launch 1 run")
        assert finished_runs(url, 1) == [("compute_pci_2025", "SUCCESS")]
        first = read_results(out / "pci_2025/2025")
        assert len(first["scores"])
        assert any("synthetic" in caveat for caveat in first.caveats)

        page.goto(JOB)
        page.get_by_role("link", name="every stage").click()
        expect(page.get_by_text("scores", exact=True)).to_be_in_viewport()
        page.goto(JOB)
        page.get_by_role("link", name="the scores").click()
        expect(page.get_by_text("median group score").first).to_be_in_viewport()

        page.goto(CHECKS)
        launch(page, "Execute all")
        assert finished_runs(url, 2)[-1][1] == "SUCCESS"
        page.goto(CHECKS)
        expect(page.get_by_text("Succeeded")).to_have_count(5)
        page.goto("about:blank")
        assert "run failed" not in [alert["kind"] for alert in logged_alerts(out)]

        assert "FRESH" in str(graphql(url, STATUS))
        rewrite(out / "demo-claims/claim_lines.parquet", "SELECT * REPLACE (amount * 2 AS amount) FROM t")
        wait_for(lambda: "STALE" in str(graphql(url, STATUS)), "the sensor to see the change")


def test_a_backfill_of_broken_claims_is_one_alert_and_the_pages_follow_the_cure(
    browser, out, own_claims, webhook, tmp_path
):
    settings = out / "episode-pipeline.toml"
    named = settings.read_text().replace(str(settings_of(out).claims.path), str(own_claims))
    settings.write_text(f'linked_pages = true\n{named}\n[[alerts.webhooks]]\nformat = "slack"\nurl_env = "HOOK"\n')
    shutil.rmtree(out / "ra_2025")
    stays = (own_claims / "stays.parquet").read_bytes()
    (own_claims / "stays.parquet").write_bytes(stays[:100])
    with serving(["episode_pipeline", "ui", "--out", out], free_port(), env=starting_with("", tmp_path)) as url:
        page = browser.new_page(base_url=url, viewport={"width": 1600, "height": 1000}, reduced_motion="reduce")
        page.set_default_timeout(90_000)

        materialize(page, "[2024...2025]", "Launch backfill")
        assert [status for _, status in finished_runs(url, 5)[3:]] == ["FAILURE"] * 2
        alert = wait_for(lambda: webhook.accepted, "the alert")[0]["text"]
        assert "pci_2025" in alert and "stays.parquet" in alert and f"{url}/runs/" in alert

        (own_claims / "stays.parquet").write_bytes(stays)
        materialize(page, "[2024...2025]", "Launch backfill")
        assert [status for _, status in finished_runs(url, 7)[5:]] == ["SUCCESS"] * 2
    assert [alert["kind"] for alert in logged_alerts(out)].count("run failed") == 1
    page.goto((out / "_pages/index.html").as_uri())
    expect(page.locator("#measures a")).to_have_text(["2024", "2025"])
    expect(page.locator("#groups")).not_to_contain_text("out of date")
