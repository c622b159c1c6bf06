"""Measure the parts that are wanted, and keep each result as soon as it is known."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from episode_pipeline.base.atomic import private_folder, scratch_in, write_text
from episode_pipeline.benchmark.parts import Bench
from episode_pipeline.benchmark.populations import size_name
from episode_pipeline.benchmark.process import Result, job
from episode_pipeline.errors import InputError, safe_error

FILE_NAME = "results.json"
ACO_LINES = 2_000_000
_METHOD = 2  # Raise it when earlier results no longer mean the same.
Step = Callable[[Bench], Result]


@dataclass(frozen=True)
class Plan:
    lines: list[int]
    conversion_lines: int
    national_lines: int
    only: list[str]

    def steps(self) -> dict[str, Step]:
        """By the name of their result, such as `dense-5M`."""
        sizes = sorted(set(self.lines))
        every: list[tuple[str, str, Step]] = []

        def add(part: str, name: str, lines: int, method: Callable[..., Result], **more: str) -> None:
            every.append((part, f"{name}-{size_name(lines)}", partial(method, lines=lines, **more)))

        for lines in sizes:
            for name in ("dense", "sparse"):
                add(name, name, lines, partial(Bench.scale, name=name))
        in_text = partial(Bench.some_runs, name="dense", codes="text", keys=("first", "year", "slowest"))
        add("text", "text", sizes[-1], in_text)
        add("memory", "memory", sizes[-1], Bench.memory)
        add("cluster", "cluster", sizes[-1], Bench.cluster)
        for layout in ("rif", "cclf", "bcda"):
            add("conversion", layout, self.conversion_lines, Bench.conversion, layout=layout)
        add("aco", "aco", ACO_LINES, Bench.aco)
        every += [
            ("files", "files", Bench.many_files),
            ("pages", "pages", Bench.pages),
            ("workbook", "workbook", Bench.workbook),
        ]
        national = partial(Bench.some_runs, name="national", codes="lists", keys=("first",))
        add("national", "national", self.national_lines, national)

        known = list(dict.fromkeys(name for part, key, _ in every for name in (part, key)))
        if unknown := [name for name in self.only if name not in known]:
            raise InputError(f"--only: there is no part {unknown[0]!r}. Choose from {', '.join(known)}.")
        if self.only:
            return {key: step for part, key, step in every if {part, key} & set(self.only)}
        return {key: step for part, key, step in every if part != "national"}


def measure(folder: Path, plan: Plan, progress: Callable[[str], None]) -> tuple[dict[str, Result], dict[str, str]]:
    """All the results in `folder`, and why any part failed. A part that fails keeps its earlier result."""
    if not hasattr(os, "wait4"):
        raise InputError("This system cannot report a process's peak memory. Run the benchmark on Linux or macOS.")
    steps, folder, failures = plan.steps(), private_folder(folder.resolve()), {}
    try:
        lock = FileLock(folder / ".lock", mode=0o600).acquire(blocking=False)
    except Timeout:
        raise InputError(f"{folder}: another benchmark is running there. Wait for it to end.") from None
    with lock, scratch_in(folder) as scratch:
        stored = _read(folder / FILE_NAME)
        results = {key: part for key, part in stored.items() if part.get("method") == _METHOD}
        bench = Bench(folder, scratch, results)
        for key, step in steps.items():
            if key in results and not plan.only:
                progress(f"{key}: measured before; `--only {key}` measures it again")
                continue
            progress(f"{key}: measuring")
            try:
                about = {"machine": job("machine")["description"], "date": date.today().isoformat()}
                results[key] = step(bench) | about | {"method": _METHOD}
            except Exception as error:
                failures[key] = str(safe_error(error))
                progress(f"{key}: {failures[key]}")
            bench.clear()
            write_text(folder / FILE_NAME, json.dumps({"benchmark_parts": stored | results}, indent=2) + "\n")
    return results, failures


def _read(path: Path) -> dict[str, Result]:
    try:
        return dict(json.loads(path.read_bytes())["benchmark_parts"]) if path.exists() else {}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: this holds no benchmark results. Move it, or choose another --out.") from None
