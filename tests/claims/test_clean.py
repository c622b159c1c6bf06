"""Clean Parquet is copied, and tested through its distinct values. That must find what parsing every row finds."""

from datetime import date
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.claims.codes import write_codes
from episode_pipeline.claims.load.conversion import LoadFindings
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.load.parquet import batches, repeats
from episode_pipeline.claims.source import Source
from episode_pipeline.tables.claims import CLAIM_LINES
from tests.claims.converting import Converted, problems, save

ROWS = 40
LINE = {
    "line_number": 1,
    "bene_id": "A-1",
    "claim_type": "carrier",
    "service_date": date(2024, 1, 2),
    "amount": Decimal("1.25"),
    "hcpcs": "99213",
    "diagnoses": "I10 E119",
    "tin": "123456789",
}
PEOPLE = {
    "beneficiaries.csv": "bene_id,birth_date,death_date,sex,original_entitlement\nA-1,1950-01-01,,F,age\n",
    "enrollment.csv": "bene_id,start_date,end_date,part_a,part_b,part_c,part_d,dual,esrd,other_payer,outside_us\n"
    "A-1,2020-01-01,,1,1,0,0,0,0,0,0\n",
}


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(batches, "_TASK_ROWS", 20)
    monkeypatch.setattr(batches, "_BATCH_ROWS", 4)


def lines(**last):
    rows = [LINE | {"claim_id": f"c{i}"} for i in range(ROWS)]
    return pa.Table.from_pylist([*rows[:-1], rows[-1] | last], CLAIM_LINES.arrow_schema())


def deliver(tmp_path, table, **options):
    folder = save(tmp_path / "in", PEOPLE)
    pq.write_table(table, folder / "claim_lines.parquet", row_group_size=10, **options)
    return folder


def was_copied(folder, converted):
    return (folder / "claim_lines.parquet").read_bytes() == (converted.folder / "claim_lines.parquet").read_bytes()


@pytest.mark.parametrize(
    "text", [pa.string(), pa.large_string(), pa.string_view(), pa.dictionary(pa.int8(), pa.string())]
)
@pytest.mark.parametrize("dictionaries", [True, False])
def test_a_clean_file_is_copied_and_counted(tmp_path, text, dictionaries):
    table = lines(diagnoses="25000 I10", bene_id="B")
    table = table.cast(pa.schema([f.with_type(text) if f.type == pa.string() else f for f in table.schema]))
    folder = deliver(tmp_path, table, use_dictionary=dictionaries)
    converted = Converted(folder)
    assert was_copied(folder, converted)
    assert converted.about.dollars("claim_lines") == 50
    assert converted.about.warnings == [
        "claim_lines: 1 of 40 rows have a bene_id that is not in beneficiaries.",
        "claim_lines: 1 of 40 rows have an ICD-9 diagnosis first, which no measure recognizes.",
    ]
    with connect(tmp_path) as con:
        write_codes(con, converted.folder)
    assert converted.rows("claim_codes") == [
        "diagnoses,25000,1",
        "diagnoses,E119,39",
        "diagnoses,I10,40",
        "hcpcs,99213,40",
        "service_date,2024-01-02,40",
    ]


@pytest.mark.parametrize(
    ("column", "given", "tidied"),
    [
        ("diagnoses", "I10  E119", "I10 E119"),
        ("diagnoses", "I10 ", "I10"),
        ("diagnoses", "I10 E11.9", "I10 E119"),
        ("diagnoses", "", "-"),
        ("hcpcs", "g0008", "G0008"),
        ("claim_id", "x ", "x"),
        ("tin", "12345678", "012345678"),
        ("tin", "", "-"),
    ],
)
def test_one_untidy_cell_in_the_last_row_is_tidied(tmp_path, column, given, tidied):
    folder = deliver(tmp_path, lines(**{column: given}))
    converted = Converted(folder)
    assert not was_copied(folder, converted)
    assert tidied in converted.rows("claim_lines", column)


@pytest.mark.parametrize(
    "last",
    [{"amount": None}, {"bene_id": ""}, {"claim_type": "x"}, {"service_date": date(1, 1, 1)}, {"claim_id": "c0"}],
)
def test_one_bad_cell_in_the_last_row_is_refused(tmp_path, last):
    (problem,) = problems(deliver(tmp_path, lines(**last)))
    assert next(iter(last)) in problem


@pytest.mark.parametrize("people", ["", "B,1950-01-01,,F,age\n"])
def test_lines_of_nobody_known_are_all_counted(tmp_path, people):
    folder = deliver(tmp_path, lines())
    save(folder, {"beneficiaries.csv": PEOPLE["beneficiaries.csv"].splitlines(keepends=True)[0] + people})
    assert "claim_lines: 40 of 40 rows have a bene_id that is not in beneficiaries." in Converted(folder).about.warnings


def test_clean_parts_are_joined_and_left_where_they_are(tmp_path):
    folder, table = save(tmp_path / "in", PEOPLE), lines()
    (folder / "claim_lines").mkdir()
    for start in (0, 20):
        pq.write_table(table.slice(start, 20), folder / "claim_lines" / f"{start}.parquet")
    converted = Converted(folder)
    assert len(converted.rows("claim_lines")) == converted.about.rows["claim_lines"] == ROWS
    assert len(list((folder / "claim_lines").iterdir())) == 2


def test_what_is_known_of_a_table_is_forgotten_when_it_is_rewritten(tmp_path):
    folder = deliver(tmp_path, lines(npi="1234567893"))
    for assume in (False, True):
        known, target = LoadFindings(), tmp_path / str(assume)
        target.mkdir()
        with connect(tmp_path) as con:
            convert(Source(folder, assume_eligible=assume), target, con, known=known)
        assert ("claim_lines" in known.digests) == ("claim_lines" in known.censuses) == (not assume)


@pytest.mark.parametrize("held", [1, 2**26])
@pytest.mark.parametrize(("distinct", "expected"), [(1_200_000, False), (1_199_999, True)])
def test_a_repeat_is_found_in_memory_and_on_disk(tmp_path, monkeypatch, held, distinct, expected):
    monkeypatch.setattr(repeats, "HELD_ROWS", held)
    with connect(tmp_path) as con:
        assert repeats.any_repeats(con, f"SELECT hash(i % {distinct}) FROM range(1200000) t(i)", tmp_path) == expected


@pytest.mark.parametrize("value", [b"99213", b"c39"])
def test_text_that_is_not_utf8_is_refused(tmp_path, value):
    folder = deliver(tmp_path, lines(), compression="none", write_statistics=False)
    path = folder / "claim_lines.parquet"
    path.write_bytes(path.read_bytes().replace(value, b"\xff" * len(value)))
    assert problems(folder) == ["claim_lines.parquet: the file is damaged or cut short. Copy or export it again."]
