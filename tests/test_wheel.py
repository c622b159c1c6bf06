"""A wheel holds all that the product needs, and claims one top-level name."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from uv import find_uv_bin

ROOT = Path(__file__).parent.parent


def test_the_demo_runs_from_a_wheel(tmp_path):
    subprocess.run([find_uv_bin(), "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert [path.name for path in (tmp_path / "site").iterdir() if "dist-info" not in path.name] == ["episode_pipeline"]

    program = """
import sys, episode_pipeline.definitions
from episode_pipeline.cli import main
assert all("site" in module.__file__ for name, module in sys.modules.items() if name.startswith("episode_pipeline"))
sys.exit(main(["demo", "--patients", "400"]))"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, check=True)
    assert len(list((tmp_path / "out").glob("*/202[45]/scores.parquet"))) == 6
