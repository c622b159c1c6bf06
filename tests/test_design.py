"""The rules of docs/development.md that a reader could break without noticing."""

import ast
import re
from pathlib import Path

import duckdb
import pytest

from episode_pipeline.base.sql import run_often, set_parameters
from episode_pipeline.base.terminal import table
from episode_pipeline.measures.folder import load_measure
from tests.sql_headers import header

ROOT = Path(__file__).parent.parent
SOURCES = [
    path for name in ("episode_pipeline", "assets", "resources", "expectations") for path in (ROOT / name).rglob("*.py")
]
# A module may import from its own layer and from those below it.
LAYERS = """
    __main__ cli | benchmark api | orchestration | definitions | assets expectations | resources
    | linked_pages | explain | reports | results authoring synthetic
    | store | cluster | settings | stages | risk | claims measures | files tables | base | errors"""
LEVEL = {name: level for level, layer in enumerate(LAYERS.split("|")) for name in layer.split()}


def part_of(path):
    return path.relative_to(ROOT).with_suffix("").as_posix().removeprefix("episode_pipeline/").split("/")[0]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_go_one_way():
    upward = []
    for path in (path for path in SOURCES if part_of(path) != "__init__"):
        for name in imports_of(path):
            package, part, *_ = [*name.split("."), ""]
            if package == "episode_pipeline" and LEVEL.get(part, 99) < LEVEL[part_of(path)]:
                upward.append((path.name, name))
            if package in ("dagster", "great_expectations") and LEVEL[part_of(path)] > LEVEL["resources"]:
                upward.append((path.name, name))
    assert upward == []


def test_one_module_knows_dagsters_internals():
    assert [path.name for path in SOURCES if "dagster._" in path.read_text(encoding="utf-8")] == [
        "dagster_internals.py"
    ]


def test_every_sql_file_says_what_it_reads_and_leaves():
    files = {path: path.read_text(encoding="utf-8") for path in (ROOT / "episode_pipeline").rglob("*.sql")}
    assert len(files) > 90
    assert {path.name: header(text) for path, text in files.items() if not text.startswith(header(text))} == {}
    assert [path.name for path, text in files.items() if re.search(r"getvariable\(", text)] == []


def test_a_misspelt_parameter_is_an_error():
    con = duckdb.connect()
    set_parameters(con, first="'; --")
    set_parameters(con, second=None)
    assert con.execute("SELECT p().first, p().second").fetchall() == [("'; --", None)]
    with pytest.raises(duckdb.BinderException):
        con.execute("SELECT p().frist")


def test_a_statement_that_is_parsed_once_reads_each_database_as_it_is():
    for rows in (1, 2):
        con = duckdb.connect()
        con.execute(f"CREATE TABLE given AS FROM range({rows})")
        run_often(con, "CREATE VIEW shown AS FROM given; CREATE TABLE copied AS FROM shown")
        assert con.execute("SELECT count(*) FROM copied").fetchall() == [(rows,)]


def test_a_step_cannot_read_a_part_that_it_did_not_declare():
    measure = load_measure("ra_2025").only(["codes"])
    assert measure.codes["trigger"]
    with pytest.raises(AttributeError):
        _ = measure.service_rules
    with pytest.raises(KeyError):
        measure.conditions_for("exclusion")


def test_a_terminal_table_keeps_text_as_text():
    assert table([("[bold]a[/]", "1"), (":smile:\x1b", "100")], right=(1,)) == ["[bold]a[/]     1", ":smile:\\x1b  100"]
