from pathlib import Path

import pytest

from episode_pipeline.synthetic.generate import generate


@pytest.fixture(scope="session")
def population(tmp_path_factory) -> Path:
    """The demo's population. Tests only read it."""
    folder = tmp_path_factory.mktemp("population")
    generate(folder)
    return folder
