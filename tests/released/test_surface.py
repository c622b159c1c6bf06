from pathlib import Path

from tests.released.surface import surface


def test_every_released_flag_name_and_asset_key_is_still_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released = Path(__file__).with_name("surface.txt").read_text().splitlines()
    assert len(released) > 300
    # The manual shows how to read a `Results`, and never how to make one.
    assert {fact for fact in set(released) - set(surface()) if not fact.startswith("argument Results ")} == set()
