"""Alerts on disk: each is logged at once, and stays pending until every channel has taken it."""

import time
from dataclasses import dataclass
from pathlib import Path

from filelock import Timeout

from episode_pipeline.base.atomic import keep_out_of_git, private_folder, write_text
from episode_pipeline.settings import Settings
from episode_pipeline.store.output import Output

from .alert import Alert, Delivery
from .channels import Channel, NotDelivered, channels

DEFAULT_UI_URL = "http://127.0.0.1:3000"
PAUSES = (1.0, 2.0)  # seconds between the tries of one delivery
LONGEST_PAUSE = 30  # seconds; if a server asks for more, the alert stays pending until then
LONGEST_WAIT = 3600  # seconds between deliveries in the background
TICK_SECONDS = 15  # after which a sensor leaves the rest to its next tick


@dataclass(frozen=True)
class Outbox:
    settings: Settings

    @property
    def output(self) -> Output:
        return Output(self.settings.out)

    def _path(self, state: str, alert_id: str) -> Path:
        return self.output.alerts / state / f"{alert_id}.json"

    def link(self, run_id: str) -> str:
        served = self.output.ui_url.read_text(encoding="utf-8") if self.output.ui_url.exists() else DEFAULT_UI_URL
        return f"{(self.settings.alerts.ui_url or served).rstrip('/')}/runs/{run_id}"

    def has(self, alert_id: str) -> bool:
        return any(self._path(state, alert_id).exists() for state in ("pending", "done", "reviewed"))

    def note_reviewed(self, alert_id: str) -> None:
        """No alert of this id is due, as another has told of the same fault."""
        if not self.has(alert_id):
            keep_out_of_git(self.output.alerts)
            write_text(self._path("reviewed", alert_id), "{}")

    def add(self, alert: Alert) -> None:
        """Does nothing for an alert that has been raised before."""
        with self.output.prepare().lock("_alerts"):
            if not self.has(alert.id):
                self.log(alert)
                keep_out_of_git(self.output.alerts)
                alert.deliveries = {name: Delivery() for name in channels(self.settings.alerts)}
                write_text(self._path("pending" if alert.deliveries else "done", alert.id), alert.model_dump_json())

    def log(self, alert: Alert) -> None:
        path = self.output.alert_log
        path.touch(mode=0o600)
        with path.open("r+b") as file:
            logged = file.read()
            # A process may have been killed after, or in the middle of, writing this very line.
            if f'{{"id":"{alert.id}"'.encode() not in logged.rpartition(b"\n")[0]:
                start = b"\n" if logged and not logged.endswith(b"\n") else b""
                file.write(start + alert.model_dump_json(exclude={"deliveries", "mailed_to"}).encode() + b"\n")

    def alerts(self, state: str) -> list[Alert]:
        found = []
        for path in self._path(state, "any").parent.glob("[!.]*.json"):
            try:
                found.append(Alert.model_validate_json(path.read_bytes()))
            except FileNotFoundError:
                continue  # another process has just delivered it
        return sorted(found, key=lambda alert: alert.raised)

    def deliver(self, in_background: bool = False) -> list[Alert]:
        """Send what is pending, and return what still is. In the background each failure lengthens the next wait."""
        if not self.alerts("pending"):
            return []
        try:
            with self.output.lock("_delivery").acquire(blocking=not in_background):
                self._deliver(in_background)
        except Timeout:
            pass
        return self.alerts("pending")

    def _deliver(self, in_background: bool) -> None:
        available, down = channels(self.settings.alerts), dict[str, str]()
        deadline = time.monotonic() + TICK_SECONDS
        pending = self.alerts("pending")
        for alert in pending:
            # A server that asked us to wait meant all our alerts, and not only the one that it refused.
            down |= {name: d.error or "" for name, d in alert.deliveries.items() if d.not_before > time.time()}
        for alert in pending:
            for name, delivery in alert.deliveries.items():
                due = delivery.last_attempt + min(5 * 2 ** min(delivery.attempts, 10), LONGEST_WAIT)
                if delivery.delivered or name not in available:
                    continue
                if name in down:
                    delivery.error = down[name]
                elif not in_background or (time.time() >= due and time.monotonic() < deadline):
                    error = send(available[name], alert, () if in_background else PAUSES)
                    delivery.delivered, delivery.error = not error, str(error) if error else None
                    delivery.attempts, delivery.last_attempt = delivery.attempts + 1, time.time()
                    if error and error.passing:
                        down[name], delivery.not_before = str(error), time.time() + error.retry_after
                write_text(self._path("pending", alert.id), alert.model_dump_json())
            # A channel that the settings no longer name is owed nothing.
            if all(delivery.delivered or name not in available for name, delivery in alert.deliveries.items()):
                done = self._path("done", alert.id)
                self._path("pending", alert.id).replace(private_folder(done.parent) / done.name)


def send(channel: Channel, alert: Alert, pauses: tuple[float, ...]) -> NotDelivered | None:
    """Tries once, and again after each pause while the fault may pass."""
    try:
        channel(alert)
    except NotDelivered as error:
        if not (error.passing and pauses) or error.retry_after > LONGEST_PAUSE:
            return error
        time.sleep(max(pauses[0], error.retry_after))
        return send(channel, alert, pauses[1:])
    return None


def undelivered(pending: list[Alert]) -> str:
    errors = {f"{name}: {d.error}" for alert in pending for name, d in alert.deliveries.items() if d.error}
    return (
        f"{len(pending):,} alerts are not delivered ({'; '.join(sorted(errors)) or 'not tried yet'}). "
        "They are kept: `episode-pipeline alerts retry` sends them."
    )
