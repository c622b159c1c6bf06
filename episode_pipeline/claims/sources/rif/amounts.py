"""Standardized amounts from the user's column, in the place of allowed ones."""

from episode_pipeline.base.engine import literal
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.caveats import BEFORE_REBATES
from episode_pipeline.claims.sources.rif.flatten import claim_key, forbid_claims, sql
from episode_pipeline.claims.sources.rif.intake import FINAL, Files
from episode_pipeline.files.typed import TypedFile

# Amounts of lines differ in most claims. If they differ in fewer than this share, they may be claims' with errors.
_VARYING = 0.1
_EMPTY = "empty, but what is kept needs a standardized amount. Fill it in, with 0 if there is none."


def of_flat_lines(job: Conversion, files: Files, rows: str) -> str:
    """Flat institutional rows. In a file where the amount varies within claims, it moves to `line_standard`."""
    varying = ["false"]
    found = job.con.execute(sql("standard_files", rows=rows)).fetchall() if job.source.amount_column else []
    for number, type_code, claims, varied in found:
        varying.append(f"(file = {number} AND type_code = {literal(type_code or '')})")
        if varied < _VARYING * claims:
            file = files["institutional"][number]
            job.problems.append(
                f"{file.file.path}: column {file.heading('standard')} varies within {varied:,} of {claims:,} claims "
                "of several rows, so it may be the claim's amount or the line's. Make it one or the other throughout."
            )
    by_line = " OR ".join(varying)
    return f"""(
        SELECT
            * REPLACE (CASE WHEN NOT ({by_line}) THEN standard END AS standard),
            CASE WHEN {by_line} THEN standard END AS line_standard
        FROM {rows})"""


def of_claims(job: Conversion, files: Files, rows: str) -> str:
    """Institutional rows, with a standardized `claim_amount` where there is one, and the line's `line_amount`."""
    claims = job.materialize(sql("standard_claims", rows=rows))
    empty = f"SELECT claim_id FROM {claims} WHERE dropped IS NULL AND claim_standard IS NULL"
    priced = _priced(files, "institutional", "institutional_base", "institutional_lines")
    forbid_claims(job, priced, empty, "standard", _EMPTY)
    return job.materialize(f"""
        SELECT
            r.* REPLACE (coalesce(claim_standard, claim_amount) AS claim_amount),
            CASE WHEN by_line THEN coalesce(line_standard, 0) END AS line_amount
        FROM {rows} r LEFT JOIN {claims} c ON r.claim_id = c.claim_id AND r.dropped IS NOT DISTINCT FROM c.dropped""")


def keep_own(shared: str, rows: str) -> str:
    """Lines that have an amount of their own take it in the place of their share."""
    own = f"(SELECT claim_id, line_number, line_amount FROM {rows} WHERE dropped IS NULL AND line_amount IS NOT NULL)"
    amount = "coalesce(line_amount, amount) AS amount"
    return f"SELECT * REPLACE ({amount}) FROM ({shared}) LEFT JOIN {own} USING (claim_id, line_number)"


def check_lines(job: Conversion, files: Files, professional: str) -> None:
    empty = f"SELECT claim_id, line_number FROM {professional} WHERE dropped IS NULL AND standard IS NULL"
    for file in _priced(files, "professional", "professional_lines"):
        job.forbid([file], f"{FINAL} AND ({claim_key(file)}, line_number) IN ({empty})", ["standard"], _EMPTY)
    job.forbid(_priced(files, "part_d"), f"{FINAL} AND standard IS NULL", ["standard"], _EMPTY)


def caveats(job: Conversion, files: Files, *tables: str) -> None:
    """Say which claim types are left with allowed amounts. Each table has claim_type, dropped and standardized."""
    found = job.about.caveats
    if files["part_d"]:
        found["before_rebates"] = BEFORE_REBATES
    if not job.source.amount_column:
        return
    kept = " UNION ALL ".join(f"SELECT claim_type, standardized FROM {rows} WHERE dropped IS NULL" for rows in tables)
    query = f"SELECT claim_type, bool_or(standardized) FROM ({kept}) GROUP BY 1 HAVING NOT bool_and(standardized)"
    left = [f"{kind} (some files)" if some else kind for kind, some in sorted(job.con.execute(query).fetchall())]
    if left:
        found["other_amounts"] = (
            f"These claim types have allowed amounts, as their files lack the column: {', '.join(left)}."
        )


def _priced(files: Files, *kinds: str) -> list[TypedFile]:
    return [file for kind in kinds for file in files[kind] if file.has("standard")]
