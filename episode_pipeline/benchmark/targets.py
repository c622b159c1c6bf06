"""The targets, and whether the results meet them. They are set for 2 cores and 50M lines."""

from collections.abc import Iterator
from typing import NamedTuple

from episode_pipeline.benchmark.parts import LOADING, MEMORY_LIMIT, RUNS
from episode_pipeline.benchmark.populations import parse_size
from episode_pipeline.benchmark.process import Result

GIB = 2**30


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


def on_workers(run: Result) -> float:
    return sum(run["on_workers"].values())


def verdicts(results: dict[str, Result]) -> Iterator[Verdict]:
    """Each kind of data is judged at its largest size."""
    for kind in ("dense", "text"):
        for key in list(of_kind(results, kind))[-1:]:
            yield from _of_runs(key, results[key])
    for key, part in of_kind(results, "national").items():
        yield _at_most("peak memory", key, part["runs"]["first"]["peak_bytes"] / GIB, 4, " GiB")
    for key, run in of_kind(results, "memory").items():
        same, what = run["same_tables"], f"`--memory-limit {MEMORY_LIMIT}`: tables"
        yield Verdict(what, key, "the same" if same else "differ", "the same", same)
    for key, part in of_kind(results, "rif", "cclf", "bcda").items():
        label, seconds = list(part["reads"].items())[-1]
        limit = 5 if key.startswith("bcda") else 4
        yield _at_most(f"`convert`, against reading {label}", key, part["seconds"] / seconds, limit, "x")
    for key, part in of_kind(results, "cluster").items():
        gain = on_workers(part["workers"]["1"]) / on_workers(part["workers"]["2"])
        yield Verdict("per-patient steps, two workers against one", key, f"{gain:.2f}x", "at least 1.6x", gain >= 1.6)
    for measure, run in results.get("pages", {}).get("measures", {}).items():
        yield _at_most("linked pages of a year", measure, run["seconds"], 30, " s")
    for key, what, most in (("workbook", "`measure import`", 60), ("help", "`--help`", 0.5)):
        if key in results:
            yield _at_most(what, key, results[key]["seconds"], most, " s")


def _of_runs(key: str, part: Result) -> Iterator[Verdict]:
    runs, floor = part["runs"], part["floor"]["seconds"]
    yield _at_most(LOADING, key, runs["first"]["stages"][LOADING] / floor, 4, "x floor")
    for name, limit in (("first", 10), ("year", 7), ("measure", 7), ("older", 7), ("slowest", 7)):
        if name in runs:
            yield _at_most(RUNS[name][0], key, runs[name]["seconds"] / floor, limit, "x floor")
    if "rerun" in runs:
        yield _at_most(RUNS["rerun"][0], key, runs["rerun"]["seconds"], 5, " s")
    yield _at_most("peak memory", key, max(run["peak_bytes"] for run in runs.values()) / GIB, 4, " GiB")
