import argparse
import gzip
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from episode_pipeline.base import engine
from episode_pipeline.base.engine import connect
from episode_pipeline.claims.about import About
from episode_pipeline.claims.source import Source
from episode_pipeline.cli import main
from episode_pipeline.cli.convert import add_parser
from episode_pipeline.errors import InputError
from episode_pipeline.tables.claims import CLAIM_LINES, CLAIMS_TABLES
from tests.claims.converting import Converted, problems, save

HEADER = {name: ",".join(table.names) + "\n" for name, table in CLAIMS_TABLES.items()}
FIRST = "C1,1,007,carrier,2024-03-20,10.5,00400,26 TC,,11,I214 E119,000123456,1000000004,06\n"
SECOND = "C1,2,007,outpatient,2024-03-04,-2,,,0450,,,,,\n"
LINES = HEADER["claim_lines"] + FIRST + SECOND
EXPECTED = [
    "C1,1,007,carrier,2024-03-20,10.50,00400,26 TC,-,11,I214 E119,000123456,1000000004,06",
    "C1,2,007,outpatient,2024-03-04,-2.00,-,-,0450,-,-,-,-,-",
]


@pytest.fixture
def folder(tmp_path):
    files = {
        "beneficiaries.csv": HEADER["beneficiaries"] + "007,1950-01-02,,F,age\n",
        "enrollment.csv": HEADER["enrollment"] + "007,2020-01-01,,true,true,,,,,,\n",
        "README.md": "Not claims.",
    }
    return save(tmp_path / "it's [year=2024]", files)


SAVED_FORMS = {
    "clean": {"claim_lines.csv": LINES},
    "gzip": {"Claim_Lines.CSV.gz": gzip.compress(LINES.encode())},
    "folder": {"claim_lines/a.csv": HEADER["claim_lines"] + FIRST, "claim_lines/b.csv": HEADER["claim_lines"] + SECOND},
    "utf-16 with tabs": {"claim_lines.csv": LINES.replace(",", "\t").encode("utf-16")},
    "title and blank rows": {"claim_lines.csv": "Claims\n\n" + LINES + "," * 13 + "\n \n"},
    "mixed line ends": {"claim_lines.csv": LINES.replace("\n", "\r\n", 1)},
    "code page": {"claim_lines.csv": LINES.replace("\n", ",é\n").encode("cp1252")},
    "spreadsheet": {
        "claim_lines.csv": "\ufeff"
        + HEADER["claim_lines"].upper()
        + 'C1,1,007,Carrier,3/20/2024,$10.50,400,"26,tc",,11,I21.4 e11.9,123456,1000000004,6\n'
        + "C1,2,007,outpatient,3/4/2024,(2.00),,,450,,,,,\n"
    },
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_same_table(folder, form, monkeypatch):
    result = Converted(save(folder, SAVED_FORMS[form]))
    assert result.rows("claim_lines") == EXPECTED
    assert result.about.warnings == []
    monkeypatch.setattr("episode_pipeline.files.typed._SMALL_BYTES", 0)  # A large file is read in another way.
    assert Converted(folder).rows("claim_lines") == EXPECTED


def test_all_six_tables_are_written_in_their_declared_types(folder):
    result = Converted(save(folder, {"claim_lines.csv": LINES}))
    assert {path.name for path in result.folder.iterdir()} == {"about.json", *(f"{t}.parquet" for t in CLAIMS_TABLES)}
    for name, table in CLAIMS_TABLES.items():
        assert pq.read_schema(result.folder / f"{name}.parquet").equals(table.arrow_schema())
    assert result.rows("enrollment") == ["007,2020-01-01,-,True,True,False,False,False,False,False,False"]


def test_caveats_and_absent_tables_survive_a_second_conversion(folder):
    About(caveats={"synthetic": "Made up."}).save(
        save(folder, {"claim_lines.csv": LINES, "stays.csv": HEADER["stays"]})
    )
    about = Converted(Converted(folder).folder).about
    assert about.absent == ["drug_fills", "ltc_stays"]
    assert set(about.caveats) == {"synthetic", "no_drug_fills", "no_ltc_stays"}


def test_canonical_parquet_is_copied_and_any_other_is_tidied(folder):
    native = Converted(save(folder, {"claim_lines.csv": LINES})).folder
    path = native / "claim_lines.parquet"
    table = pq.read_table(path)
    pq.write_table(table, path)
    assert (Converted(native).folder / path.name).read_bytes() == path.read_bytes()
    pq.write_table(table.set_column(10, "diagnoses", pa.array(["I21.4 E119", ""])), path)
    assert Converted(native).rows("claim_lines") == EXPECTED


def test_parquet_of_other_types(folder):
    columns = [["C1"] * 2, [1, 2], ["007"] * 2, ["carrier", "outpatient"]]
    columns += [
        [datetime(2024, 3, 20, 23), datetime(2024, 3, 4)],
        [10.499999999, -2.0],
        [400, None],
        [["26", "TC"], []],
    ]
    columns += [[None, 450.0], [11, None], [["I21.4", "E119"], None], [123456, None], [1000000004.0, None], [6, None]]
    pq.write_table(pa.table(columns, names=CLAIM_LINES.names), folder / "claim_lines.parquet")
    assert Converted(folder).rows("claim_lines") == EXPECTED


def test_every_problem_is_reported_with_its_rows_and_no_value(folder):
    lines = LINES + "\n" + FIRST + "C2,1,,SECRET,SECRET,SECRET,,,,,,,,\nC3,1,SECRET\n"
    files = {
        "claim_lines.csv": lines,
        "beneficiaries.csv": "bene_id,birth_date,death_date,original_entitlement\n",
        "ltc_stays.csv": HEADER["ltc_stays"] + "007,2024-02-01,2024-01-01\n",
        "stays.parquet": b"PAR1 SECRET",
    }
    found = problems(save(folder, files))
    assert [": ".join(problem.split(": ")[:2]) for problem in found] == [
        "beneficiaries.csv: the header lacks sex. Add the column.",
        "claim_lines.csv: 1 row (row 7)",
        "claim_lines.csv: column bene_id, 1 row (row 6)",
        "claim_lines.csv: column claim_type, 1 row (row 6)",
        "claim_lines.csv: column service_date, 1 row (row 6)",
        "claim_lines.csv: column amount, 1 row (row 6)",
        "claim_lines.csv: column claim_id and line_number, 2 rows (rows 2, 5)",
        "stays.parquet: the file is damaged or cut short. Copy or export it again.",
        "ltc_stays.csv: column end_date, 1 row (row 2)",
    ]
    assert "SECRET" not in str(found)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "the table claim_lines is missing"),
        ({"claim_lines.csv": LINES, "claim_lines/a.csv": LINES}, "both hold the table"),
        ({"claim_lines/a.csv": LINES, "claim_lines/b.csv": LINES}, "repeated, here or in another file"),
        ({"claim_lines.csv.gz": gzip.compress(LINES.encode())[:-9]}, "cut short"),
        ({"claim_lines.csv": LINES[:-4]}, "(row 3): not the 14 cells"),
        ({"claim_lines.csv": LINES[:-1] + ",x\n"}, "(row 3): not the 14 cells"),
        ({"claim_lines.csv": LINES.replace(",06", ',"06')}, "quotation mark"),
        ({"claim_lines.csv": LINES.replace("2024-03-04", "03/04/2024")}, "the day or the month"),
    ],
)
def test_refusals(folder, files, message):
    assert message in problems(save(folder, files))[0]


def test_untidy_claims_only_warn(folder):
    lines = LINES + "C2,1,7,dme,2024-01-01,0,E011,,,,4280,,,\n"
    assert Converted(save(folder, {"claim_lines.csv": lines})).about.warnings == [
        "claim_lines: 1 of 3 rows have a bene_id that is not in beneficiaries.",
        "claim_lines: 1 of 3 rows have an ICD-9 diagnosis first, which no measure recognizes.",
        "claim_lines: 1 of 3 rows have a code in hcpcs that is not 5 characters long.",
    ]


def test_our_own_output_is_not_input(folder):
    before = Source(folder).files()
    save(folder, {"out/episode-pipeline.toml": "", "out/a.parquet": "", "old/_work/a.parquet": "", "old/b.csv": ""})
    assert Source(folder).files() == before


def command(*arguments):
    parser = argparse.ArgumentParser()
    add_parser(parser.add_subparsers())
    args = parser.parse_args(["convert", *map(str, arguments)])
    return args.handler(args)


def test_the_command_reconciles_and_a_failure_changes_nothing(folder, tmp_path, capsys):
    out = tmp_path / "out"
    assert command(save(folder, {"claim_lines.csv": LINES}), "--out", out) == 0
    assert "claim_lines: read 2 8.50" in " ".join(capsys.readouterr().out.split())
    before = {path: path.read_bytes() for path in out.iterdir()}
    with pytest.raises(InputError, match="repeated"):
        command(save(folder, {"claim_lines.csv": LINES + FIRST}), "--out", out)
    with pytest.raises(InputError, match="being read"):
        command(out, "--out", out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_convert_takes_a_memory_limit(folder, tmp_path, monkeypatch, capsys):
    limits = []
    monkeypatch.setattr(engine, "connect", lambda spill, limit: limits.append(limit) or connect(spill, limit))
    arguments = ["convert", str(save(folder, SAVED_FORMS["clean"])), "--out", str(tmp_path / "out"), "--memory-limit"]
    assert main([*arguments, "lots"]) == 2
    assert "such as 2GB" in capsys.readouterr().err
    assert main([*arguments, "500MB"]) == 0
    assert limits == ["500MB"]
