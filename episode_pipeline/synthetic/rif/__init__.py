"""Writes a native population as flat, pipe-delimited RIF files, one set a year."""

import tempfile
from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, read_parquet
from episode_pipeline.claims.sources.steps import sql_beside
from episode_pipeline.synthetic.bills import paid_locally, years_of

# The layout of each file, and the rows of `_stage` that it takes.
_CLAIM_FILES = {
    "carrier": ("professional", "lines"),
    "dme": ("professional", "lines"),
    "outpatient": ("facility", "lines"),
    "home_health": ("facility", "lines"),
    "inpatient": ("stay", "stays"),
    "snf": ("stay", "stays"),
}
_MONTHLY = {
    "MDCR_ENTLMT_BUYIN_IND": ("buy_in", "0"),
    "HMO_IND": ("hmo", "0"),
    "PTD_CNTRCT_ID": ("contract", "0"),
    "DUAL_STUS_CD": ("dual", "00"),
    "MDCR_STATUS_CODE": ("status", "00"),
}


def write_rif(con: Connection, native: Path, out: Path, seed: int) -> None:
    """Some claims also get a replaced version or a denied duplicate, which a reader must drop."""
    tables = paid_locally(con, native, seed)
    first, last = years_of(con, tables)
    with tempfile.TemporaryDirectory(prefix=".rif-", dir=out) as scratch:
        staged = {name: _stage(con, Path(scratch), name, tables, seed) for name in ("lines", "stays")}
        for year in range(first, last + 1):
            queries = {
                "beneficiary": _sql("beneficiary", year=str(year), months=_months(), **tables),
                "pde": _sql("pde", year=str(year), **tables),
            }
            for claim_type, (layout, source) in _CLAIM_FILES.items():
                rows = f"(FROM {staged[source]} WHERE claim_type = '{claim_type}' AND year = {year})"
                queries[claim_type] = _sql(layout, rows=rows, **_lists(claim_type))
            for name, query in queries.items():
                path = literal(out / f"{name}_{year}.csv")
                con.execute(f"COPY ({query}) TO {path} (FORMAT csv, HEADER, DELIMITER '|', DATEFORMAT '%d-%b-%Y')")


def _sql(name: str, **parts: str) -> str:
    return sql_beside(__file__).text(name, **parts)


def _stage(con: Connection, scratch: Path, name: str, tables: dict[str, str], seed: int) -> str:
    path = scratch / f"{name}.parquet"
    query = _sql("versions", rows=f"({_sql(name, **tables)})", seed=str(int(seed)), **tables)
    con.execute(f"COPY ({query}) TO {literal(path)} (FORMAT parquet)")
    return read_parquet(path)


def _months() -> str:
    return ", ".join(
        f"coalesce(max(CASE month WHEN {month} THEN {column} END), '{default}') AS {heading}_{month:02}"
        for heading, (column, default) in _MONTHLY.items()
        for month in range(1, 13)
    )


def _lists(claim_type: str) -> dict[str, str]:
    """Lists of codes, spread over numbered columns."""
    diagnoses = 12 if claim_type in ("carrier", "dme") else 25
    nths = enumerate(("1ST", "2ND", "3RD", "4TH"), 1)
    return {
        "diagnoses": ", ".join(f"dx[{i}] AS ICD_DGNS_CD{i}" for i in range(1, diagnoses + 1)),
        "procedures": ", ".join(f"px[{i}] AS ICD_PRCDR_CD{i}" for i in range(1, 26)),
        "modifiers": ", ".join(f"mods[{i}] AS HCPCS_{nth}_MDFR_CD" for i, nth in nths),
        "npi": "PRVDR_NPI" if claim_type == "dme" else "PRF_PHYSN_NPI",
    }
