from episode_pipeline.stages import extracts
from tests.support import assert_same_tables, compute


def test_lines_too_many_to_copy_give_the_same_tables(claims, monkeypatch):
    def tables(measure, anew=False):
        return {f"{name}.parquet": table for name, table in sorted(compute(claims, measure, 2025, anew).items())}

    copied = {measure: tables(measure) for measure in ("pci_2025", "ra_2025")}
    monkeypatch.setattr(extracts, "FEW_LINES", -1)
    monkeypatch.setattr(extracts, "SMALL_SHARE", 0)
    for measure, wanted in copied.items():
        assert_same_tables(tables(measure, anew=True), wanted)
