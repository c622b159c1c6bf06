import shutil

import pytest

from episode_pipeline.synthetic.generate import generate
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
