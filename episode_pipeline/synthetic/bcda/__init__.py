"""A synthetic population as an ACO would download it from BCDA version 3: two overlapping exports of NDJSON."""

import uuid
from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, scalar
from episode_pipeline.claims.about import About
from episode_pipeline.claims.sources.steps import sql_beside
from episode_pipeline.synthetic.bills import make_bills, paid_locally, years_of

_BATCH_PATIENTS = 1_000  # a claim is some kilobytes of text, so a file's worth is made at a time
_SYSTEMS = {
    "cms": "https://bluebutton.cms.gov/fhir",
    "carin": "http://hl7.org/fhir/us/carin-bb/CodeSystem",
    "hl7": "http://terminology.hl7.org/CodeSystem",
}


def write_bcda(con: Connection, native: Path, out: Path, seed: int) -> None:
    """Write the tables that `generate` left in `native` into `out`, with a folder for each export.

    The first export has everything up to its day. The second has what changed since a month before that day.
    """
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    tables = paid_locally(con, native, seed)
    _, last = years_of(con, tables)
    exports = {
        f"{last + 1}-01-15": f"updated <= DATE '{last + 1}-01-15'",
        f"{last + 1}-06-15": f"updated >= DATE '{last}-12-15'",
    }
    settings = _SYSTEMS | {"seed": str(int(seed)), "last_year": str(last)}
    sql_beside(__file__).run(con, "elements", **settings)
    people = [row[0] for row in con.execute(f"SELECT bene_id FROM {tables['beneficiaries']} ORDER BY 1").fetchall()]
    for start in range(0, len(people), _BATCH_PATIENTS):
        ids = people[start : start + _BATCH_PATIENTS]
        among = f"bene_id BETWEEN {literal(ids[0])} AND {literal(ids[-1])}"
        batch = {name: f"(FROM {table} WHERE {among})" for name, table in tables.items()}
        make_bills(con, batch, seed)
        for name in ("people", "claims"):
            sql_beside(__file__).run(con, name, **batch, **settings)
        for day, changed in exports.items():
            for rows in ("patients", "coverages", f"benefits WHERE {changed}"):
                name = str(uuid.uuid5(uuid.NAMESPACE_OID, f"{seed} {day} {start} {rows}"))
                _write(con, rows, out / day / f"{name}.ndjson")
    About(source_format="bcda", caveats=About.load(native).caveats).save(out)


def _write(con: Connection, rows: str, path: Path) -> None:
    path.parent.mkdir(mode=0o700, exist_ok=True)
    path.touch(mode=0o600)
    options = "FORMAT csv, HEADER false, QUOTE '', DELIMITER '\t', USE_TMP_FILE false"
    if not scalar(con, f"COPY (SELECT resource FROM {rows} ORDER BY id, updated) TO {literal(path)} ({options})"):
        path.unlink()
