"""`episode-pipeline alerts`: try the channels, list alerts, and send those that are pending."""

import argparse
import uuid

from episode_pipeline.cli.options import Commands, add_command, add_output_options, settings_from
from episode_pipeline.errors import InputError, PipelineError

MOST_LISTED = 20


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "alerts", "test the alert channels, list alerts, or send pending ones", None)
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    add_output_options(add_command(actions, "test", "send a test alert to each channel", _test))
    add_output_options(add_command(actions, "list", "show the latest alerts, and all that are not delivered", _list))
    add_output_options(add_command(actions, "retry", "send the alerts that are not delivered", _retry))


def _test(args: argparse.Namespace) -> int:
    from episode_pipeline.resources.alerts.alert import Alert
    from episode_pipeline.resources.alerts.channels import channels
    from episode_pipeline.resources.alerts.outbox import PAUSES, Outbox, send

    outbox = Outbox(settings_from(args))
    alert = Alert(id=f"test-{uuid.uuid4()}", kind="test", message="Alerts reach this channel.")
    with outbox.output.prepare().lock("_alerts"):
        outbox.log(alert)
    print(f"log: written to {outbox.output.alert_log}")
    failed = False
    if not channels(outbox.settings.alerts):
        print("The settings name no webhook and no mail server, so alerts go to the log alone.")
    for name, channel in channels(outbox.settings.alerts).items():
        error = send(channel, alert, PAUSES)
        print(f"{name}: " + (f"FAILED, {error}" if error else "delivered"))
        failed |= bool(error)
    return int(failed)


def _list(args: argparse.Namespace) -> int:
    from episode_pipeline.resources.alerts.outbox import Outbox, undelivered

    outbox = Outbox(settings_from(args))
    if not outbox.output.root.is_dir():
        raise InputError(f"{outbox.output.root} does not exist. Name the output folder with --out.")
    done, pending = outbox.alerts("done")[-MOST_LISTED:], outbox.alerts("pending")
    for alert in (*done, *pending):
        print(f"{alert.raised:%Y-%m-%d %H:%M} UTC  {alert.title}\n    {alert.message}")
        for name, delivery in alert.deliveries.items():
            if not delivery.delivered:
                print(f"    NOT DELIVERED to {name}: {delivery.error or 'not tried yet'}")
    print(undelivered(pending) if pending else "No alert is waiting to be delivered.")
    return 0


def _retry(args: argparse.Namespace) -> int:
    from episode_pipeline.resources.alerts.outbox import Outbox, undelivered

    if pending := Outbox(settings_from(args)).deliver():
        raise PipelineError(undelivered(pending))
    print("No alert is waiting to be delivered.")
    return 0
