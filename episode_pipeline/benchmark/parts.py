"""What each part of the benchmark measures."""

import shutil
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from episode_pipeline.benchmark.populations import POPULATIONS, SEED, YEAR, size_name
from episode_pipeline.benchmark.process import Result, command, job, watching_spill
from episode_pipeline.errors import PipelineError

MEMORY_LIMIT = "2GB"
HELP_RUNS = 5
LOADING = "loading the claims"


@dataclass
class Bench:
    data: Path  # is kept
    scratch: Path
    results: dict[str, Result]

    @property
    def out(self) -> Path:
        return self.scratch / "out"

    def clear(self) -> None:
        shutil.rmtree(self.out, ignore_errors=True)

    @cached_property
    def _measures(self) -> Result:
        return job("measures", self.scratch / "measures")

    def _population(self, name: str, lines: int) -> tuple[Path, Result]:
        folder = self.data / f"{name}-{size_name(lines)}"
        return folder, job("population", folder, name, lines)

    def _run(self, claims: Path, measure: str, year: int, *options: str) -> Result:
        folder, since = self._measures[measure], time.time()
        usage = command("run", claims, "--measure", folder, "--year", year, "--out", self.out, *options)
        return job("inspect_run", self.out, f"{measure}_benchmark", year, since) | usage

    def help(self) -> Result:
        runs = sorted((command("--help") for _ in range(HELP_RUNS)), key=lambda run: run["seconds"])
        return runs[HELP_RUNS // 2]

    def scale(self, name: str, lines: int) -> Result:
        claims, facts = self._population(name, lines)
        floor = job("floor", claims)
        runs = {
            "first": self._run(claims, "pci", YEAR),
            "rerun": self._run(claims, "pci", YEAR),
            "measure": self._run(claims, "ra", YEAR),
            "year": self._run(claims, "pci", YEAR - 1),
        }
        if runs["rerun"]["stages"] or LOADING in {*runs["measure"]["stages"], *runs["year"]["stages"]}:
            raise PipelineError("Finished work was redone, so the code or the data changed meanwhile. Run again.")
        for run, measure, year in (("measure", "ra", YEAR), ("year", "pci", YEAR - 1)):
            runs[run]["bare"] = job("bare", self.out, self._measures[measure], year)["seconds"]
        return {"data": facts, "floor": floor, "runs": runs}

    def national(self, lines: int) -> Result:
        claims, facts = self._population("national", lines)
        return {"data": facts, "floor": job("floor", claims), "runs": {"national": self._run(claims, "ra", YEAR)}}

    def memory(self, lines: int) -> Result:
        claims, _ = self._population("dense", lines)
        with watching_spill(self.out) as spilled:
            run = self._run(claims, "ra", YEAR, "--memory-limit", MEMORY_LIMIT)
        earlier = self.results.get(f"dense-{size_name(lines)}")
        same = earlier is not None and earlier["runs"]["measure"]["tables"] == run["tables"]
        if not same:  # the earlier tables may be those of other code
            self.clear()
            same = self._run(claims, "ra", YEAR)["tables"] == run["tables"]
        return run | {"spilled_bytes": max(spilled), "same_tables": same}

    def conversion(self, layout: str, lines: int) -> Result:
        text, dense = self.data / f"{layout}-{size_name(lines)}", POPULATIONS["dense"]
        complete = text.with_suffix(".complete")
        if not (complete.exists() and text.exists()):
            complete.unlink(missing_ok=True)
            patients = dense.patients(round(1.05 * lines))  # with room for chance, as writing it twice would be slow
            options = ("--patients", patients, "--seed", SEED, "--episode-share", dense.episode_share)
            command("synth", "--out", text, "--format", layout, *options)
            complete.touch()
        for path in filter(Path.is_file, text.iterdir()):  # warm, as the plain reads are
            with path.open("rb") as file:
                while file.read(2**20):
                    pass
        usage = command("convert", text, "--out", self.out)
        return job("plain_reads", text, layout, self.out) | usage

    def pandas(self, lines: int) -> Result:
        claims, _ = self._population("dense", lines)
        self._run(claims, "ra", YEAR)
        measure, published = self._measures["ra"], self.out / "ra_benchmark" / str(YEAR)
        theirs = self.out / "pandas.parquet"
        result = {"pandas": job("pandas_costs", claims, published, measure, theirs)}
        counts = job("compare_costs", published / "assigned_costs.parquet", theirs)
        if counts["differing"] or not counts["compared"]:
            raise PipelineError(
                f"pandas differs in {counts['differing']:,} of {counts['compared']:,} records, so its time is void."
            )
        return counts | result | {"ours": job("our_costs", self.out, measure)}
