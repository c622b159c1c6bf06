"""Copies of the few claim lines that a stage needs, because reading the claims is what takes it its time."""

from episode_pipeline.engine import Connection, scalar
from episode_pipeline.stages.sql import set_variables

FEW_LINES = 4_000_000  # about half a GB
SMALL_SHARE = 1 / 6  # of all lines: even a copy that spills to disk then beats reading the claims again
_DAYS_A_LINE = 10  # of a patient with an episode


def share_extracts(con: Connection) -> None:
    """Extracts then outlive the connection, in its database, which must serve one measure, year and load of claims."""
    set_variables(con, extracts_are_shared=True)


def extract(con: Connection, name: str, query: str, lines: int = 0, otherwise: str | None = None) -> None:
    """Make the view `name`: of a copy of the query's rows, if it has few enough `lines`."""
    if reuse(con, name, otherwise or query) or not worth_copying(con, lines):
        return
    con.execute(f"CREATE OR REPLACE TABLE memory.kept_{name} AS {query}")
    con.execute(f"CREATE OR REPLACE VIEW {name} AS FROM memory.kept_{name}")


def reuse(con: Connection, name: str, otherwise: str) -> bool:
    """Make the view `name`: of an earlier stage's copy, if there is one. Tells whether there is."""
    shared = "FROM duckdb_tables() WHERE getvariable('extracts_are_shared') AND database_name = 'memory'"
    is_kept = bool(scalar(con, f"SELECT count(*) {shared} AND table_name = ?", f"kept_{name}"))
    con.execute(f"CREATE OR REPLACE VIEW {name} AS {f'FROM memory.kept_{name}' if is_kept else otherwise}")
    return is_kept


def worth_copying(con: Connection, lines: int) -> bool:
    return lines <= FEW_LINES or lines < SMALL_SHARE * scalar(con, "SELECT count(*) FROM claim_lines")


def lines_with(con: Connection, field: str, codes: str) -> int:
    """At most how many lines have one of the codes of that table."""
    return scalar(con, f"SELECT sum(records) FROM claim_codes SEMI JOIN {codes} USING (code) WHERE field = ?", field)


def lines_in(con: Connection, days: str) -> int:
    """Roughly how many lines there are in `days` days of each row of `windows`."""
    return scalar(con, f"SELECT sum({days}) FROM windows") // _DAYS_A_LINE
