"""The rules of docs/development.md that a reader could break without noticing."""

import ast
import graphlib
import importlib.util
import re
from pathlib import Path

import duckdb
import pytest

from episode_pipeline.base.sql import run_often, set_parameters
from episode_pipeline.base.terminal import table
from episode_pipeline.measure_folders.load import load_measure
from tests.sql_headers import header

ROOT = Path(__file__).parent.parent
SOURCES = [
    path for name in ("episode_pipeline", "assets", "resources", "expectations") for path in (ROOT / name).rglob("*.py")
]
# A module may import from its own layer and from those below it.
LAYERS = """
    __main__ cli | benchmark api | orchestration | definitions | assets expectations | resources
    | linked_pages reconcile | explain | reports | results authoring synthetic
    | store | cluster | settings
    | measure_folders | method | engine | risk | claims measures | files tables | base | errors"""
LEVEL = {name: level for level, layer in enumerate(LAYERS.split("|")) for name in layer.split()}


def part_of(path):
    return path.relative_to(ROOT).with_suffix("").as_posix().removeprefix("episode_pipeline/").split("/")[0]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module_of(path.with_name("__init__.py"))
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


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


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "episode_pipeline" else ("episode_pipeline", *parts)).removesuffix(".__init__")


def test_no_files_import_each_other_in_a_circle():
    """Late imports count too. The top package only names the API, which it imports on first use."""
    modules = {module_of(path): path for path in SOURCES if module_of(path) != "episode_pipeline"}
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports_of(path)} & modules.keys()
        for module, path in modules.items()
    }
    assert sum(map(len, graph.values())) > 1000
    graphlib.TopologicalSorter({module: imported - {module} for module, imported in graph.items()}).prepare()


def test_only_its_own_folder_and_the_registry_import_a_kind_of_measure():
    kinds = re.compile(r"episode_pipeline\.method\.kinds\.(procedural|chronic)\b")
    importers = {module_of(path) for path in SOURCES if any(map(kinds.match, imports_of(path)))}
    assert {name for name in importers if not kinds.match(name)} == {"episode_pipeline.method.kinds.registry"}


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
