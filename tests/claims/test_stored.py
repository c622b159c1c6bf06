"""Other people's Parquet is kept as it is, and cast on reading. That must give what parsing it gives."""

from datetime import UTC, date, datetime
from decimal import Decimal
from unittest.mock import patch

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from episode_pipeline.base.engine import rows
from episode_pipeline.benchmark.as_received import write_as_received
from episode_pipeline.claims.load.conversion import LoadFindings
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.sources import native
from episode_pipeline.claims.stored import Stored
from episode_pipeline.errors import InputError
from episode_pipeline.tables.claims import CLAIM_LINES
from tests.claims.converting import save
from tests.claims.test_clean import PEOPLE, lines
from tests.databases import empty_database
from tests.support import assert_same_tables, command, quick_run, rewrite, tables_in

NAN = float("nan")


def delivered(tmp_path, column, values):
    """Two files, which Arrow writes in the type that it finds for the values."""
    cells = pa.array(values)
    table = lines().slice(0, len(cells))
    table = table.set_column(table.schema.get_field_index(column), column, cells)
    folder = save(tmp_path / "in", PEOPLE) / "claim_lines"
    folder.mkdir()
    for name, part in (("a", table.slice(0, 1)), ("b", table.slice(1))):
        pq.write_table(part, folder / f"{name}.parquet")
    return folder.parent


def loaded(folder, target):
    target.mkdir()
    with empty_database("readers") as con:
        about = convert(Source(folder), target, con, known=LoadFindings())
        stored = Stored.find(target, CLAIM_LINES)
        return bool(stored.given), rows(con, f"FROM {stored.rows()} ORDER BY claim_id"), about


@pytest.mark.parametrize(
    ("column", "values", "wanted", "is_kept"),
    [
        ("amount", [1.005, -2.675, 0.1 + 0.2, 1e9 + 0.005], ["1.01", "-2.68", "0.30", "1000000000.01"], True),
        ("amount", [3, -4], ["3", "-4"], True),
        ("amount", [Decimal("1.2349"), Decimal("1.2350")], ["1.23", "1.24"], True),
        ("line_number", [1.0, 2.0], [1, 2], True),
        ("service_date", [datetime(2024, 1, 2, 23, 59), datetime(2024, 1, 3)], [2, 3], True),
        ("service_date", [datetime(2024, 1, 2, 23, 59, tzinfo=UTC), datetime(2024, 1, 3, tzinfo=UTC)], [2, 3], True),
        ("tin", [12345678, None], ["012345678", None], True),
        ("tin", [12345678.0, NAN], ["012345678", None], True),
        ("tin", [1234567893, 123456789], ["1234567893", "123456789"], None),
        ("hcpcs", [100, 99213], ["00100", "99213"], True),
        ("claim_id", [7, 8], ["7", "8"], True),
        ("hcpcs", ["99213", ""], ["99213", None], True),
        ("diagnoses", [["I10", "E119"], [], None], ["I10 E119", None, None], True),
        ("diagnoses", [["I10", None, "E119"], [None]], ["I10 E119", None], None),
        ("diagnoses", [["I10"], ["e11.9", ""]], ["I10", "E119"], False),
    ],
)
def test_a_cast_gives_what_parsing_gives(tmp_path, column, values, wanted, is_kept):
    folder = delivered(tmp_path, column, values)
    kept, found, about = loaded(folder, tmp_path / "cast")
    as_native = {"amount": Decimal, "service_date": lambda day: date(2024, 1, day)}.get(column, lambda value: value)
    assert [row[column] for row in found] == list(map(as_native, wanted))
    assert is_kept in (kept, None)
    with patch.object(native, "as_stored", return_value=None):
        assert loaded(folder, tmp_path / "parsed") == (False, found, about)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("amount", [1.0, NAN]),
        ("amount", [1.0, float("inf")]),
        ("amount", [1.0, 1e13]),
        ("line_number", [1.0, 1.5]),
        ("line_number", [1, 2**40]),
        ("service_date", [datetime(2024, 1, 2), datetime(1700, 1, 1)]),
        ("service_date", [datetime(2024, 1, 2), None]),
        ("claim_id", [7, 7]),
        ("claim_id", [7.0, 2.0**60]),
    ],
)
def test_a_bad_value_in_the_last_file_is_refused_there(tmp_path, column, values):
    with pytest.raises(InputError, match=rf"b\.parquet: columns? {column}"):
        loaded(delivered(tmp_path, column, values), tmp_path / "cast")


@pytest.mark.parametrize("as_lists", [True, False])
def test_results_and_explanations_are_the_same(claims, finished, tmp_path, capsys, as_lists):
    measure, out = "ra_2025" if as_lists else "pci_2025", tmp_path / "out"
    write_as_received(claims, tmp_path / "claims", as_lists)
    for part in list((tmp_path / "claims/claim_lines").iterdir()):
        rewrite(part, f"SELECT * REPLACE (bene_id::{'BIGINT' if as_lists else 'VARCHAR'} AS bene_id) FROM t")
    assert quick_run(tmp_path / "claims", "--out", out, "--measure", measure, "--year", 2025) == 0
    assert Stored.find(out / "_claims", CLAIM_LINES).given
    assert_same_tables(tables_in(out / measure / "2025"), tables_in(finished / measure / "2025"))
    episode, said = pd.read_parquet(out / measure / "2025/expected_costs.parquet").episode_id[0], []
    for folder in (out, finished):
        capsys.readouterr()
        assert command("explain", "--out", folder, episode) == 0
        said.append(capsys.readouterr().out)
    assert said[0] == said[1]
