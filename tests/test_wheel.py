"""A wheel holds all that the product needs, and claims one top-level name."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from uv import find_uv_bin

from episode_pipeline.store.code_versions import checks_version

ROOT = Path(__file__).parent.parent
FOLDERS = ("episode_pipeline", "assets", "resources", "expectations")
pytestmark = pytest.mark.extended


def test_a_wheel_has_every_file_and_loads_the_definitions(tmp_path):
    subprocess.run([find_uv_bin(), "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if "dist-info" not in name}
    sources = [
        path for name in FOLDERS for path in (ROOT / name).rglob("*") if path.is_file() and path.suffix != ".pyc"
    ]
    names = {path.relative_to(ROOT).as_posix().removeprefix("episode_pipeline/") for path in sources}
    assert packed == {f"episode_pipeline/{name}" for name in names}

    program = """
import sys, episode_pipeline.definitions as module
from episode_pipeline.store.code_versions import checks_version
module.defs().resolve_all_asset_keys()
assert all("site" in module.__file__ for name, module in sys.modules.items() if name.startswith("episode_pipeline"))
print(checks_version())"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True)
    assert said.strip() == checks_version()
