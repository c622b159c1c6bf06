"""The stages, run again on some patients beside the published tables."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import TypeAlias

from episode_pipeline.base.engine import Connection, rows
from episode_pipeline.engine.stage import Task
from episode_pipeline.errors import InputError

Record: TypeAlias = SimpleNamespace
OR_SELECT = "or leave it out with --measure and --year"


@dataclass(frozen=True)
class Recomputed:
    folder: Path
    con: Connection
    task: Task
    _tables: dict[str, dict[str, list[Record]]] = field(default_factory=dict, kw_only=True)

    def records(self, query: str, *parameters: object) -> list[Record]:
        return [Record(**row) for row in rows(self.con, query, *parameters)]

    def by(self, key: str, query: str) -> dict[str, list[Record]]:
        """A query's rows by one of their columns."""
        found = defaultdict(list)
        for record in self.records(query):
            found[getattr(record, key)].append(record)
        return found

    def of_episode(self, table: str, episode: Record) -> list[Record]:
        """A table is read once, for all of the episodes."""
        if table not in self._tables:
            self._tables[table] = self.by("episode_id", f"FROM {table} ORDER BY ALL")
        return self._tables[table][episode.episode_id]

    def confirm(self, table: str, columns: str) -> None:
        """A stage that has just run must have found what was published."""
        new, old = (f"SELECT {columns} FROM {name}" for name in (f"new_{table}", table))
        if set(self.con.execute(new).fetchall()) != set(self.con.execute(old).fetchall()):
            raise self.disagreement(table)

    def disagreement(self, table: str) -> InputError:
        return InputError(
            f"{self.folder}: {table}.parquet is not what this version computes from the claims. "
            f"Run the year again, {OR_SELECT}."
        )
