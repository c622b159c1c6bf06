"""The real webserver and daemon, driven from a browser.

With SCREENSHOTS=docs/images it retakes the manual's pictures.
"""

import json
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

from tests.servers import free_port, wait_for
from tests.support import assert_same_tables, assign_nothing, copy_measure, instance_of, logged_alerts, tables_in

ROOT = Path(__file__).parent.parent
JOBS = "/locations/episode_pipeline/jobs"
expect.set_options(timeout=90_000)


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


def screenshot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.wait_for_timeout(3000)
        page.evaluate(r"""() => {
            const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
            while (texts.nextNode()) texts.currentNode.data = texts.currentNode.data.replace(/\/\S*\/results/, "OUT");
        }""")
        page.screenshot(path=Path(folder, f"{name}.png"))


def materialize(page, job, years=None):
    page.goto(f"{JOBS}/{job}")
    page.get_by_role("button", name="Materialize all").click()
    if years:
        page.get_by_role("dialog").get_by_role("textbox").first.fill(years)
        page.keyboard.press("Enter")
        if "..." in years:
            screenshot(page, "backfill")
        page.get_by_role("button", name="Launch backfill" if "..." in years else "Launch 1 run").click()


def finished_runs(instance, count):
    def ended():
        records = instance.get_run_records(ascending=True)
        return len(records) == count and all(record.dagster_run.is_finished for record in records) and records

    return wait_for(ended, f"{count} runs", seconds=600)


def test_a_year_a_backfill_and_a_broken_input(browser, claims, finished, tmp_path, webhook):
    measure, out = copy_measure("pci_2025", tmp_path), tmp_path / "results"
    (tmp_path / "settings.toml").write_text(f"""
        claims = {json.dumps(str(claims))}
        measures = ["./pci_2025"]
        out = "results"
        [[alerts.webhooks]]
        format = "slack"
        url_env = "HOOK"
    """)
    command = ["episode_pipeline", "ui", "--settings", tmp_path / "settings.toml"]
    with serving(command, free_port()) as url, instance_of(out) as instance:
        page = browser.new_page(base_url=url, viewport={"width": 1280, "height": 760})
        page.set_default_timeout(90_000)

        materialize(page, "load_claims")
        finished_runs(instance, 1)
        materialize(page, "compute_pci_2025", "2025")
        finished_runs(instance, 2)
        assert_same_tables(tables_in(out / "pci_2025/2025"), tables_in(finished / "pci_2025/2025"))

        materialize(page, "compute_pci_2025", "[2022...2024]")
        records = finished_runs(instance, 5)
        assert all(record.dagster_run.is_success for record in records)
        assert sorted(path.name for path in (out / "pci_2025").iterdir()) == ["2022", "2023", "2024", "2025"]
        spans = sorted((record.start_time, record.end_time) for record in records)
        assert all(spans[i][1] <= spans[i + 1][0] for i in range(4)), "one run at a time"
        assert len(instance.fetch_materializations(dg.AssetKey(["claims", "claim_lines"]), limit=9).records) == 1

        page.goto("/assets/pci_2025/assigned_costs?view=partitions&partition=2025")
        expect(page.get_by_text("dollars per episode").first).to_be_visible()
        expect(page.get_by_text("Unsynced")).to_have_count(0)
        screenshot(page, "materialization")

        assign_nothing(measure)
        stale = '{assetNodeOrError(assetKey: {path: ["pci_2025", "assigned_costs"]}) {... on AssetNode {staleStatus(partition: "2025")}}}'  # noqa: E501
        wait_for(lambda: "STALE" in str(graphql(url, stale)), "the sensor to see the change")
        page.reload()
        expect(page.get_by_text("Unsynced").first).to_be_visible()

        materialize(page, "compute_pci_2025", "2025")
        failed = finished_runs(instance, 6)[-1].dagster_run
        page.goto("/assets/pci_2025/expected_costs?view=checks&checkDetail=expected_costs_are_positive")
        page.get_by_text("expected_costs_are_positive").first.click(force=True)
        expect(page.get_by_text("episodes have an expected cost of zero or less").first).to_be_visible()
        screenshot(page, "failed-check")

        link = f"{url}/runs/{failed.run_id}"
        wait_for(lambda: any("run failed" in m["text"] and link in m["text"] for m in webhook.accepted), "the alerts")
        (alert,) = [message["text"] for message in webhook.accepted if "check failed:" in message["text"]]
        assert "pci_2025 2025 expected_costs expected_costs_are_positive" in alert
        assert link in alert
        page.goto(link)
        expect(page.get_by_text("Failure").first).to_be_visible()
    assert len(webhook.accepted) == len(logged_alerts(out))
    assert_same_tables(tables_in(out / "pci_2025/2025"), tables_in(finished / "pci_2025/2025"))


@pytest.mark.usefixtures("out")
def test_dagster_dev_shows_the_runs_in_out(tmp_path):
    for name in ("workspace.yaml", "dagster.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a background job, and Dagster inherits that
    environment = {name: value for name, value in os.environ.items() if name != "DAGSTER_HOME"}
    with serving(["dagster", "dev"], free_port(), cwd=tmp_path, env=environment) as url:
        seen = graphql(url, "{assetNodes {groupName} runsOrError {... on Runs {results {jobName}}}}")
    assert {node["groupName"] for node in seen["assetNodes"]} == {"claims", "pci_2025", "ra_2025"}
    assert [run["jobName"] for run in seen["runsOrError"]["results"]] == [
        "compute_ra_2025",
        "compute_pci_2025",
        "load_claims",
    ]
