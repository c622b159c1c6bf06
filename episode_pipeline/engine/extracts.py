"""Copies of the few claim lines that a stage needs, because reading the claims is what takes it its time."""

from dataclasses import dataclass

from episode_pipeline.base.engine import Connection, scalar

# The steps of a run each work in a database of their own, and share the one called `memory`.
_IS_SHARED = "current_database() <> 'memory'"


@dataclass(frozen=True)
class Extract:
    """A view with just these columns. A stage gets the same columns from the copy as from the claims."""

    name: str
    columns: tuple[str, ...]

    def make(self, con: Connection, source: str) -> None:
        """Show a copy of `source`. Even one that spills to disk is quicker to read than the claims."""
        if self.open(con, source):
            return
        self._copy(con, source)
        con.execute(f"CREATE OR REPLACE VIEW {self.name} WITH (DEFER_BINDING) AS FROM memory.{self.table(con)}")

    def hand_on(self, con: Connection, source: str) -> None:
        """Copy `source` for later stages alone, if there are any that share this one's database."""
        if scalar(con, f"SELECT {_IS_SHARED}"):
            self._copy(con, source)

    def open(self, con: Connection, otherwise: str) -> bool:
        """Show an earlier stage's copy, if there is one, and tell whether there is."""
        is_kept = self.is_kept(con)
        source = f"memory.{self.table(con)}" if is_kept else otherwise
        con.execute(f"CREATE OR REPLACE VIEW {self.name} WITH (DEFER_BINDING) AS {self._select(source)}")
        return is_kept

    def is_kept(self, con: Connection) -> bool:
        shared = f"FROM duckdb_tables() WHERE {_IS_SHARED} AND database_name = 'memory'"
        return bool(scalar(con, f"SELECT count(*) {shared} AND table_name = ?", self.table(con)))

    def table(self, con: Connection) -> str:
        """The name of the copy. A preview's open episodes are those of other periods, which have their own."""
        ((end,),) = con.execute("SELECT p().period_end").fetchall()
        return f"kept_{self.name}_{end:%Y_%m}"

    def _copy(self, con: Connection, source: str) -> None:
        con.execute(f"CREATE OR REPLACE TABLE memory.{self.table(con)} AS {self._select(source)}")

    def _select(self, source: str) -> str:
        return f"SELECT {', '.join(self.columns)} FROM {source}"
