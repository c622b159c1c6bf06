"""The public `Source`."""

from pathlib import Path

from episode_pipeline import Source


def test_paths_may_be_text():
    source = Source("claims/", "rif", "p.csv", amount_column="std", amounts="a.csv", rebates="r.csv")
    assert (source.path, source.format, source.amount_column) == (Path("claims"), "rif", "std")
    assert source.side_files() == [Path("p.csv"), Path("a.csv"), Path("r.csv")]
    assert Source("claims/") == Source(Path("claims"))
