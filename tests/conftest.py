import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from episode_pipeline.synthetic.generate import generate
from tests.servers import webhook_server
from tests.support import command


@pytest.fixture(scope="session")
def claims(tmp_path_factory):
    """A small synthetic population, with claims of 2021 to 2025. Do not change it: copy it."""
    folder = tmp_path_factory.mktemp("claims")
    generate(folder, patients=700, years=(2023, 2025))
    return folder


@pytest.fixture(scope="session")
def finished(tmp_path_factory, claims):
    """An output folder with 2025 of pci_2025 and ra_2025. Do not change it: use `out`."""
    folder = tmp_path_factory.mktemp("finished")
    assert command("run", claims, "--measure", "pci_2025", "--measure", "ra_2025", "--year", 2025, "--out", folder) == 0
    return folder


@pytest.fixture
def out(finished, tmp_path):
    """A copy of `finished`, still up to date."""
    return shutil.copytree(finished, tmp_path / "out")


@pytest.fixture
def own_claims(claims, tmp_path):
    return shutil.copytree(claims, tmp_path / "claims")


@pytest.fixture
def webhook(monkeypatch):
    with webhook_server() as server:
        monkeypatch.setenv("HOOK", server.url)
        yield server


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        assert not os.environ.get("CI"), "CI must install a browser"
        pytest.skip("no browser: install Chromium to run the tests of the UI and the reports")
    # No name resolves, so neither the browser nor a page can reach another machine.
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic", "--no-proxy-server"]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=offline)
        yield chromium
        chromium.close()
