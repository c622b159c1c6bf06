"""What the commands that write a page have in common."""

import pandas as pd
import pytest

from tests.support import command


@pytest.mark.parametrize("name", ["report", "compare", "explain"])
@pytest.mark.parametrize(("page", "words"), [("file/page.html", "cannot write there"), ("page.txt", "ends in .html")])
def test_an_unusable_path_is_refused(finished, tmp_path, capsys, name, page, words):
    (tmp_path / "file").touch()
    year, selection = finished / "pci_2025/2025", ["--out", finished, "--measure", "pci_2025"]
    arguments = {
        "report": [*selection, "--to"],
        "compare": [year, year, "--html"],
        "explain": [pd.read_parquet(year / "episodes.parquet").episode_id[0], *selection, "--html"],
    }
    assert command(name, *arguments[name], tmp_path / page) == 2
    assert words in capsys.readouterr().err
