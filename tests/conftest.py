"""The product is imported only where it is used, so that the process that hands out the tests starts at once."""

import gc
import os
import shutil
import tempfile
from functools import cache

import pytest
from filelock import FileLock

# Each core has a test process, so the threads of a library would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests write and delete thousands of small files, which is much quicker in memory.
if "TMPDIR" not in os.environ and os.access("/dev/shm", os.W_OK) and shutil.disk_usage("/dev/shm").free > 2**32:
    os.environ["TMPDIR"] = tempfile.tempdir = "/dev/shm"
gc.set_threshold(100_000)  # as the command line does: the libraries make millions of lasting objects
_SLOW_FIXTURES = {"claims", "browser"}
# Long files start first, or they would end alone. Beside the one that makes the reference run, none waits for it.
_FIRST = (
    "ui",
    "nothing_lost",
    "explain_reasons",
    "real_size",
    "staleness",
    "notices",
    "cluster",
    "coverage",
    "tutorial",
)


def pytest_terminal_summary(terminalreporter, config):
    if config.option.markexpr == "not extended":
        terminalreporter.write_line(
            "The tests marked `extended` were left out. `make test-all` runs them too, as CI does."
        )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test is slow if it is marked so or as extended, or needs a whole population or a browser."""
    for item in items:
        if _SLOW_FIXTURES & set(item.fixturenames) or item.get_closest_marker("extended"):
            item.add_marker("slow")
    places = {f"test_{name}.py": place for place, name in enumerate(_FIRST)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def thrifty():
    from tests.thrift import thriftily

    with thriftily():
        yield


@pytest.fixture
def charts():
    """For a test that looks at a page, whose charts must then be drawn."""
    from tests.thrift import in_full

    with in_full():
        yield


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
    from episode_pipeline.synthetic.generate import generate

    return made_once("claims", lambda folder: generate(folder, patients=700, years=(2023, 2025)))


@pytest.fixture(scope="session")
def population(made_once):
    """The demo's population. Tests only read it."""
    from episode_pipeline.synthetic.generate import generate

    return made_once("population", generate)


@pytest.fixture(scope="session")
def population_results(made_once, population):
    """Gives a measure's tables of 2025 for that population."""
    import pandas as pd

    from tests.support import compute

    @cache
    def of(measure):
        return pd.read_pickle(
            made_once(measure, lambda path: pd.to_pickle(compute(population, measure, 2025, fit="cms"), path))
        )

    return of


@pytest.fixture(scope="session")
def finished(made_once, claims):
    """An output folder with 2025 of pci_2025 and ra_2025, made as a user's is. Do not change it: use `out`."""
    from tests.support import command
    from tests.thrift import in_full

    def run(out):
        measures = ("--measure", "pci_2025", "--measure", "ra_2025")
        with in_full():
            assert command("run", claims, *measures, "--year", 2025, "--out", out) == 0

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
    from tests.servers import webhook_server

    with webhook_server() as server:
        monkeypatch.setenv("HOOK", server.url)
        yield server


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        assert not os.environ.get("CI"), "CI must install a browser"
        pytest.skip("no browser: install Chromium to run the tests of the UI and the reports")
    # No name resolves, so neither the browser nor a page can reach another machine.
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic", "--no-proxy-server"]
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=[*offline, "--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture
def browser(chromium, charts):
    return chromium
