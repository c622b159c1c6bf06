from pathlib import Path

from tests.released.surface import surface


def test_every_released_flag_name_and_asset_key_is_still_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released = Path(__file__).with_name("surface.txt").read_text().splitlines()
    assert len(released) > 300
    assert set(released) - set(surface()) == set()
