"""What each part of the benchmark measures."""

import shutil
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from episode_pipeline.benchmark.populations import POPULATIONS, SEED, YEAR, size_name
from episode_pipeline.benchmark.process import Result, command, job, watching_spill
from episode_pipeline.benchmark.workers import pinned_workers
from episode_pipeline.errors import PipelineError
from episode_pipeline.synthetic.options import PRICE_FILE

MEMORY_LIMIT = "2GB"
LOADING = "loading the claims"
SLOWEST, PADDED = "ra_2025", "ra_benchmark"
# One after another, in one output folder: a label, the measure and the year.
RUNS = {
    "first": ("first run: RA 2025", SLOWEST, YEAR),
    "rerun": ("rerun, nothing changed", SLOWEST, YEAR),
    "year": ("further year: RA 2024", SLOWEST, YEAR - 1),
    "measure": ("further measure: PCI", "pci_2025", YEAR),
    "older": ("further measure: PCI, 2018 method", "pci_2018", YEAR),
    "slowest": ("further measure: RA 2025", SLOWEST, YEAR),
    "padded": ("further measure: RA with lists of CMS's size", PADDED, YEAR),
}
_BOTH = ("--measure", "pci_2025", "--measure", "ra_2025")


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
    def _padded(self) -> Path:
        job("padded_measure", folder := self.scratch / PADDED)
        return folder

    def _population(self, name: str, lines: int) -> tuple[Path, Result]:
        folder = self.data / f"{name}-{size_name(lines)}"
        return folder, job("population", folder, name, lines)

    def _received(self, name: str, lines: int, codes: str = "lists") -> tuple[Path, Result]:
        """The claims as other people's software writes them, and their facts."""
        native, facts = self._population(name, lines)
        claims = native.with_name(f"{native.name}-{codes}")
        job("as_received", native, claims, codes)
        return claims, facts

    def _delivery(self, layout: str, name: str, lines: int) -> Path:
        """Text files, which are in the system's cache, as those of the plain reads are."""
        population = POPULATIONS[name]
        text = self.data / f"{layout}-{name}-{size_name(lines)}"
        complete = text.with_suffix(".complete")
        if not (complete.exists() and text.exists()):
            complete.unlink(missing_ok=True)
            # With room for chance, as writing it twice would be slow.
            patients = population.patients(round(1.05 * lines))
            options = ("--patients", patients, "--seed", SEED, "--episode-share", population.episode_share)
            command("synth", "--out", text, "--format", layout, *options)
            complete.touch()
        for path in filter(Path.is_file, text.rglob("*")):
            with path.open("rb") as file:
                while file.read(2**20):
                    pass
        return text

    def _run(self, claims: Path, measure: str, year: int, *options: str) -> Result:
        given, since = self._padded if measure == PADDED else measure, time.time()
        usage = command("run", claims, "--measure", given, "--year", year, "--out", self.out, *options)
        return job("inspect_run", self.out, measure, year, since) | usage

    def scale(self, name: str, lines: int) -> Result:
        part = self.some_runs(name, lines, "lists", tuple(RUNS))
        runs = part["runs"]
        if runs["rerun"]["stages"] or any(LOADING in run["stages"] for key, run in runs.items() if key != "first"):
            raise PipelineError("Finished work was redone, so the code or the data changed meanwhile. Run again.")
        return part

    def some_runs(self, name: str, lines: int, codes: str, keys: tuple[str, ...]) -> Result:
        claims, facts = self._received(name, lines, codes)
        floor, runs = job("floor", claims), {}
        for key in keys:
            if key == "slowest":  # As if another measure had come first, so that it finds nothing of its own to reuse.
                for folder in (self.out, self.out / "_work"):
                    shutil.rmtree(folder / SLOWEST)
            runs[key] = self._run(claims, *RUNS[key][1:])
        return {"data": facts, "floor": floor, "runs": runs}

    def memory(self, lines: int) -> Result:
        claims, _ = self._received("dense", lines)
        with watching_spill(self.out) as spilled:
            run = self._run(claims, SLOWEST, YEAR, "--memory-limit", MEMORY_LIMIT)
        earlier = self.results.get(f"dense-{size_name(lines)}")
        same = earlier is not None and earlier["runs"]["first"]["tables"] == run["tables"]
        if not same:  # the earlier tables may be those of other code
            self.clear()
            same = self._run(claims, SLOWEST, YEAR)["tables"] == run["tables"]
        return run | {"spilled_bytes": max(spilled), "same_tables": same}

    def conversion(self, layout: str, lines: int) -> Result:
        text = self._delivery(layout, "dense", lines)
        usage = command("convert", text, "--out", self.out)
        return job("plain_reads", text, layout, self.out) | usage

    def many_files(self) -> Result:
        export = self.out / "export"
        facts = job("in_many_files", self._delivery("bcda", "dense", 100_000), export, 10_000)
        return facts | command("convert", export, "--out", self.out / "converted")

    def aco(self, lines: int) -> Result:
        text = self._delivery("cclf", "sparse", lines)
        usage = command("run", text, "--drug-prices", text / PRICE_FILE, *_BOTH, "--year", YEAR, "--out", self.out)
        return job("episodes_in", self.out, YEAR) | job("lines_in", self.out / "_claims") | usage

    def pages(self) -> Result:
        """A year of claims like the demo's."""
        claims = self.out / "claims"
        command("synth", "--out", claims)
        command("run", claims, *_BOTH, "--year", YEAR, "--out", self.out / "results")
        episodes = job("episodes_in", self.out / "results", YEAR)["episodes"]
        report = ("report", "--all", "--out", self.out / "results", "--year", YEAR)
        return {
            "measures": {
                measure: command(*report, "--measure", measure, "--to", self.out / measure) | {"episodes": count}
                for measure, count in episodes.items()
            }
        }

    def workbook(self) -> Result:
        self.out.mkdir()
        book, ccs, folder = (self.out / name for name in ("book.xlsx", "ccs.csv", "imported"))
        rows = job("workbook", book, ccs)
        usage = command("measure", "import", book, "--as", "COST_HF_1", "--ccs", ccs, "--out", folder, "--yes")
        return rows | job("rules_in", folder) | usage

    def cluster(self, lines: int) -> Result:
        claims, _ = self._received("dense", lines)
        runs = {}
        for count in (1, 2):
            self.clear()
            with pinned_workers(count, self.scratch) as address:
                runs[str(count)] = self._run(claims, SLOWEST, YEAR, "--cluster", address)
        if runs["1"]["tables"] != runs["2"]["tables"]:
            raise PipelineError("Two workers gave other tables than one, so the times are void.")
        return {"workers": runs}
