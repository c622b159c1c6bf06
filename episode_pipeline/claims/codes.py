"""The distinct codes and days of the loaded claims, with their counts.

Patterns are resolved against these once, so that the claims themselves need only equality joins.
"""

from pathlib import Path

from episode_pipeline.engine import Connection, literal, read_parquet

TABLE = "claim_codes"
ASSUMED_SPECIALTY = "ASSUMED"  # stands for a missing specialty that the user asked to treat as eligible

_SINGLE = {
    "claim_lines": ("hcpcs", "revenue_center", "place_of_service", "specialty", "service_date"),
    "stays": ("drg", "ric"),
    "drug_fills": ("ndc", "fill_date"),
}
_LISTS = {"claim_lines": ("modifiers", "diagnoses"), "stays": ("diagnoses", "procedures")}


def write_codes(con: Connection, folder: Path) -> None:
    """Write `field, code, records` beside the native tables in `folder`."""
    queries = []
    for table, fields in _SINGLE.items():
        source = read_parquet(folder / f"{table}.parquet")
        queries += [f"SELECT '{field}', {field}::VARCHAR, count(*) FROM {source} GROUP BY {field}" for field in fields]
        queries += [
            f"""SELECT '{field}', code, count(*)
                FROM (SELECT unnest(string_split({field}, ' ')) AS code FROM {source} WHERE {field} IS NOT NULL)
                GROUP BY code"""
            for field in _LISTS.get(table, ())
        ]
    con.execute(f"""
        COPY (SELECT field, code, sum(records)::BIGINT AS records
              FROM ({" UNION ALL ".join(queries)}) found(field, code, records)
              WHERE code IS NOT NULL GROUP BY ALL ORDER BY ALL)
        TO {literal(folder / f"{TABLE}.parquet")}""")


def codes_in(con: Connection, field: str) -> list[str]:
    """Sorted, as patterns need them."""
    return sorted(code for (code,) in con.execute(f"SELECT code FROM {TABLE} WHERE field = ?", [field]).fetchall())
