"""Real servers on loopback, for alerts to reach."""

import email
import email.policy
import json
import socket
import ssl
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

PASSWORD = "correct-horse"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return result


@contextmanager
def webhook_server():
    """Answers with each of `statuses` in turn (None: not at all), and then with 200. Keeps what it accepted."""
    state = SimpleNamespace(statuses=[], accepted=[], requests=0, retry_after="")
    closing = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            state.requests += 1
            status = state.statuses.pop(0) if state.statuses else 200
            if status is None:
                closing.wait(30)
                return
            if status == 200 and self.headers["Content-Type"] == "application/json":
                state.accepted.append(body)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Retry-After", state.retry_after)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}/secret-path"
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.05}, daemon=True).start()
        try:
            yield state
        finally:
            closing.set()
            server.shutdown()


@contextmanager
def smtp_server(folder, security):
    """`security` is starttls, tls or none. It takes mail only after a login."""
    state = SimpleNamespace(port=free_port(), ca_file=folder / "ca.pem", accepted=[], unknown=set(), reached=[])
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(state.ca_file)

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in state.unknown:
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            if not session.authenticated:
                return "530 Log in first"
            state.reached += envelope.rcpt_tos
            state.greeting = session.host_name
            state.accepted.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    tls = {"starttls": {"tls_context": context, "require_starttls": True}, "tls": {"ssl_context": context}, "none": {}}
    controller = Controller(
        Handler(),
        hostname="127.0.0.1",
        port=state.port,
        server_hostname="localhost",
        authenticator=lambda *given: AuthResult(success=given[-1].password == PASSWORD.encode(), handled=False),
        auth_require_tls=False,
        **tls[security],
    )
    controller.start()
    try:
        yield state
    finally:
        controller.stop()
