"""The targets, and whether the results meet them. They are set for 2 cores and 50M lines."""

from collections.abc import Iterator
from typing import NamedTuple

from episode_pipeline.benchmark.parts import MEMORY_LIMIT
from episode_pipeline.benchmark.populations import parse_size, size_name
from episode_pipeline.benchmark.process import Result

GIB = 2**30
RUNS = {
    "first": "first measure and year (PCI 2025)",
    "measure": "further measure (RA 2025)",
    "year": "further year (PCI 2024)",
    "rerun": "rerun, nothing changed",
    "national": "first measure and year (RA 2025)",
}
_FIRST_RUN_FLOORS = {"dense": 10, "sparse": 6}


class Verdict(NamedTuple):
    what: str
    data: str
    measured: str
    target: str
    met: bool


def of_kind(results: dict[str, Result], *kinds: str) -> dict[str, Result]:
    """In the order of `kinds`, then the smallest first."""
    return {
        key: results[key]
        for kind in kinds
        for key in sorted((key for key in results if key.startswith(f"{kind}-")), key=_size)
    }


def _size(key: str) -> int:
    return parse_size(key.partition("-")[2])


def _at_most(what: str, data: str, value: float, limit: float, unit: str) -> Verdict:
    return Verdict(what, data, f"{value:.2f}{unit}", f"at most {limit}{unit}", value <= limit)


def verdicts(results: dict[str, Result]) -> Iterator[Verdict]:
    """Each population is judged at its largest size."""
    for population in _FIRST_RUN_FLOORS:
        if sizes := list(of_kind(results, population)):
            yield from _of_runs(results, population, sizes[-1])
    for key, run in of_kind(results, "memory").items():
        what = f"`--memory-limit {MEMORY_LIMIT}`"
        yield _at_most(f"{what}: peak memory", key, run["peak_bytes"] / GIB, 4, " GiB")
        yield Verdict(
            f"{what}: tables", key, "the same" if run["same_tables"] else "differ", "the same", run["same_tables"]
        )
    for key, part in of_kind(results, "rif", "cclf").items():
        for label, seconds in part["reads"].items():
            yield _at_most(f"`convert`, against reading {label}", key, part["seconds"] / seconds, 4, "x")
    for key, part in of_kind(results, "national").items():
        run = part["runs"]["national"]
        for what, count, least in (
            ("claim lines", part["data"]["lines"], 2 * 10**8),
            ("episodes", run["episodes"], 500_000),
        ):
            yield Verdict(what, key, f"{count:,}", f"at least {least:,}", count >= least)
    if "help" in results:
        seconds = results["help"]["seconds"]
        yield Verdict("`--help`", "", f"{seconds:.2f} s", "under 0.5 s", seconds < 0.5)


def _of_runs(results: dict[str, Result], population: str, key: str) -> Iterator[Verdict]:
    runs, floor = results[key]["runs"], results[key]["floor"]["seconds"]
    yield _at_most(RUNS["first"], key, runs["first"]["seconds"] / floor, _FIRST_RUN_FLOORS[population], "x floor")
    for name in ("measure", "year"):
        yield _at_most(RUNS[name], key, runs[name]["seconds"] / floor, 4, "x floor")
    yield _at_most(RUNS["rerun"], key, runs["rerun"]["seconds"], 5, " s")
    yield _at_most("peak memory", key, max(run["peak_bytes"] for run in runs.values()) / GIB, 4, " GiB")
    if tenth := results.get(f"{population}-{size_name(_size(key) // 10)}"):
        for name in ("first", "measure", "year"):
            growth = runs[name]["seconds"] / tenth["runs"][name]["seconds"]
            yield _at_most(f"10 times the data: {RUNS[name]}", key, growth, 11, "x")
