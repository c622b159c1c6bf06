import sys

import pytest

from episode_pipeline.base.imports import importing_meanwhile


def test_modules_are_whole_afterwards_though_the_block_or_another_import_fails(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import time\ntime.sleep(0.2)\nWHOLE = True")
    monkeypatch.syspath_prepend(tmp_path)
    usual = sys.getswitchinterval()
    with pytest.raises(KeyError), importing_meanwhile("absent_library", "slow_library"):
        raise KeyError
    assert sys.modules.pop("slow_library").WHOLE
    assert sys.getswitchinterval() == pytest.approx(usual, abs=2e-6)
