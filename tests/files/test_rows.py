import gzip

import pytest

from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.rows import Row, read_rows


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("delimiter", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_a_table_however_it_was_saved(tmp_path, encoding, delimiter, end):
    path = tmp_path / "codes.csv"
    content = "Our lists\n\nNote, CODES ,List\nx, 92928 ,café\n,,\n\ny,92920\n"
    path.write_bytes(content.replace(",", delimiter).replace("\n", end).encode(encoding))
    assert read_rows(path, ["list", "codes"], ["theme"]) == [
        Row(4, {"list": "café", "codes": "92928", "theme": ""}),
        Row(7, {"list": "", "codes": "92920", "theme": ""}),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "lacks list, codes"),
        (b"list,codes,Codes\n", "codes more than once"),
        (b"list,codes\na,1,2\n", r"1 row \(row 2\): not the 2 cells"),
        (b'list,codes\na,"1\nb,2\n', "row 2: a quotation mark"),
        (b"list,codes\na," + b"1" * text.MAX_LINE, "line 2 is longer"),
        (b"PK\x03\x04", "workbook"),
        (gzip.compress(b"list,codes\na,1\n")[:-6], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, message):
    (tmp_path / "codes.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_rows(tmp_path / "codes.csv", ["list", "codes"])


def test_an_archive_may_not_expand_without_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "ALWAYS_EXPANDS_TO", 1000)
    (tmp_path / "codes.csv.gz").write_bytes(gzip.compress(b"list,codes\n" + b"\n" * 2_000_000))
    with pytest.raises(InputError, match="expands to more than"):
        read_rows(tmp_path / "codes.csv.gz", ["list", "codes"])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_few_accents_among_codes_are_kept(tmp_path, encoding):
    header = ",".join(f"CLM_LINE_{n}_CD" for n in range(40))
    (path := tmp_path / "a.csv").write_text(f"name,{header}\nVuë Nâvö-Seçlöfö{',71.0' * 40}\n", encoding=encoding)
    assert read_rows(path, ["name"])[0].cells["name"] == "Vuë Nâvö-Seçlöfö"
