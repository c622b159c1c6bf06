"""RIF in SAS files. pyreadstat writes transport files only, so the data sets are built here, uncompressed."""

import struct

import pandas as pd
import pyreadstat
import pytest

from episode_pipeline.files import sas
from tests.claims.converting import Converted, problems, save
from tests.claims.test_rif import FILES
from tests.claims.test_rif_forms import contents, frame, split

MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
PAGE, WIDTH, ROWS_A_PAGE = 16_384, 16, 4


def typed(text, date_format):
    """Dates, amounts and counts as SAS holds them, and the formats of the dates."""
    rows, formats = frame(text), {}
    for name in rows:
        filled = rows[name].where(rows[name].str.strip() != "")
        if name.endswith("_DT"):
            days = (pd.to_datetime(filled, format="mixed") - pd.Timestamp(1960, 1, 1)).dt.days.astype(float)
            rows[name], formats[name] = days * 86_400 + 60 if date_format == "DATETIME" else days, date_format
        elif name.endswith(("_AMT", "_AM", "LINE_NUM", "_YR", "TAX_NUM")):
            rows[name] = filled.astype(float)
    return rows, formats


def sas7bdat(rows, formats):
    """A 32-bit, little-endian data set: a header, a page that describes the columns, and pages of rows."""
    numeric = [rows[name].dtype == float for name in rows]
    widths = [8 if number else WIDTH for number in numeric]
    words = bytearray(32)

    def reference(word):
        words.extend(word.encode().ljust(32))
        return struct.pack("<HHH", 0, len(words) - 32, len(word))

    def listing(signature, entries):
        return struct.pack("<IH6x", signature, len(entries) + 8) + entries + bytes(8)

    names = b"".join(reference(name) + bytes(2) for name in rows)
    attributes = b"".join(
        struct.pack("<IIHBx", sum(widths[:i]), widths[i], 0, 1 if number else 2) for i, number in enumerate(numeric)
    )
    described = [struct.pack("<I30x", 0xFFFFFBFE) + reference(formats.get(name, "")) + bytes(12) for name in rows]
    parts = [
        struct.pack("<I16xII8xI", 0xF7F7F7F7, sum(widths), len(rows), len(widths)).ljust(480, b"\0"),
        struct.pack("<II4x", 0xF6F6F6F6, len(widths)),
        struct.pack("<IH", 0xFFFFFFFD, len(words) - 8) + words[2:],
        listing(0xFFFFFFFF, names),
        listing(0xFFFFFFFC, attributes),
        *described,
    ]
    start = 24 + 12 * len(parts)
    pointers = b"".join(struct.pack("<II4x", start + sum(map(len, parts[:i])), len(p)) for i, p in enumerate(parts))
    pages = [struct.pack("<16xHHH2x", 0, len(parts), len(parts)) + pointers + b"".join(parts)]
    records = [
        b"".join(struct.pack("<d", v) if n else v.encode().ljust(WIDTH) for v, n in zip(row, numeric, strict=True))
        for row in rows.itertuples(index=False)
    ]
    for first in range(0, len(records), ROWS_A_PAGE):
        some = records[first : first + ROWS_A_PAGE]
        pages.append(struct.pack("<16xHH4x", 0x100, len(some)) + b"".join(some))
    header = bytearray(1024)
    header[:40] = MAGIC + b"\x22\x22\x00\x22\x22\x01\x021"
    header[70], header[84:92], header[216:224] = 20, b"SAS FILE", b"9.0401M0"
    header[196:208] = struct.pack("<III", len(header), PAGE, len(pages))
    return bytes(header) + b"".join(page.ljust(PAGE, b"\0") for page in pages)


def write(folder, files, suffix, date_format):
    folder.mkdir()
    for number, text in enumerate(files.values()):
        rows, formats = typed(text, date_format)
        path = folder / f"{number}{suffix}"
        if suffix == ".xpt":
            pyreadstat.write_xport(rows, path, variable_format=formats)
        else:
            path.write_bytes(sas7bdat(rows, formats))
    return folder


@pytest.mark.parametrize(
    ("suffix", "date_format", "files"),
    [(".sas7bdat", "YYMMDDN", split(FILES)), (".sas7bdat", "DATETIME", FILES), (".xpt", "DATE9.", FILES)],
)
def test_sas_files_give_the_same_tables_as_text(tmp_path, monkeypatch, suffix, date_format, files):
    monkeypatch.setattr(sas, "CHUNK_CELLS", 100)  # several chunks, which end within pages
    found = Converted(write(tmp_path / "sas", files, suffix, date_format))
    assert contents(found) == contents(Converted(save(tmp_path / "text", files)))


def test_pandas_reads_the_built_data_set_alike(tmp_path):
    rows, _ = typed(FILES["c.csv"], "")
    (tmp_path / "c.sas7bdat").write_bytes(sas7bdat(rows, {}))
    read = pd.read_sas(tmp_path / "c.sas7bdat", encoding="ascii")
    assert list(read.CLM_ID) == list(rows.CLM_ID)
    assert list(read.CLM_PMT_AMT) == list(rows.CLM_PMT_AMT)


def test_a_number_with_no_date_format_is_not_guessed(tmp_path):
    files = {name: FILES[name] for name in ("a.csv", "b.csv")}
    found = problems(write(tmp_path / "sas", files, ".sas7bdat", ""))
    assert any(problem.startswith("1.sas7bdat: column CLM_FROM_DT, 5 rows (rows 1, 2") for problem in found)


@pytest.mark.parametrize(("suffix", "lost"), [(".sas7bdat", PAGE), (".sas7bdat", 100), (".xpt", 100)])
def test_a_file_cut_short_is_refused(tmp_path, suffix, lost):
    path = write(tmp_path / "sas", FILES, suffix, "DATE") / f"2{suffix}"
    path.write_bytes(path.read_bytes()[:-lost])
    (problem,) = problems(path.parent)
    assert problem.startswith(path.name)
    assert "cut short" in problem
