import tempfile

import pytest

from episode_pipeline.claims.source import Source
from episode_pipeline.orchestration.validation import validate
from tests.claims.converting import save
from tests.claims.test_native import HEADER, LINES
from tests.support import command, compute, copy_measure, rewrite


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def support(claims, measure, year):
    (found,) = validate(Source(claims), [measure], [year]).support
    return found.verdict, " ".join(found.reasons)


def test_sound_claims_are_reconciled_and_nothing_stays(claims, scratch, capsys):
    before = sorted(claims.rglob("*"))
    assert command("validate", claims, "--measure", "pci_2025") == 0
    printed = capsys.readouterr().out
    assert not any(scratch.iterdir())
    assert sorted(claims.rglob("*")) == before
    episodes = len(compute(claims, "pci_2025", 2025, "episodes")["episodes"])
    assert f"pci_2025 2025: supported (episodes before exclusions: {episodes};" in printed
    for part in ("Claims in the native format", "claim_lines: read", "Caveat: ", "pci_2025 2021: ", "No problems."):
        assert part in printed
    assert "pci_2025 2020" not in printed


def test_short_history_and_an_unfinished_year(own_claims):
    rewrite(own_claims / "claim_lines.parquet", "FROM t WHERE service_date BETWEEN '2025-01-01' AND '2025-10-31'")
    verdict, reasons = support(own_claims, "pci_2025", 2025)
    assert verdict == "partly supported"
    assert "days too late: this year needs them from 2024-" in reasons
    assert "before the year does" not in reasons, "it is a preview through October"
    assert support(own_claims, "pci_2025", 2018)[0] == "not supported"


def test_a_chronic_measure_needs_fills(own_claims):
    assert support(own_claims, "ra_2025", 2025) == ("supported", "")
    (own_claims / "drug_fills.parquet").unlink()
    verdict, reasons = support(own_claims, "ra_2025", 2025)
    assert verdict == "not supported"
    assert "no Part D fills" in reasons


@pytest.mark.parametrize(
    ("measure", "column", "reason"),
    [("pci_2025", "specialty", "have no specialty"), ("pci_2025", "tin", "lack a TIN"), ("ra_2025", "tin", "no TIN")],
)
def test_trigger_lines_need_their_clinicians(own_claims, measure, column, reason):
    rewrite(own_claims / "claim_lines.parquet", f"SELECT * REPLACE (NULL::VARCHAR AS {column}) FROM t")
    verdict, reasons = support(own_claims, measure, 2025)
    assert verdict == "not supported"
    assert reason in reasons


def test_every_problem_of_claims_and_measures_in_one_pass(tmp_path, scratch, capsys):
    files = {
        "beneficiaries.csv": HEADER["beneficiaries"] + "1.23E+12,1/20/50,,F,age\n",
        "claim_lines.csv": LINES.replace("2024-03-20", "1/2/2024"),
    }
    measure = copy_measure("pci_2025", tmp_path)
    (measure / "codes.csv").unlink()
    assert command("validate", save(tmp_path / "claims", files), "--measure", measure) == 2
    printed = capsys.readouterr()
    assert "Claims in the native format" in printed.out
    assert "Problems: 5" in printed.out
    for cause in ("scientific", "two digits", "enrollment is missing", "month comes first", "codes.csv: there is no"):
        assert cause in printed.err
    assert not any(value in printed.out + printed.err for value in ("1.23E", "1/20/50", "1/2/2024"))
    assert not any(scratch.iterdir())
