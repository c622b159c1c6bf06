"""The heavy work, each job in a process of its own: `python -m episode_pipeline.benchmark.jobs NAME ARGUMENTS`.

Each imports only what it needs, which would otherwise count toward its peak memory.
"""

import json
import math
import os
import platform
import re
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from episode_pipeline.base.engine import connect, file_list, read_parquet, scalar
from episode_pipeline.benchmark.parts import LOADING
from episode_pipeline.benchmark.populations import POPULATIONS, SEED
from episode_pipeline.benchmark.process import Result
from episode_pipeline.tables.claims import CLAIMS_TABLES

_PACKAGES = ("episode-pipeline", "duckdb", "dagster", "great-expectations", "pandas", "pyarrow")


def machine() -> Result:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    return {
        "description": f"{cores} cores of {model[1] if model else platform.machine()}, {memory:.0f} GiB, "
        f"{platform.system()}; Python {platform.python_version()}, {versions}"
    }


def padded_measure(folder: str) -> Result:
    from episode_pipeline.benchmark.measures import write_measure

    write_measure(Path(folder))
    return {}


def population(folder: str, name: str, lines: str) -> Result:
    """Generate at least that many lines, unless they are there, and describe them."""
    import pyarrow.parquet as pq

    from episode_pipeline.synthetic.generate import generate

    out, kind, wanted = Path(folder), POPULATIONS[name], int(lines)
    files = {table: out / f"{table}.parquet" for table in CLAIMS_TABLES}
    # The generator names its files only once all are whole.
    whole = all(path.is_file() for path in files.values())
    rows = {table: pq.read_metadata(path).num_rows if whole else 0 for table, path in files.items()}
    patients = kind.patients(wanted)
    while rows["claim_lines"] < wanted:
        rows = generate(out, patients, SEED, kind.episode_share)
        patients = math.ceil(1.01 * patients * wanted / max(rows["claim_lines"], 1))
    source = read_parquet(files["claim_lines"])
    with tempfile.TemporaryDirectory() as spill, connect(Path(spill)) as con:
        hcpcs = scalar(con, f"SELECT count(DISTINCT hcpcs) FROM {source}")
        codes = f"SELECT unnest(string_split(diagnoses, ' ')) AS code FROM {source}"
        diagnoses = scalar(con, f"SELECT count(DISTINCT code) FROM ({codes}) WHERE code <> ''")
    return {"patients": rows["beneficiaries"], "lines": rows["claim_lines"], "hcpcs": hcpcs, "diagnoses": diagnoses}


def _read_time(sources: list[str]) -> float:
    """The time to hash every column, warm: the best of two, after a first reading."""
    times = []
    with tempfile.TemporaryDirectory() as spill, connect(Path(spill)) as con:
        for _ in range(3):
            started = time.perf_counter()
            for source in sources:
                con.execute(f"SELECT sum(hash(COLUMNS(*))) FROM {source}").fetchall()
            times.append(time.perf_counter() - started)
    return min(times[1:])


def as_received(native: str, target: str, codes: str) -> Result:
    """Write the claims as others' software would, with `codes` as lists or as text."""
    from episode_pipeline.benchmark.as_received import write_as_received

    whole, newest = Path(target, "about.json"), Path(native, "claim_lines.parquet").stat().st_mtime
    if not whole.exists() or whole.stat().st_mtime < newest:
        write_as_received(Path(native), Path(target), codes == "lists")
    return {}


def floor(claims: str) -> Result:
    return {"seconds": _read_time([read_parquet(*sorted(Path(claims, name).iterdir())) for name in CLAIMS_TABLES])}


def workbook(path: str, ccs: str) -> Result:
    from episode_pipeline.benchmark.workbook import write_workbook

    return {"rows": write_workbook(Path(path), Path(ccs))}


def rules_in(folder: str) -> Result:
    from episode_pipeline.measure_folders.load import load_measure

    return {"rules": len(load_measure(folder).service_rules)}


def episodes_in(out: str, year: str) -> Result:
    from episode_pipeline.store.manifest import read_manifest

    years = sorted(Path(out).glob(f"[!_]*/{year}"))
    return {"episodes": {path.parent.name: read_manifest(path).totals.episodes for path in years}}


def lines_in(folder: str) -> Result:
    import pyarrow.parquet as pq

    return {"lines": pq.read_metadata(Path(folder, "claim_lines.parquet")).num_rows}


def in_many_files(folder: str, target: str, files: str) -> Result:
    """Deal an export's resources out to so many files."""
    paths = sorted(Path(folder).rglob("*.ndjson"))
    lines = [line for path in paths for line in path.read_bytes().splitlines(keepends=True)]
    Path(target).mkdir(parents=True)
    for number in range(int(files)):
        Path(target, f"{number}.ndjson").write_bytes(b"".join(lines[number :: int(files)]))
    return {"files": int(files), "resources": len(lines)}


def _first_line(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.readline()


def plain_reads(folder: str, layout: str, converted: str) -> Result:
    from episode_pipeline.claims.sources.cclf.columns import FIELDS, TITLES, positions

    if layout == "rif":
        files = sorted(Path(folder).glob("*.csv"))
        options = "all_varchar = true, header = true, delim = '|'"
        reads = {"every column, as text": [f"read_csv({file_list([path])}, {options})" for path in files]}
    elif layout == "bcda":
        files = sorted(Path(folder).rglob("*.ndjson"))
        # Each resource has a structure of its own, which DuckDB works out from a sample of each file.
        resources = {path: re.findall(rb'"resourceType": ?"(\w+)"', _first_line(path))[0] for path in files}
        alike = [[path for path in files if resources[path] == name] for name in set(resources.values())]
        options = "format = 'newline_delimited', hive_partitioning = false"
        reads = {
            "whole resources, not split into fields": [f"read_json_objects({file_list(files)}, {options})"],
            "every field": [f"read_json({file_list(paths)}, {options}, maximum_sample_files = -1)" for paths in alike],
        }
    else:
        kinds = {kind: paths for kind in TITLES if (paths := sorted(Path(folder).glob(f"*.ZC{kind}Y*")))}
        files = [path for paths in kinds.values() for path in paths]
        options = "columns = {line: 'VARCHAR'}, header = false, auto_detect = false, delim = '\x1f', quote = ''"
        whole = {kind: f"read_csv({file_list(paths)}, {options})" for kind, paths in kinds.items()}
        cut = []
        for kind, source in whole.items():
            # As bytes, which DuckDB cuts twice as fast as characters.
            spans = [positions(kind)[heading] for field in FIELDS[kind] for heading in field.headings]
            fields = ", ".join(f"decode(line[{start}:{start + width - 1}])" for start, width in spans)
            cut.append(f"(SELECT {fields} FROM (SELECT encode(line) AS line FROM {source}))")
        reads = {"whole lines, not cut into fields": list(whole.values()), "the fields that we use": cut}
    return {
        **lines_in(converted),
        "text_bytes": sum(path.stat().st_size for path in files),
        "reads": {label: _read_time(sources) for label, sources in reads.items()},
    }


def inspect_run(out: str, measure: str, year: str, since: str) -> Result:
    """What the command that started at `since` did: its stages' times, its span in Dagster, and its tables."""
    from episode_pipeline.resources.instance import open_instance
    from episode_pipeline.settings import settings_of
    from episode_pipeline.store.claims import RECEIPT
    from episode_pipeline.store.manifest import read_manifest
    from episode_pipeline.store.output import Output

    output, start = Output(Path(out)), float(since)
    receipts = {path.name.split(".")[0]: path for path in (output.work / measure / year).glob("*.receipt.json")}
    receipts[LOADING] = output.claims / RECEIPT
    written = {
        name: json.loads(path.read_bytes())
        for name, path in sorted(receipts.items(), key=lambda item: item[1].stat().st_mtime)
        if path.stat().st_mtime >= start
    }
    with open_instance(settings_of(output.root)) as instance:
        runs = [run for run in instance.get_run_records() if (run.start_time or 0) >= start]
    published = output.published(measure, int(year))
    with tempfile.TemporaryDirectory() as spill, connect(Path(spill)) as con:
        tables = {
            path.stem: str(con.execute(f"SELECT count(*), sum(hash(*COLUMNS(*))) FROM {read_parquet(path)}").fetchone())
            for path in sorted(published.glob("*.parquet"))
        }
    return {
        "stages": {name: receipt["seconds"] for name, receipt in written.items() if receipt["seconds"]},
        "on_workers": {name: seconds for name, r in written.items() if (seconds := r.get("cluster_seconds"))},
        "dagster_seconds": sum((run.end_time or 0) - (run.start_time or 0) for run in runs),
        "episodes": read_manifest(published).totals.episodes,
        "tables": tables,
    }


if __name__ == "__main__":
    function: Callable[..., Result] = globals()[sys.argv[1]]
    print(json.dumps(function(*sys.argv[2:])))
