"""A synthetic population as an ACO would receive it: fixed-width CCLF deliveries."""

from datetime import date
from pathlib import Path

from episode_pipeline.claims import steps
from episode_pipeline.claims.about import About
from episode_pipeline.claims.cclf.columns import positions
from episode_pipeline.engine import Connection, literal, read_parquet

_NATIVE = ("beneficiaries", "enrollment", "claim_lines", "stays", "drug_fills")


def write_cclf(con: Connection, native: Path, out: Path, seed: int) -> None:
    """Write the tables that `generate` left in `native` into the folder `out`.

    Claims come in a delivery a year, which repeats the December before. Beneficiaries come every month.
    """
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    tables = {name: read_parquet(native / f"{name}.parquet") for name in _NATIVE}
    first, last = con.execute(
        f"SELECT year(min(start_date)), year(max(end_date)) FROM {tables['enrollment']}"
    ).fetchall()[0]
    con.execute(
        steps.render(Path(__file__).with_name("records.sql"), **tables, seed=str(int(seed)), last_year=str(last))
    )
    for year in range(first, last + 1):
        since = "" if year == first else f"AND day >= DATE '{year - 1}-12-01'"
        until = "true" if year == last else f"day <= DATE '{year}-12-31'"
        for kind in "1234567":
            _write(con, kind, f"(FROM cclf{kind} WHERE {until} {since})", out, date(year + 1, 1, 15))
        _write(con, "9", "cclf9", out, date(year + 1, 1, 15))
        for month in range(1, 13):
            _write(con, "8", f"cclf8(DATE '{year}-{month:02}-01')", out, date(year, month, 15))
    About(source_format="cclf", caveats=About.load(native).caveats).save(out)


def _write(con: Connection, kind: str, rows: str, out: Path, delivered: date) -> None:
    """Fields that `rows` lacks are blank. Records end after the last field that it has, as older ones do."""
    given = {column[0] for column in con.execute(f"DESCRIBE FROM {rows}").fetchall()}
    template, values, end = "", [], 1
    for name, (start, width) in positions(kind).items():
        if name in given:
            template += " " * (start - end) + f"%{'' if name.endswith('_AMT') else '-'}{width}s"
            values.append(f"coalesce(CAST({name} AS VARCHAR), '')")
            end = start + width
    path = out / f"P.A0000.ACO.ZC{kind}Y{delivered:%y}.D{delivered:%y%m%d}.T1000000"
    path.touch(mode=0o600)
    con.execute(
        f"COPY (SELECT printf('{template}', {', '.join(values)}) FROM {rows}) TO {literal(path)} "
        "(FORMAT csv, HEADER false, QUOTE '', USE_TMP_FILE false)"
    )
