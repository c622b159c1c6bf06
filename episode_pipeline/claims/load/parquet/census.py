"""What a census of a table finds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import pyarrow as pa

from episode_pipeline.base.engine import Connection, Row
from episode_pipeline.claims.about import Tally


@dataclass
class Census:
    tally: Tally = field(default_factory=Tally)
    # Of codes and dates: each `value`, and how many `records` hold it.
    values: dict[str, pa.Table] = field(default_factory=dict)
    nulls: Counter[str] = field(default_factory=Counter)
    unusual: set[str] = field(default_factory=set)  # identifiers that need a look at every row
    months: list[Row] = field(default_factory=list)  # of a table with amounts, as `by_month` gives them
    strangers: int | None = None  # rows whose patient is not among the people given; None if nobody counted

    @contextmanager
    def listed(self, con: Connection, name: str) -> Iterator[str]:
        """A table expression for the distinct values of a column, which has the column's name."""
        con.register("_census", self.values[name])
        try:
            yield f"(SELECT value AS {name}, records FROM _census)"
        finally:
            con.unregister("_census")


def combined(parts: Sequence[Census]) -> Census:
    whole = Census(sum((part.tally for part in parts), Tally()))
    for part in parts:
        whole.nulls += part.nulls
        whole.unusual |= part.unusual
        if part.strangers is not None:
            whole.strangers = (whole.strangers or 0) + part.strangers
    for name in {name for part in parts for name in part.values}:
        rows = pa.concat_tables(part.values[name] for part in parts if name in part.values)
        sums = rows.group_by("value", use_threads=False).aggregate([("records", "sum")])
        whole.values[name] = pa.table([sums["value"], sums["records_sum"]], schema=rows.schema)
    return whole
