"""Alerts, against a real HTTP server and a real SMTP server."""

import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pandas as pd
import pytest

from episode_pipeline.engine import runner
from episode_pipeline.resources.alerts import outbox as outbox_module
from episode_pipeline.resources.alerts.alert import Alert
from episode_pipeline.resources.alerts.outbox import Outbox
from episode_pipeline.settings import settings_of
from tests.servers import PASSWORD, smtp_server
from tests.support import add_settings, assign_nothing, command, copy_measure, instance_of, logged_alerts

SLACK = '[alerts]\ntimeout_seconds = 1\n[[alerts.webhooks]]\nformat = "slack"\nurl_env = "HOOK"'
ALERT = Alert(id="a", kind="warning", message="3 rows <!channel> & more", link="http://127.0.0.1:3000/runs/1")


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(outbox_module, "PAUSES", (0.01, 0.01))


def outbox_with(folder, settings):
    add_settings(folder, settings)
    outbox = Outbox(settings_of(folder))
    outbox.add(ALERT.model_copy())
    return outbox


def test_slack_gets_text_that_is_not_markup(tmp_path, webhook):
    assert outbox_with(tmp_path, SLACK).deliver() == []
    (message,) = webhook.accepted
    assert "3 rows &lt;!channel&gt; &amp; more" in message["text"]
    assert ALERT.link in message["text"]


def test_teams_gets_an_adaptive_card(tmp_path, webhook):
    outbox_with(tmp_path, SLACK.replace("slack", "teams")).deliver()
    (message,) = webhook.accepted
    (attachment,) = message["attachments"]
    assert (message["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert attachment["content"]["body"][1]["inlines"] == [{"type": "TextRun", "text": ALERT.message}]
    assert attachment["content"]["actions"][0]["url"] == ALERT.link


def test_a_time_out_and_a_busy_server_are_retried(tmp_path, webhook):
    webhook.statuses = [None, 429]
    assert outbox_with(tmp_path, SLACK).deliver() == []
    assert (webhook.requests, len(webhook.accepted)) == (3, 1)


@pytest.mark.parametrize(("statuses", "requests"), [([503] * 3, 3), ([404], 1), ([307], 1)])
def test_an_undelivered_alert_is_kept_shown_and_sent_once_later(tmp_path, webhook, capsys, statuses, requests):
    webhook.statuses = list(statuses)
    assert len(outbox_with(tmp_path, SLACK).deliver()) == 1
    assert webhook.requests == requests
    assert command("alerts", "list", "--out", tmp_path) == 0
    said = capsys.readouterr().out
    assert f"NOT DELIVERED to slack (HOOK): the server answered {statuses[0]}" in said
    assert "secret-path" not in said

    for _ in range(2):
        Outbox(settings_of(tmp_path)).add(ALERT.model_copy())
        assert command("alerts", "retry", "--out", tmp_path) == 0
    assert (len(webhook.accepted), len(logged_alerts(tmp_path))) == (1, 1)


@pytest.mark.parametrize(
    "wait", ["120", format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)], ids=["seconds", "date"]
)
def test_a_server_that_asks_us_to_wait_is_left_alone_until_then(tmp_path, webhook, monkeypatch, wait):
    webhook.statuses, webhook.retry_after = [429], wait
    outbox = outbox_with(tmp_path, SLACK)
    outbox.deliver()
    outbox.add(ALERT.model_copy(update={"id": "b"}))
    assert (len(outbox.deliver()), webhook.requests) == (2, 1)
    later = time.time() + 3601
    monkeypatch.setattr(time, "time", lambda: later)
    assert outbox.deliver() == []


def test_a_channel_that_took_an_alert_does_not_get_it_again(tmp_path, webhook, monkeypatch):
    outbox = outbox_with(tmp_path, SLACK + '\n[[alerts.webhooks]]\nformat = "teams"\nurl_env = "OTHER_HOOK"')
    assert (
        outbox.deliver()[0].deliveries["teams (OTHER_HOOK)"].error == "the environment variable OTHER_HOOK is not set"
    )
    monkeypatch.setenv("OTHER_HOOK", webhook.url)
    assert outbox.deliver() == []
    assert ["text" in message for message in webhook.accepted] == [True, False]


@pytest.mark.parametrize(
    ("server", "client", "trusted", "password", "says"),
    [
        ("starttls", "starttls", True, PASSWORD, "email: delivered"),
        ("tls", "tls", True, PASSWORD, "email: delivered"),
        ("starttls", "starttls", False, PASSWORD, "certificate is not trusted"),
        ("starttls", "starttls", True, "wrong-horse", "the server answered 535"),
        ("none", "starttls", True, PASSWORD, "nothing is sent without TLS"),
    ],
)
def test_alerts_test_tries_each_channel(
    tmp_path, webhook, monkeypatch, capsys, server, client, trusted, password, says
):
    monkeypatch.setenv("SMTP_PASSWORD", password)
    monkeypatch.setattr("socket.getfqdn", lambda: "analysis.example.org")
    with smtp_server(tmp_path, server) as smtp:
        add_settings(
            tmp_path,
            f"""{SLACK}
            [alerts.email]
            host = "127.0.0.1"
            port = {smtp.port}
            security = "{client}"
            sender = "pipeline@example.org"
            to = ["team@example.org"]
            username = "pipeline"
            password_env = "SMTP_PASSWORD"
            {'ca_file = "ca.pem"' if trusted else ""}""",
        )
        status = command("alerts", "test", "--out", tmp_path)
    said, delivered = capsys.readouterr().out, says.endswith("delivered")
    assert says in said
    assert password not in said
    assert status == (0 if delivered else 1)
    assert [mail["Subject"] for mail in smtp.accepted] == ["episode-pipeline test"] * delivered
    assert not delivered or smtp.greeting == "analysis.example.org"
    assert (len(webhook.accepted), len(logged_alerts(tmp_path))) == (1, 1)


def test_a_refused_recipient_is_reported_and_tried_again_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("SMTP_PASSWORD", PASSWORD)
    with smtp_server(tmp_path, "starttls") as smtp:
        smtp.unknown.add("b@example.org")
        outbox = outbox_with(
            tmp_path,
            f"""[alerts.email]
            host = "127.0.0.1"
            port = {smtp.port}
            sender = "pipeline@example.org"
            to = ["a@example.org", "b@example.org"]
            username = "pipeline"
            password_env = "SMTP_PASSWORD"
            ca_file = "ca.pem" """,
        )
        for _ in range(2):
            assert (
                outbox.deliver()[0].deliveries["email"].error == "the server refused recipient 2 of the list `to` (550)"
            )
        smtp.unknown.clear()
        assert outbox.deliver() == []
    assert smtp.reached == ["a@example.org", "b@example.org"]


def test_a_warning_alerts_once(out):
    warnings = [alert for alert in logged_alerts(out) if alert["measure"] == "pci_2025"]
    assert [(a["kind"], a["year"], a["asset"], a["check"]) for a in warnings] == [
        ("warning", 2025, "scores", "ranks_are_given")
    ]
    before = logged_alerts(out)
    assert command("run", "--out", out, "--year", 2025) == 0
    assert logged_alerts(out) == before


def test_a_failing_run_alerts_and_names_no_patient(out, claims, tmp_path, webhook, monkeypatch, capfd):
    add_settings(out, SLACK)
    before, patients = len(logged_alerts(out)), set(pd.read_parquet(claims / "beneficiaries.parquet").bene_id)
    measure = copy_measure("pci_2025", tmp_path)
    assign_nothing(measure)
    assert command("run", "--out", out, "--measure", measure, "--year", 2025) == 1
    # DuckDB quotes the value that it cannot cast.
    monkeypatch.setattr(runner, "set_task", lambda con, task: con.execute("SELECT max(bene_id::DATE) FROM claim_lines"))
    assert command("run", "--out", out, "--measure", "pci_2025", "--year", 2024) == 1

    *_, check, crashed = logged_alerts(out)[before:]
    assert (check["kind"], check["asset"], check["check"]) == (
        "check failed",
        "expected_costs",
        "expected_costs_are_positive",
    )
    assert f"{check['failing_rows']} episodes have an expected cost of zero" in check["message"]
    assert [alert["link"] for alert in logged_alerts(out) if alert["kind"] != "warning"].count(check["link"]) == 1
    assert (crashed["measure"], crashed["year"], crashed["asset"]) == ("pci_2025", 2024, "triggers")
    assert len(webhook.accepted) == len(logged_alerts(out)) - before

    with instance_of(out) as instance:
        assert instance.get_run_by_id(check["link"].split("/")[-1]).is_failure
        events = [entry.to_json() for run in instance.get_runs() for entry in instance.all_logs(run.run_id)]
    said = "".join([*events, *capfd.readouterr(), str(webhook.accepted), (out / "alerts.log").read_text()])
    assert "ConversionException" in said
    assert min(map(len, patients)) >= 10  # or one could turn up by chance
    assert [patient for patient in patients if patient in said] == []


def test_a_refused_run_alerts_too(out, tmp_path):
    assert command("run", tmp_path / "gone", "--out", out, "--year", 2025) == 2
    assert (logged_alerts(out)[-1]["kind"], "does not exist" in logged_alerts(out)[-1]["message"]) == (
        "run failed",
        True,
    )
