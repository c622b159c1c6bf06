"""Parsed CCLF claims, reduced to the final ones, written as the native tables and accounted for."""

from decimal import Decimal

from episode_pipeline.base.engine import literal, scalar
from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.caveats import unknown_value
from episode_pipeline.claims.sources.cclf import extras
from episode_pipeline.claims.sources.cclf.intake import UNDATED, Rows, sql
from episode_pipeline.claims.sources.steps.accounts import accounts_of

# The natural keys of the Information Packet.
_PART_A_KEY = "(bene_id, ccn, from_date, thru_date, type_code)"
_PART_B_KEY = "(bene_id, coalesce(ltrim(control_number, '0'), CAST(from_date AS VARCHAR)), type_code[1])"
_RIF_ONLY = "NULL::VARCHAR AS final_action, NULL::VARCHAR AS unmatched, NULL::DECIMAL(14, 2) AS standard"
_DETAILS = {"2": "revenue centers", "3": "procedures", "4": "diagnoses", "A": "CCLFA details"}
_UNMATCHED = "cancellation of a claim not in the files"


def write(job: Conversion, rows: Rows) -> None:
    """`rows` have their repeats marked."""
    centers, procedures, diagnoses, added = (f"(FROM {rows[kind]} WHERE NOT repeated)" for kind in _DETAILS)
    headers = _mark_cancelled(job, job.materialize(sql("billing_ccns", rows=rows["1"])), _PART_A_KEY)
    part_a = job.materialize(
        sql("part_a", rows=headers, extras=added, unknown_type=literal(unknown_value("CLM_TYPE_CD")))
    )
    claims = job.materialize(sql("code_lists", claims=part_a, diagnoses=diagnoses, procedures=procedures))
    versions = f"(SELECT *, {_RIF_ONLY} FROM {_mark_cancelled(job, rows['5'], _PART_B_KEY)})"
    lines = steps.professional(
        job, versions, type_code="CLM_TYPE_CD", denial="CLM_CARR_PMT_DNL_CD", processing="CLM_PRCSG_IND_CD", file="file"
    )
    part_b = sql("part_b", rows=lines)
    flat = job.materialize(sql("facility_rows", claims=claims, centers=centers))
    job.write(
        "claim_lines", f"FROM {part_b} WHERE dropped IS NULL", steps.facility_lines(flat, steps.facility_claims(flat))
    )

    steps.write_stays(job, job.materialize(sql("stay_claims", claims=claims, centers=centers)))
    fills = job.materialize(sql("fills", rows=rows["7"], undated=UNDATED))
    job.write("drug_fills", f"SELECT *, 'patient_payment' AS amount_basis FROM {fills} WHERE dropped IS NULL")
    if job.source.drug_prices:
        quantities = f"SELECT fill_id, quantity FROM {fills} WHERE dropped IS NULL"
        job.con.execute(f"CREATE OR REPLACE TABLE fill_quantities AS {quantities}")
    job.write("ltc_stays")

    _account(job, part_a, extras.restate(job, part_a))
    _account(job, part_b, {})
    _account(job, fills, {})
    extras.narrow_caveats(job, part_a)
    ignored = f"SELECT count(DISTINCT claim_id) FROM {flat} WHERE claim_type = 'outpatient' AND NOT adds_up"
    if count := scalar(job.con, ignored):
        job.about.caveats["line_payments_ignored"] = (
            f"The line payments of {count:,} outpatient claims do not add up to the claim's, which is shared equally."
        )
    for kind in _DETAILS:
        _account_details(job, kind, rows[kind], part_a)
    bare = f"{claims} c ANTI JOIN {rows['2']} r USING (claim_id) WHERE claim_type IN ('outpatient', 'home_health')"
    if count := job.tally(bare).rows:
        job.about.warnings.append(
            f"CCLF1: {count:,} outpatient or home health claims have no row in CCLF2. Each is one line with no code."
        )


def _mark_cancelled(job: Conversion, rows: str, key: str) -> str:
    """The rows, with the `reason` why they are not final."""
    cancelled = job.materialize(sql("cancelled", rows=f"(SELECT *, {key} AS related FROM {rows} WHERE NOT repeated)"))
    return (
        "(SELECT * REPLACE (CASE WHEN repeated THEN 'delivered twice' ELSE reason END AS reason) "
        f"FROM {rows} LEFT JOIN {cancelled} USING (claim_id, adjustment))"
    )


def _account(job: Conversion, fates: str, added: dict[str, Decimal]) -> None:
    for account in accounts_of(job, fates):
        kind, kept, tallies = account.name, account.kept, account.dropped
        kept.dollars -= added.get(kind, 0)
        job.about.reconciliation.append(account)
        if _UNMATCHED in tallies:
            job.about.warnings.append(
                f"{kind}: {tallies[_UNMATCHED].rows:,} cancellation rows match no earlier claim of the same amount, "
                "and cancel nothing. A delivery may be missing."
            )
        if kind not in ("hospice", "other") and not kept.rows:
            job.about.warnings.append(f"Every {kind} claim was dropped.")


def _account_details(job: Conversion, kind: str, rows: str, part_a: str) -> None:
    """These rows describe Part A claims, whose dollars are counted already."""
    claims = f"(SELECT claim_id, bool_or(dropped IS NULL) AS kept FROM {part_a} GROUP BY claim_id)"
    reason = """CASE WHEN repeated THEN 'delivered twice' WHEN kept IS NULL THEN 'its claim is not in CCLF1'
        WHEN NOT kept THEN 'its claim was dropped' END"""
    query = f"SELECT {reason}, count(*) FROM {rows} LEFT JOIN {claims} USING (claim_id) GROUP BY ALL ORDER BY ALL"
    tallies = {why: Tally(rows=count) for why, count in job.con.execute(query).fetchall()}
    if tallies:
        read, kept = sum(tallies.values(), Tally()), tallies.pop(None, Tally())
        job.about.reconciliation.append(
            Account(
                name=_DETAILS[kind],
                table="kept Part A claims",
                read=read,
                kept=kept,
                dropped=tallies,
                written=kept.rows,
            )
        )
    if orphans := tallies.get("its claim is not in CCLF1"):
        job.about.warnings.append(
            f"CCLF{kind}: {orphans.rows:,} rows belong to no claim in CCLF1. A file may be missing."
        )
