"""Year folders whose tables are written out in a test."""

import json

import pyarrow as pa
import pyarrow.parquet as pq

from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.method.graph import stages_of
from episode_pipeline.results import result_tables
from episode_pipeline.store.manifest import Manifest


def year_folder(out, measure="pci_2025", year=2025, manifest=(), **tables):
    """Each table is a list of rows as dicts. Columns and tables that are left out are empty."""
    totals = {
        "episodes": 0,
        "excluded": 0,
        "outliers": 0,
        "scored": 0,
        "mean_observed_cost": None,
        "exclusions": {},
        "levels": {},
    }
    stages = stages_of(load_measure(measure)).values()
    stamps = {f"{table.name}.parquet": None for stage in stages for table in stage.tables}
    fields = {
        "version": "1",
        "stamps": stamps,
        "measure": measure,
        "year": year,
        "finished": "2026-01-01",
        "delivery": "1",
    }
    fields |= {
        "software": {},
        "input_fingerprints": {},
        "measure_fingerprints": {},
        "settings": {},
        "saved_model": False,
    }
    fields |= {"caveats": {}, "totals": totals, "measure_settings": load_measure(measure).settings.model_dump()}
    content = Manifest(**fields | dict(manifest))
    folder = out / measure / str(year)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "manifest.json").write_text(json.dumps(content.model_dump(mode="json")))
    for table in result_tables(content):
        rows = pa.Table.from_pylist(tables.get(table.name, []), table.arrow_schema())
        pq.write_table(rows, folder / f"{table.name}.parquet")
    return folder
