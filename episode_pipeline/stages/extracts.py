"""Copies of the few claim lines that a stage needs, because reading the claims is what takes it its time."""

from dataclasses import dataclass

from episode_pipeline.base.engine import Connection, scalar

FEW_LINES = 4_000_000  # about half a GB
SMALL_SHARE = 1 / 6  # of all lines: even a copy that spills to disk then beats reading the claims again
_DAYS_A_LINE = 10  # of a patient with an episode


@dataclass(frozen=True)
class Extract:
    """A view with just these columns, whether it shows a copy or the claims. So a stage cannot tell which it has."""

    name: str
    columns: tuple[str, ...]

    def make(self, con: Connection, source: str, lines: int = 0, otherwise: str | None = None) -> None:
        """Show a copy of `source`, if it has few enough `lines`. `otherwise` has at least its rows, without a copy."""
        if self.open(con, otherwise or source) or not worth_copying(con, lines):
            return
        con.execute(f"CREATE OR REPLACE TABLE memory.kept_{self.name} AS {self._select(source)}")
        con.execute(f"CREATE OR REPLACE VIEW {self.name} AS FROM memory.kept_{self.name}")

    def open(self, con: Connection, otherwise: str) -> bool:
        """Show an earlier stage's copy, if there is one, and tell whether there is.

        The steps of a run each work in a database of their own, and share the one called `memory`.
        """
        shared = "FROM duckdb_tables() WHERE current_database() <> 'memory' AND database_name = 'memory'"
        is_kept = bool(scalar(con, f"SELECT count(*) {shared} AND table_name = ?", f"kept_{self.name}"))
        source = f"memory.kept_{self.name}" if is_kept else otherwise
        con.execute(f"CREATE OR REPLACE VIEW {self.name} AS {self._select(source)}")
        return is_kept

    def _select(self, source: str) -> str:
        return f"SELECT {', '.join(self.columns)} FROM {source}"


def worth_copying(con: Connection, lines: int) -> bool:
    return lines <= FEW_LINES or lines < SMALL_SHARE * scalar(con, "SELECT count(*) FROM claim_lines")


def lines_with(con: Connection, field: str, codes: str) -> int:
    """At most how many lines have one of the codes of that table."""
    return scalar(con, f"SELECT sum(records) FROM claim_codes SEMI JOIN {codes} USING (code) WHERE field = ?", field)


def lines_in(con: Connection, days: str) -> int:
    """Roughly how many lines there are in `days` days of each row of `windows`."""
    return scalar(con, f"SELECT sum({days}) FROM windows") // _DAYS_A_LINE
