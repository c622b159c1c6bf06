import gc
import os
import shutil

import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from episode_pipeline.synthetic.generate import generate
from tests.servers import webhook_server
from tests.support import command

gc.set_threshold(100_000)  # as the command line does: the libraries make millions of lasting objects
_SLOW_FIXTURES = {"claims", "browser"}


def pytest_collection_modifyitems(items):
    """A test is slow if it is marked so, or needs a whole population or a browser. `make quick` runs the others."""
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker("slow")
    items.sort(key=lambda item: item.path.name != "test_ui.py")  # The longest starts first, or it would end alone.


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Gives a folder that one of the test processes fills, for all of them."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def folder_of(name, fill):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                fill(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return folder_of


@pytest.fixture(scope="session")
def claims(made_once):
    """A small synthetic population, with claims of 2021 to 2025. Do not change it: copy it."""
    return made_once("claims", lambda folder: generate(folder, patients=700, years=(2023, 2025)))


@pytest.fixture(scope="session")
def finished(made_once, claims):
    """An output folder with 2025 of pci_2025 and ra_2025. Do not change it: use `out`."""

    def run(out):
        assert (
            command("run", claims, "--measure", "pci_2025", "--measure", "ra_2025", "--year", 2025, "--out", out) == 0
        )

    return made_once("finished", run)


@pytest.fixture
def out(finished, tmp_path):
    """A copy of `finished`, still up to date."""
    return shutil.copytree(finished, tmp_path / "out", ignore=shutil.ignore_patterns(".spill-*", ".scratch-*"))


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
