"""Tables as warehouses and databases unload them. Each holds lines of $100 and $600, and must give both."""

import bz2
import gzip
import io
import sys
import zlib
from datetime import datetime
from decimal import Decimal

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake

from episode_pipeline.claims.source import Source
from episode_pipeline.errors import InputError
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import ClaimsStore, source_version
from tests.claims.converting import Converted, converted, problems, save
from tests.claims.test_cclf import delimited
from tests.claims.test_native import HEADER
from tests.claims.test_rif import FILES
from tests.claims.test_tuva import ELIGIBILITY, MEDICAL
from tests.support import command

PEOPLE = {
    "beneficiaries.csv": HEADER["beneficiaries"] + "A,1950-01-02,,F,age\n",
    "enrollment.csv": HEADER["enrollment"] + "A,2020-01-01,,true,true,,,,,,\n",
}
LINE = "C{0},1,A,carrier,2024-03-20,{0},99213,,,11,I10,000123456,1000000004,06\n"


def text_of(usual, *rows):
    return pd.DataFrame([usual | row for row in rows]).to_csv(index=False)


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


# By format: the other files, the table's name, and its text.
TABLES = {
    "native": (PEOPLE, "claim_lines", HEADER["claim_lines"] + LINE.format(100) + LINE.format(600)),
    "tuva": (
        {"eligibility.csv": text_of(ELIGIBILITY, {})},
        "medical_claim",
        text_of(MEDICAL, *({"claim_id": n, "allowed_amount": n, "hcpcs_code": "99213"} for n in (100, 600))),
    ),
    "cclf": (
        {"cclf8.csv": delimited(8, {})},
        "cclf5",
        delimited(5, *({"id": n, "CLM_CNTL_NUM": n, "allowed": n} for n in (100, 600))),
    ),
}


def zstd(text):
    return pa.compress(text.encode(), "zstd", asbytes=True)


def forms(name, header, first, second):
    rule = ",".join("-" * len(column) for column in header.strip().split(",")) + "\n"
    whole = header + first + second
    return {
        "no suffix": {f"{name}_000": header + first, f"{name}_001": header + second},
        "gzipped parts": {
            f"{name}/000{n}_part_00.gz": gzip.compress((header + row).replace(",", "|").encode())
            for n, row in enumerate((first, second))
        },
        "zstd": {f"{name}/a.csv": header + first, f"{name}/b.csv.zst": zstd(header + second)},
        "bzip2, named as text": {f"{name}.csv": bz2.compress((header + first + second).encode())},
        "Parquet with no suffix": {
            f"{name}/a.csv": header + first,
            f"{name}/20250101_0001": frame(header + second).to_parquet(),
            f"{name}/_SUCCESS": "",
        },
        "one header": {f"{name}/part-0.csv": header + first, f"{name}/part-1.csv": second},
        "a header again": {f"{name}.csv": header + first + header + second},
        "sqlcmd": {f"{name}.csv": header + rule + first + second + "\n(2 rows affected)\n"},
        "psql": {f"{name}.csv": header + first + second + "(2 rows)\n"},
        "an older sqlcmd": {f"{name}.csv": header + first + second + "(2 row(s) affected)\n"},
        "SQL*Plus": {f"{name}.csv": "SQL> select * from t;\n" + header + first + second + "SQL> spool off\n"},
        "SnowSQL": {f"{name}.log": header + first + second + "2 Row(s) produced. Time Elapsed: 0.1s\n"},
        "a row above the header": {f"{name}.csv": first + header + second},
        "a padded title": {f"{name}.csv": "Made,2025-01-03,12" + "," * (header.count(",") - 2) + "\n" + whole},
        "carets": {f"{name}.txt": whole.replace(",", "^")},
        "Hive's delimiter": {f"{name}/000000_0": whole.replace(",", "\x01")},
        "one header, and a job's ids": {
            f"{name}/part-00000-9c1e.csv": "",
            f"{name}/part-00001-a1f3.csv": header + first,
            f"{name}/part-00002-b7ce.csv.gz": gzip.compress(second.encode()),
        },
        "Redshift": {
            f"{name}/0000_part_00": whole,
            f"{name}/0001_part_00.bz2": bz2.compress(b""),
            f"{name}/manifest": '{"entries": [], "schema": {"elements": [{"name": "claim_id"}]}}',
        },
        "Athena": {f"{name}/5a1c.csv": whole, f"{name}/5a1c.csv.metadata": b"\n\x1b2025\x22\x00hive"},
        "overwritten on Databricks": {
            f"{name}/part-0-tid-1.csv": header + first,
            f"{name}/part-0-tid-2.csv": whole,
            f"{name}/_committed_2": '{"added": ["part-0-tid-2.csv"], "removed": ["part-0-tid-1.csv"]}',
        },
        "beside another program's about.json": {f"{name}/a.csv": whole, f"{name}/about.json": '{"rows": 2}'},
    }


def amounts(folder):
    return sorted(converted(folder)[1]["claim_lines"].amount)


@pytest.mark.parametrize("form", forms("", "a\n", "1\n", "2\n"))
@pytest.mark.parametrize("source", TABLES)
def test_every_part_is_read(tmp_path, source, form):
    others, name, text = TABLES[source]
    assert amounts(save(tmp_path, others | forms(name, *text.splitlines(keepends=True))[form])) == [100, 600]


@pytest.mark.parametrize("name", ["late.avro", "late.zip", "late.xlsx", "late"])
@pytest.mark.parametrize("source", [*TABLES, "rif"])
def test_a_file_that_may_hold_claims_stops_the_run_by_name(tmp_path, source, name):
    files = FILES if source == "rif" else TABLES[source][0] | {f"{TABLES[source][1]}.csv": TABLES[source][2]}
    (problem,) = problems(save(tmp_path / "in", files | {name: "member,paid_amt,when\nA,5,2024-01-01\n"}))
    assert problem.startswith(name)


ROW = "C2,1,A,carrier,2025-03-10,600.00,99214,11,I2510,900000001\n"
UNREADABLE = {
    "Snowflake's Parquet with no header": frame(",".join(f"_COL_{n}" for n in range(10)) + "\n" + ROW).to_parquet(),
    "Spark's names": ",".join(f"_c{n}" for n in range(10)) + "\n" + ROW,
    "spaces": ("claim_id,line,bene_id,type,day,amount,code,place,dx,tin\n----\n" + ROW).replace(",", " "),
    "Hive with no header": ROW.replace(",", "\x01"),
    "deflate": zlib.compress(ROW.encode()),
    "XML attributes": '<root>\n<row claim_id="C2" paid="600"/>\n</root>\n',
    "FHIR in CSV": 'resource\n"{""resourceType"": ""ExplanationOfBenefit""}"\n',
    "FHIR in Parquet": pd.DataFrame({"resource": ['{"resourceType": "ExplanationOfBenefit"}']}).to_parquet(),
}


@pytest.mark.parametrize("form", UNREADABLE)
def test_claims_that_have_no_header_of_ours_stop_the_run(tmp_path, form):
    files = PEOPLE | {"claim_lines.csv": TABLES["native"][2], "notes.txt": "Since 2025-01-03 claim_id is text.\nBye.\n"}
    (problem,) = problems(save(tmp_path / "in", files | {"more": UNREADABLE[form]}))
    assert problem.startswith("more: this may hold claims")


@pytest.mark.parametrize("source", TABLES)
def test_a_delta_table_has_the_rows_of_its_log(tmp_path, source, monkeypatch):
    others, name, text = TABLES[source]
    rows = frame(text).fillna("")
    key = rows.columns[0]
    write_deltalake(save(tmp_path, others) / name, pd.concat([rows, rows[:1].assign(**{key: "7"})], ignore_index=True))
    DeltaTable(tmp_path / name).delete(f"\"{key}\" = '7'")
    assert amounts(tmp_path) == [100, 600]
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(InputError, match=r"Delta table.*deltalake"):
        converted(tmp_path)


def test_a_delta_table_that_has_lost_its_log_is_refused(tmp_path):
    folder = save(tmp_path / "in", PEOPLE | {"claim_lines/a.csv": TABLES["native"][2]})
    (folder / "claim_lines/_delta_log").mkdir()
    assert "Copy it whole" in problems(folder)[0]


@pytest.mark.parametrize(
    ("file", "name"),
    [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi"), (".hoodie_partition_metadata", "Hudi")],
)
def test_other_table_formats_are_refused_by_name(tmp_path, file, name):
    files = PEOPLE | {"claim_lines/a.csv": TABLES["native"][2], f"claim_lines/{file}": "{}"}
    assert f"Apache {name} table" in problems(save(tmp_path / "in", files))[0]


def test_a_partitions_value_is_read_from_its_folders_name(tmp_path):
    files = {"eligibility/payer=medicare/a.csv": text_of(ELIGIBILITY, {})}
    files["eligibility/payer=medicaid/a.csv"] = text_of(ELIGIBILITY, {"payer_type": "medicaid"})
    for payer, amount in (("medicare", 100), ("medicaid", 250)):
        rows = frame(text_of(MEDICAL, {"claim_id": payer, "allowed_amount": amount}))
        files[f"medical_claim/year=2024/payer={payer}/a.parquet"] = rows.to_parquet()
    assert amounts(save(tmp_path, files)) == [100]


@pytest.mark.parametrize("source", ["native", "tuva"])
def test_a_duckdb_file_is_read_named_or_in_a_folder(tmp_path, source):
    others, name, text = TABLES[source]
    with duckdb.connect(tmp_path / "it's.duckdb") as con:
        for file, content in (others | {name: text}).items():
            con.from_df(frame(content)).create(file.removesuffix(".csv"))
    assert amounts(tmp_path) == amounts(tmp_path / "it's.duckdb") == [100, 600]


def test_a_databases_other_claims_are_read_through_a_view_or_refused(tmp_path):
    path = save(tmp_path / "in", PEOPLE) / "w.duckdb"
    with duckdb.connect(path) as con:
        for name, rows in (("claim_lines", slice(1)), ("claim_lines_2025", slice(1, 2))):
            con.from_df(frame(TABLES["native"][2])[rows]).create(name)
    assert "main.claim_lines_2025 may hold claims" in problems(path.parent)[0]
    with duckdb.connect(path) as con:
        con.execute("ALTER TABLE claim_lines RENAME TO claim_lines_2024")
        con.execute("CREATE VIEW claim_lines AS FROM claim_lines_2024 UNION ALL FROM claim_lines_2025")
    assert amounts(path.parent) == [100, 600]


def test_a_change_that_is_only_in_a_databases_log_is_noticed(tmp_path):
    with duckdb.connect(path := tmp_path / "w.duckdb") as con:
        con.execute("CREATE TABLE claim_lines AS SELECT 1; CHECKPOINT")
        before = source_version(Source(path))
        con.execute("INSERT INTO claim_lines VALUES (2)")
        assert source_version(Source(path)) != before


@pytest.mark.parametrize("blank", ["", "NULL", "\\N", "\\\\N", "NA", "None", ".", "(null)"])
def test_a_missing_prescription_number_joins_no_fills(tmp_path, blank):
    fills = [
        {"id": n, "CLM_LINE_NDC_CD": f"{n:011}", "CLM_LINE_BENE_PMT_AMT": n, "CLM_LINE_RX_SRVC_RFRNC_NUM": blank}
        for n in (4, 35)
    ]
    files = TABLES["cclf"][0] | {"cclf5.csv": TABLES["cclf"][2], "cclf7.csv": delimited(7, *fills)}
    assert Converted(save(tmp_path / "in", files)).rows("drug_fills", "amount") == ["35.00", "4.00"]


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_days_last_nanosecond_is_on_that_day(tmp_path, zone):
    last = pd.Timestamp("2024-03-20 23:59:59.999999999", tz=zone)
    rows = frame(TABLES["native"][2]).assign(service_date=last)
    result = Converted(save(tmp_path / "in", PEOPLE | {"claim_lines.parquet": rows.to_parquet()}))
    assert result.rows("claim_lines", "service_date") == ["2024-03-20"] * 2


@pytest.mark.parametrize("column", ["hcpcs", "modifiers", "tin", "npi", "specialty", "amount", "line_number"])
def test_nan_is_an_empty_cell(tmp_path, column):
    rows = pa.Table.from_pandas(frame(TABLES["native"][2]).drop(columns=column, errors="ignore"))
    rows = rows.append_column(column, pa.array([float("nan"), 1.0]))
    pq.write_table(rows, save(tmp_path / "in", PEOPLE) / "claim_lines.parquet")
    if column in ("amount", "line_number"):
        (problem,) = problems(tmp_path / "in")
        assert column in problem and "empty" in problem
    else:
        assert Converted(tmp_path / "in").rows("claim_lines", f"claim_id {column}")[0] == "C100,-"


def test_nan_among_several_numbers_is_an_empty_cell(tmp_path):
    rows = pa.Table.from_pandas(frame(TABLES["native"][2] + LINE.format(700)).drop(columns="tin"))
    rows = rows.append_column("tin", pa.array([900000001.0, float("nan"), 900000002.0]))
    pq.write_table(rows, save(tmp_path / "in", PEOPLE) / "claim_lines.parquet")
    assert Converted(tmp_path / "in").rows("claim_lines", "tin") == ["-", "900000001", "900000002"]


def test_the_same_rows_compressed_another_way_are_the_same_claims(tmp_path):
    rows = frame(TABLES["native"][2]).assign(service_date=datetime(2024, 3, 20), amount=Decimal("1.00"), line_number=1)
    store = ClaimsStore(Settings(out=tmp_path / "out", claims=Source(save(tmp_path / "in", PEOPLE))))
    found = []
    for compression, some in (("snappy", rows), ("zstd", rows), ("zstd", rows[:1])):
        some.to_parquet(tmp_path / "in/claim_lines.parquet", compression=compression)
        found.append(store.load(force=False)[0].tables)
    assert found[0] == found[1] != found[2]


def test_an_option_given_twice_is_refused(capsys):
    with pytest.raises(SystemExit):
        command("convert", "claims", "--out", "out", "--providers", "a.csv", "--providers", "b.csv")
    assert "--providers is given twice" in capsys.readouterr().err


@pytest.mark.parametrize("form", ["files", "parts", "partitions"])
def test_price_files_add_up(tmp_path, form):
    fill = {"CLM_LINE_NDC_CD": "00054455025", "CLM_LINE_SRVC_UNIT_QTY": 10, "CLM_LINE_BENE_PMT_AMT": 1}
    fills = [fill | {"id": year, "CLM_LINE_FROM_DT": f"{year}-06-01"} for year in (2023, 2024)]
    files = TABLES["cclf"][0] | {"cclf5.csv": TABLES["cclf"][2], "cclf7.csv": delimited(7, *fills)}
    header = "NDC,NADAC Per Unit,Effective Date\n"
    prices = {f"{year}.csv": f"{header}00054455025,{price},01/01/{year}\n" for year, price in ((2023, 3), (2024, 2))}
    if form == "parts":
        prices["2024.csv"] = prices["2024.csv"].removeprefix(header)
    if form == "partitions":
        rows = {year: pd.DataFrame({"ndc": ["00054455025"], "unit_price": [2026.0 - year]}) for year in (2023, 2024)}
        prices = {f"effective_date={year}-01-01/a.parquet": rows[year].to_parquet() for year in rows}
    folder = save(tmp_path / "p", prices)
    given = sorted(folder.iterdir()) if form == "files" else folder
    _, tables = converted(save(tmp_path / "in", files), drug_prices=given)
    assert list(tables["drug_fills"].sort_values("fill_date").amount) == [30, 20]

    before = source_version(source := Source(tmp_path / "in", drug_prices=given))
    (folder / next(iter(prices))).write_text("changed")
    assert source_version(source) != before


def test_a_clinician_may_have_two_tins(tmp_path):
    side = save(tmp_path, {"p.csv": "npi,tin,specialty\n1000000004,000123456,06\n1000000004,000123457,06\n"}) / "p.csv"
    lines = TABLES["native"][2].replace(",06\n", ",\n")
    _, tables = converted(save(tmp_path / "in", PEOPLE | {"claim_lines.csv": lines}), providers=side)
    assert list(tables["claim_lines"].specialty) == ["06", "06"]
    with pytest.raises(InputError, match="TIN"):
        converted(save(tmp_path / "in", {"claim_lines.csv": lines.replace("000123456", "")}), providers=side)
