"""Send an alert to a webhook or by email. No error here quotes an address or a password: they are secrets."""

import html
import os
import smtplib
import socket
import ssl
import time
from collections.abc import Callable
from email.message import EmailMessage
from email.utils import format_datetime, parsedate_to_datetime
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from episode_pipeline.settings.alerts import AlertSettings, Email, Webhook

from .alert import Alert

LONGEST_LINE = 3000  # characters; Teams refuses messages over 28 KB
LONGEST_RETRY_AFTER = 86_400  # seconds
Channel = Callable[[Alert], None]


class NotDelivered(Exception):
    def __init__(self, reason: str, passing: bool = False, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.passing = passing  # worth another try at once
        self.retry_after = retry_after  # seconds that the server asked us to wait


def channels(settings: AlertSettings) -> dict[str, Channel]:
    timeout = settings.timeout_seconds
    found: dict[str, Channel] = {f"{w.format} ({w.url_env})": partial(_post, w, timeout) for w in settings.webhooks}
    if settings.email:
        found["email"] = partial(_mail, settings.email, timeout)
    return found


def _secret(variable: str) -> str:
    if not os.environ.get(variable):
        raise NotDelivered(f"the environment variable {variable} is not set")
    return os.environ[variable]


def _slack(alert: Alert) -> dict[str, Any]:
    # Slack reads &, < and > as markup, with which a rule's name could notify a whole channel.
    lines = [html.escape(line[:LONGEST_LINE], quote=False) for line in (alert.title, *alert.lines, alert.link or "")]
    return {"text": "\n".join(lines).strip(), "mrkdwn": False}


def _teams(alert: Alert) -> dict[str, Any]:
    def plain(text: str, **style: str) -> dict[str, Any]:
        # A TextRun, unlike a TextBlock, does not read Markdown.
        return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text[:LONGEST_LINE], **style}]}

    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [plain(alert.title, weight="Bolder"), *map(plain, alert.lines)],
        "actions": [{"type": "Action.OpenUrl", "title": "Open the run", "url": alert.link}] if alert.link else [],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def _post(webhook: Webhook, timeout: float, alert: Alert) -> None:
    import requests

    url, body = _secret(webhook.url_env).strip(), (_slack if webhook.format == "slack" else _teams)(alert)
    try:
        parts = urlsplit(url)
        if parts.scheme != "https" and parts.hostname not in ("localhost", "127.0.0.1", "::1"):
            raise NotDelivered(f"{webhook.url_env} must hold an https address")
        # Streamed, because only the status matters and a body could arrive arbitrarily slowly.
        with requests.post(url, json=body, timeout=timeout, allow_redirects=False, stream=True) as response:
            status, wait = response.status_code, _seconds(response.headers.get("Retry-After", ""))
    except requests.Timeout:
        raise NotDelivered(f"no answer within {timeout:g} s", passing=True) from None
    except (requests.RequestException, ValueError) as error:
        passing = type(error) is requests.ConnectionError
        raise NotDelivered(f"could not connect ({type(error).__name__})", passing) from None
    if not 200 <= status < 300:
        raise NotDelivered(f"the server answered {status}", status in (408, 429) or status >= 500, wait)


def _seconds(retry_after: str) -> float:
    """The header holds a number of seconds or a date."""
    try:
        seconds = (
            int(retry_after) if retry_after.isdigit() else parsedate_to_datetime(retry_after).timestamp() - time.time()
        )
    except ValueError:
        return 0
    return min(max(seconds, 0), LONGEST_RETRY_AFTER)


def _machine_name() -> str:
    """Some relays refuse a sender that greets them as localhost."""
    name = socket.getfqdn()
    return socket.gethostname() if name.startswith("localhost") else name


def _mail(email: Email, timeout: float, alert: Alert) -> None:
    message = EmailMessage()
    message["Subject"] = " ".join(alert.title.split())
    message["From"], message["To"] = email.sender, ", ".join(email.to)
    message["Date"] = format_datetime(alert.raised)
    message["Message-ID"] = f"<{alert.id}@episode-pipeline.invalid>"
    message.set_content("\n".join([*alert.lines, alert.link or ""]))
    password = _secret(email.password_env) if email.password_env else ""
    try:
        context = ssl.create_default_context(cafile=email.ca_file)
        connect = partial(smtplib.SMTP_SSL, context=context) if email.security == "tls" else smtplib.SMTP
        with connect(email.host, email.port, local_hostname=_machine_name(), timeout=timeout) as server:
            if email.security == "starttls":
                server.starttls(context=context)
            if email.username:
                server.login(email.username, password)
            waiting = [address for address in email.to if address not in alert.mailed_to]
            try:
                refused = server.send_message(message, to_addrs=waiting) if waiting else {}
            except smtplib.SMTPRecipientsRefused as error:
                refused = error.recipients
            alert.mailed_to += [address for address in waiting if address not in refused]
    except ssl.SSLCertVerificationError:
        raise NotDelivered("the server's certificate is not trusted; set ca_file if it is your own") from None
    except smtplib.SMTPNotSupportedError:
        raise NotDelivered("the server offers no STARTTLS, or no login; nothing is sent without TLS") from None
    except smtplib.SMTPResponseException as error:
        raise NotDelivered(f"the server answered {error.smtp_code}", passing=error.smtp_code < 500) from None
    except (OSError, ValueError) as error:
        passing = isinstance(error, ConnectionError | TimeoutError | smtplib.SMTPServerDisconnected)
        raise NotDelivered(f"could not send ({type(error).__name__})", passing) from None
    if refused:
        places = ", ".join(str(place) for place, address in enumerate(email.to, 1) if address in refused)
        codes = sorted({code for code, _ in refused.values()})
        reason = f"the server refused recipient {places} of the list `to` ({', '.join(map(str, codes))})"
        raise NotDelivered(reason, passing=max(codes) < 500)
