"""The work that any DuckDB program must do for a year, whatever its logic: two scans, and writing the costs."""

import time
from pathlib import Path

from episode_pipeline.base.engine import connect, literal, read_parquet
from episode_pipeline.measures.measure import Measure
from episode_pipeline.stages.parameters import load_lists
from episode_pipeline.stages.runner import Folders, open_tables
from episode_pipeline.tables.results import ASSIGNED_COSTS

_WHO = "bene_id, service_date, amount, tin, npi, specialty"
_TRIGGER_COLUMNS = {
    "procedural": f"{_WHO}, claim_id, line_number, modifiers, place_of_service",
    "chronic": f"{_WHO}, diagnoses",
}
_COST_COLUMNS = "claim_id, line_number, claim_type, amount, hcpcs, revenue_center, diagnoses"


def bare_seconds(folders: Folders, measure: Measure, scratch: Path) -> dict[str, float]:
    """No rule is matched, nothing is checked, and the costs are taken ready-made from the finished year."""
    in_reach = f"JOIN episodes USING (bene_id) WHERE {{}} BETWEEN day_0 - {measure.settings.lookback_days} AND end_date"
    fills = f"SELECT sum(hash(fill_id, ndc, amount)) FROM drug_fills {in_reach.format('fill_date')}"
    statements = {
        "read the lines with a trigger code": f"""
            SELECT sum(hash({_TRIGGER_COLUMNS[measure.settings.kind]})) FROM claim_lines
            WHERE claim_type = 'carrier' AND hcpcs IN (FROM trigger_list UNION FROM confirming_list)""",
        "read the episodes' records": f"""
            SELECT sum(hash({_COST_COLUMNS})) FROM claim_lines {in_reach.format("service_date")}
            {f"UNION ALL {fills}" if measure.drugs else ""}""",
        "sort and write the assigned costs": f"""
            COPY (FROM costs ORDER BY {ASSIGNED_COSTS.order}) TO {literal(scratch / "costs.parquet")}""",
    }
    seconds = {}
    with connect(scratch) as con:
        open_tables(con, folders, ["claim_lines", "drug_fills", "episodes"])
        load_lists(con, measure, "trigger", "confirming")
        # By patient, as a scan of the claims would give them.
        con.execute(f"""
            CREATE TABLE costs AS SELECT c.* FROM {read_parquet(folders.file("assigned_costs"))} c
            JOIN episodes USING (episode_id) ORDER BY bene_id, record_id""")
        for name, statement in statements.items():
            started = time.perf_counter()
            con.execute(statement).fetchall()
            seconds[name] = time.perf_counter() - started
    return seconds
