"""What a check is: a query that measures every row, and the expectations that the measurements must meet."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from episode_pipeline.base.engine import Connection


@dataclass(frozen=True)
class Expect:
    """A Great Expectations expectation, by name, so that declaring one does not import the library."""

    name: str
    arguments: dict[str, Any]


def between(column: str, low: float | None = None, high: float | None = None) -> Expect:
    return Expect("ExpectColumnValuesToBeBetween", {"column": column, "min_value": low, "max_value": high})


def equal(column: str, value: object) -> Expect:
    return Expect("ExpectColumnValuesToBeInSet", {"column": column, "value_set": [value]})


@dataclass(frozen=True)
class Check:
    name: str
    description: str  # what must be true
    query: str  # the rows to judge, with the measured columns; a NULL measurement fails
    expectations: tuple[Expect, ...]
    failure: str  # what is wrong, with `{rows}` and any measured column or fact
    blocking: bool = True
    facts: tuple[str, ...] = ()  # more columns for the message; never a patient's values
    explain: Callable[[Connection], str] | None = None  # says more after a failure
    aggregate: bool = False  # its rows are totals, so there are no failing rows to save
    prepare: Callable[[Connection], None] | None = None  # makes what the query reads, beyond the stages' tables


def warning(
    name: str,
    description: str,
    query: str,
    expectations: tuple[Expect, ...],
    failure: str,
    facts: tuple[str, ...] = (),
    explain: Callable[[Connection], str] | None = None,
    prepare: Callable[[Connection], None] | None = None,
) -> Check:
    return Check(name, description, query, expectations, failure, False, facts, explain, True, prepare)


def finding_nothing(name: str, description: str, findings: Iterable[object]) -> Check:
    """A warning of what was found when the claims were loaded. Each finding is a sentence."""
    said = [str(finding) for finding in findings if finding]
    query, expectations = f"SELECT {len(said)} AS findings", (equal("findings", 0),)
    return Check(name, description, query, expectations, "", False, explain=lambda con: " ".join(said), aggregate=True)


def share_of_episodes(condition: str) -> str:
    return f"""SELECT count(*) FILTER (counts) AS found, count(*) AS episodes, found / greatest(episodes, 1) AS share
               FROM (SELECT {condition} AS counts FROM episodes)"""


def same_rows(name: str, what: str, wanted: str, table: str, key: str = "episode_id") -> Check:
    return Check(
        name,
        f"The rows of {table} are exactly the {what}.",
        f"""SELECT {key}, wanted IS NOT NULL AS is_wanted, found IS NOT NULL AS is_found
            FROM (SELECT {key}, true AS wanted FROM ({wanted})) FULL JOIN (SELECT {key}, true AS found FROM {table})
            USING ({key})""",
        (equal("is_wanted", True), equal("is_found", True)),
        f"{{rows}} rows are missing from {table}, or should not be in it.",
    )
