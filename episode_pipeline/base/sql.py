"""The one way to load an SQL file, and to hand it values and rows.

A file names table expressions as `$name`, which only our own code fills in. Values, which may be a user's text, go in
as parameters: the file reads them as `p().name`, and a name that was never set is an error.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from string import Template

import duckdb

from episode_pipeline.base.engine import Connection

_VIEW = re.compile(r"^(CREATE OR REPLACE VIEW \w+) AS\b", re.MULTILINE)
_parsed: dict[str, list[duckdb.Statement]] = {}
_MOST_PARSED = 1000  # Some texts name files, so a process that lives long would gather them without end.


class SqlFolder:
    """The SQL files beside a module. Each of them may use the `$names` in `shared`."""

    def __init__(self, module: str, shared: Mapping[str, str] | None = None) -> None:
        self._folder, self._shared = Path(module).parent, dict(shared or {})

    def text(self, name: str, /, **tables: str) -> str:
        return _template(self._folder / f"{name}.sql").substitute(self._shared | tables)

    def table(self, name: str, /, **tables: str) -> str:
        """A file that holds one query, as a table expression."""
        return f"({self.text(name, **tables)})"

    def run(self, con: Connection, name: str, /, **tables: str) -> None:
        run_often(con, self.text(name, **tables))


def run_often(con: Connection, text: str) -> None:
    """For statements that run at every step. Parsing them can take longer than running them, so it is done once."""
    if (statements := _parsed.get(text)) is None:
        if len(_parsed) >= _MOST_PARSED:
            _parsed.clear()
        statements = _parsed[text] = con.extract_statements(text)
    for statement in statements:
        con.execute(statement)


@cache
def _template(path: Path) -> Template:
    lines = path.read_text(encoding="utf-8").splitlines()
    text = "\n".join(line for line in lines if not line.lstrip().startswith("--"))
    # DuckDB would plan each view when it is made, with all the views under it, and again when it is read.
    return Template(_VIEW.sub(r"\1 WITH (DEFER_BINDING) AS", text))


def set_parameters(con: Connection, **values: object) -> None:
    """Add to the connection's parameters. DuckDB treats them as constants, so filters still reach a Parquet scan."""
    fields = ", ".join(f'"{name}" := ?' for name in values)
    if con.execute("SELECT getvariable('p') IS NULL").fetchall()[0][0]:
        con.execute("CREATE OR REPLACE TEMP MACRO p() AS getvariable('p'); SET VARIABLE p = {'is_set': true}")
    con.execute(f"SET VARIABLE p = struct_update(p(), {fields})", list(values.values()))


def create_table(con: Connection, name: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
    import pyarrow as pa

    con.execute(f"CREATE OR REPLACE TABLE {name} ({columns})")
    if by_column := list(zip(*rows, strict=True)):
        con.from_arrow(pa.table({f"c{i}": list(values) for i, values in enumerate(by_column)})).insert_into(name)
