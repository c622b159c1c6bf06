"""The distinct codes and days of the loaded claims, with their counts.

Patterns are resolved against these once, so that the claims themselves need only equality joins.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from episode_pipeline.base.engine import Connection, literal
from episode_pipeline.claims.stored import Stored
from episode_pipeline.tables.claims import CLAIMS_TABLES

if TYPE_CHECKING:
    from episode_pipeline.claims.load.parquet.census import Census

TABLE = "claim_codes"
ASSUMED_SPECIALTY = "ASSUMED"  # stands for a missing specialty that the user asked to treat as eligible
_GROUP_ROWS = 2048  # Small row groups let a search for one field skip the others.

_FIELDS = {
    "claim_lines": (
        "hcpcs",
        "revenue_center",
        "place_of_service",
        "specialty",
        "service_date",
        "modifiers",
        "diagnoses",
    ),
    "stays": ("drg", "ric", "diagnoses", "procedures"),
    "drug_fills": ("ndc", "fill_date"),
}


def write_codes(con: Connection, folder: Path, censuses: Mapping[str, "Census"] | None = None) -> None:
    """Write `field, code, records` beside the native tables in `folder`. A table without a census is read."""
    from episode_pipeline.claims.load.parquet.take_census import take_census

    con.execute("CREATE OR REPLACE TEMP TABLE _codes (field VARCHAR, code VARCHAR, records BIGINT)")
    for table, fields in _FIELDS.items():
        columns = [column for column in CLAIMS_TABLES[table].columns if column.name in fields]
        census = (censuses or {}).get(table) or take_census(con, Stored.find(folder, CLAIMS_TABLES[table]), columns)
        for field in census.values.keys() & fields:
            with census.listed(con, field) as values:
                con.execute(f"INSERT INTO _codes SELECT '{field}', {field}::VARCHAR, records FROM {values}")
    con.execute(f"""
        COPY (SELECT field, code, sum(records)::BIGINT AS records FROM _codes GROUP BY ALL ORDER BY ALL)
        TO {literal(folder / f"{TABLE}.parquet")} (ROW_GROUP_SIZE {_GROUP_ROWS});
        DROP TABLE _codes""")


def codes_in(con: Connection, field: str) -> list[str]:
    """Sorted, as patterns need them."""
    return sorted(code for (code,) in con.execute(f"SELECT code FROM {TABLE} WHERE field = ?", [field]).fetchall())
