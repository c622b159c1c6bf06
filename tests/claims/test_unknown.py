"""A folder in no format that we read."""

from episode_pipeline.claims.sources import FORMATS
from tests.claims.converting import problems, save


def test_files_are_named_and_described_without_their_values(tmp_path):
    files = {
        "lines.csv": "SECRET,C1,71,20250303\nSECRET,C2,71,20250304\n",
        "claim_lines.csv": "Report\nmember|paid\nSECRET|5\nSECRET|6\n",
        "2025/carrier.dat": "SECRET   20250303  100.00\n",
        "remit.835": "ISA*00*SECRET~",
        "members.xlsx": b"PK\x03\x04",
        "people.json": '[\n {"id": "SECRET"}]',
        "cut.parquet": b"PAR1",
        "none.csv": "",
    }
    (message,) = problems(save(tmp_path / "claims", files))
    for words in (
        "lines.csv: 4 columns separated by commas, with no header",
        "claim_lines.csv: 2 columns separated by pipes, under a header",
        "2025/carrier.dat: fixed-width records of up to 25 characters",
        "remit.835: X12",
        "members.xlsx: a workbook",
        "people.json: JSON",
        "cut.parquet: the file is damaged",
        "none.csv: empty",
        *(f" {name} (" for name in FORMATS),
    ):
        assert words in message
    assert "SECRET" not in message
    assert "2025030" not in message


def test_a_long_list_is_cut_and_tables_come_first(tmp_path):
    (message,) = problems(save(tmp_path / "claims", {f"{n}.pdf": "x" for n in range(30)} | {"z.csv": "a,b\n"}))
    assert message.splitlines()[1].startswith("  z.csv")
    assert "and 11 more files" in message


def test_an_empty_folder(tmp_path):
    (tmp_path / "claims").mkdir()
    assert "there are no claims files" in problems(tmp_path / "claims")[0]
