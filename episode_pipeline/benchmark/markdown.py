"""The results as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence

from episode_pipeline.benchmark.parts import LOADING, MEMORY_LIMIT, RUNS
from episode_pipeline.benchmark.populations import parse_size
from episode_pipeline.benchmark.process import Result


def render(results: dict[str, Result]) -> str:
    sections = (_machines, _runs, _stages, _memory, _cluster, _conversion, _small)
    return "\n\n".join(block for section in sections for block in section(results))


def _table(title: str, note: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    if body := [f"| {' | '.join(row)} |" for row in rows]:
        yield from filter(None, (f"## {title}", note))
        yield "\n".join([f"| {' | '.join(header)} |", "|" + "---|" * len(header), *body])


def _time(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"


def _mib(size: int) -> str:
    return f"{size / 2**20:,.0f} MiB"


def of_kind(results: dict[str, Result], *kinds: str) -> dict[str, Result]:
    """In the order of `kinds`, then the smallest first."""
    keys = sorted((key for key in results if "-" in key), key=lambda key: parse_size(key.partition("-")[2]))
    return {key: results[key] for kind in kinds for key in keys if key.startswith(f"{kind}-")}


def on_workers(run: Result) -> float:
    return sum(run["on_workers"].values())


def _with_runs(results: dict[str, Result]) -> dict[str, Result]:
    return of_kind(results, "dense", "text", "sparse", "national")


def _machines(results: dict[str, Result]) -> Iterator[str]:
    settings: dict[tuple[str, str], list[str]] = {}
    for key, part in results.items():
        settings.setdefault((part["date"], part["machine"]), []).append(key)
    for (day, machine), keys in settings.items():
        yield f"Measured on {day}{' (' + ', '.join(keys) + ')' if len(settings) > 1 else ''} with {machine}."


def _runs(results: dict[str, Result]) -> Iterator[str]:
    parts = _with_runs(results)
    counts = ("patients", "lines", "hcpcs", "diagnoses")
    yield from _table(
        "Data",
        "The claims are synthetic, in several Parquet files a table, with doubles, 64-bit integers, timestamps and "
        "rows in no order. Codes are lists, except in `text`. The floor is the time that DuckDB takes to hash every "
        "column of those files: warm, the best of two, without start-up.",
        ("data", "patients", "claim lines", "HCPCS codes", "diagnoses", "floor"),
        (
            (key, *(f"{part['data'][name]:,}" for name in counts), _time(part["floor"]["seconds"]))
            for key, part in parts.items()
        ),
    )
    rows = []
    for key, part in parts.items():
        for name in filter(part["runs"].__contains__, RUNS):
            run, floor = part["runs"][name], part["floor"]["seconds"]
            busy = _time(run["processor_seconds"]) if "processor_seconds" in run else ""
            times = (_time(run["seconds"]), f"{run['seconds'] / floor:.1f}", busy)
            rows.append((key, RUNS[name][0], f"{run['episodes']:,}", *times, _mib(run["peak_bytes"])))
    yield from _table(
        "Runs",
        "Each is a whole `episode-pipeline run`. Processor time is that of all cores together.",
        ("data", "run", "episodes", "command", "x floor", "processor time", "peak memory"),
        rows,
    )


def _stages(results: dict[str, Result]) -> Iterator[str]:
    for key, part in _with_runs(results).items():
        runs = {RUNS[name][0]: run for name, run in part["runs"].items() if name != "rerun"}
        order = [LOADING]
        for run in runs.values():
            place = 1
            for stage in run["stages"]:
                if stage not in order:
                    order.insert(place, stage)
                place = order.index(stage) + 1
        columns = [
            {
                **{stage: run["stages"].get(stage) for stage in order},
                "checks, Dagster and report": run["dagster_seconds"] - sum(run["stages"].values()),
                "start-up and exit": run["seconds"] - run["dagster_seconds"],
                "whole command": run["seconds"],
            }
            for run in runs.values()
        ]
        rows = ((name, *("" if c[name] is None else _time(c[name]) for c in columns)) for name in columns[0])
        yield from _table(f"Stages: {key}", "", ("stage", *runs), rows)


def _cluster(results: dict[str, Result]) -> Iterator[str]:
    yield from _table(
        "Cluster",
        "A first run of RA 2025 on the dense population. Each worker has one thread, and is held to one core. "
        "The per-patient stages are the workers' time, and that of gathering and sorting their rows.",
        ("data", "workers", "on the workers", "per-patient stages", "command", "share on one machine"),
        (
            (
                key,
                count,
                _time(on_workers(run)),
                _time(sum(run["stages"][name] for name in run["on_workers"])),
                _time(run["seconds"]),
                f"{1 - on_workers(run) / run['seconds']:.0%}",
            )
            for key, part in of_kind(results, "cluster").items()
            for count, run in part["workers"].items()
        ),
    )


def _small(results: dict[str, Result]) -> Iterator[str]:
    jobs = {}
    for run in of_kind(results, "aco").values():
        episodes = " and ".join(f"{count:,}" for count in run["episodes"].values())
        jobs[f"{run['lines']:,} lines of CCLF to the reports of PCI and RA, with {episodes} episodes"] = run
    for measure, run in results.get("pages", {}).get("measures", {}).items():
        jobs[f"linked pages of {measure}, {run['episodes']:,} episodes"] = run
    if export := results.get("files"):
        jobs[f"converting {export['resources']:,} BCDA resources in {export['files']:,} files"] = export
    if book := results.get("workbook"):
        jobs[f"importing an invented workbook of {book['rows']:,} rows, which gives {book['rules']:,} rules"] = book
    rows = ((what, _time(run["seconds"]), _mib(run["peak_bytes"])) for what, run in jobs.items())
    yield from _table("Everyday jobs", "Each is one whole command.", ("job", "time", "peak memory"), rows)


def _memory(results: dict[str, Result]) -> Iterator[str]:
    yield from _table(
        f"With `--memory-limit {MEMORY_LIMIT}`",
        "RA 2025 from nothing, on the dense population. Spilled files are sampled, so a brief spill can be missed.",
        ("data", "command", "peak memory", "spilled at most", "tables, against the default limit"),
        (
            (
                key,
                _time(run["seconds"]),
                _mib(run["peak_bytes"]),
                _mib(run["spilled_bytes"]) if run["spilled_bytes"] else "none seen",
                "the same" if run["same_tables"] else "**differ**",
            )
            for key, run in of_kind(results, "memory").items()
        ),
    )


def _conversion(results: dict[str, Result]) -> Iterator[str]:
    yield from _table(
        "Conversion",
        "`convert` is the whole command. A plain read is DuckDB's query alone: warm, the best of two.",
        ("data", "claim lines", "text", "`convert`", "peak memory", "plain read of", "its time", "ratio"),
        (
            (
                key,
                f"{part['lines']:,}",
                _mib(part["text_bytes"]),
                _time(part["seconds"]),
                _mib(part["peak_bytes"]),
                label,
                _time(seconds),
                f"{part['seconds'] / seconds:.1f}",
            )
            for key, part in of_kind(results, "rif", "cclf", "bcda").items()
            for label, seconds in part["reads"].items()
        ),
    )
