"""Parsed Tuva files, written as the native tables and accounted for."""

from episode_pipeline.claims import steps
from episode_pipeline.claims.about import Account
from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.claims.steps.accounts import reconcile
from episode_pipeline.claims.tuva import columns
from episode_pipeline.claims.tuva.intake import Files
from episode_pipeline.claims.wording import BEFORE_REBATES, LOCAL_PRICES
from episode_pipeline.engine import scalar
from episode_pipeline.files.typed import rows_of

_FALLBACKS = {
    "part_d_from_fills": "Part D enrollment is not in the source: anyone with a pharmacy claim counts as enrolled.",
    "no_other_payer": "Other primary payers and residence abroad are not in the source, so they exclude no episode.",
    "facility_types": "LTCH stays count as inpatient, an SNF claim follows the last inpatient discharge within "
    "30 days, and DME is told by its HCPCS code.",
}


_sql = steps.queries_beside(__file__)


def write(job: Conversion, files: Files) -> None:
    lines = _sql("lines", rows=rows_of(files.medical_claim))
    mixed = f"""claim_id IN (SELECT claim_id FROM {lines} GROUP BY claim_id HAVING min(bene_id) <> max(bene_id)
                             OR bool_or(institutional) AND min(claim_type) <> max(claim_type))"""
    complaint = "rows of one claim differ in patient or in the kind of claim. Give each claim an id of its own."
    job.forbid(files.medical_claim, mixed, ["claim_id"], complaint)
    job.stop_at_problems()

    professional = f"(FROM {lines} WHERE NOT institutional)"
    institutional = job.materialize(_sql("institutional", lines=lines))
    claims = job.materialize(steps.facility_claims(institutional))
    job.write(
        "claim_lines",
        f"SELECT *, coalesce(line_date, from_date) AS service_date FROM {professional} WHERE dropped IS NULL",
        steps.facility_lines(institutional, claims),
    )
    steps.write_stays(job, job.materialize(_sql("stay_claims", rows=institutional)))
    fills = f"""(SELECT *, claim_id || '-' || line_number AS fill_id,
                     coalesce(standardized, allowed, paid, 0) AS amount,
                     'F' AS final_action
                 FROM {rows_of(files.pharmacy_claim, columns.pharmacy_claim(None))})"""
    job.write("drug_fills", f"FROM {fills}")
    _write_people(job, files, fills)
    reconcile(job, professional, claims, fills)
    _amount_caveats(job, professional, institutional, fills)
    _other_caveats(job, files)


def _write_people(job: Conversion, files: Files, fills: str) -> None:
    spans = rows_of(files.eligibility)
    job.write("beneficiaries", _sql("beneficiaries", rows=spans))
    job.write("enrollment", _sql("enrollment", rows=spans, fills=fills))
    job.write("ltc_stays", f"FROM {spans} WHERE long_term_institutional_flag")
    read, written = job.tally(spans, "0"), job.tally(job.written("enrollment"), "0")
    job.about.reconciliation.append(
        Account(name="eligibility", table="enrollment", read=read, kept=written, written=written.rows)
    )


def _amount_caveats(job: Conversion, professional: str, institutional: str, fills: str) -> None:
    by_basis = dict(
        job.con.execute(f"""
            SELECT basis, count(*) FROM (
                SELECT any_value(basis) AS basis FROM {institutional} WHERE dropped IS NULL GROUP BY claim_id
                UNION ALL
                SELECT if(standardized NOTNULL, 'standardized', if(allowed NOTNULL, 'allowed', 'paid'))
                FROM (FROM {professional} WHERE dropped IS NULL UNION ALL BY NAME FROM {fills})
            ) GROUP BY basis""").fetchall()
    )
    caveats, standardized = job.about.caveats, by_basis.pop("standardized", 0)
    if by_basis:
        which = f"{sum(by_basis.values()):,} amounts" if standardized else "Amounts"
        caveats["not_standardized"] = f"{which} are not standardized. {LOCAL_PRICES}"
    if paid := by_basis.get("paid"):
        caveats["paid_amounts"] = (
            f"{paid:,} claims or lines have no allowed amount. Their paid amount stands in, which leaves out "
            "what the patient owes."
        )
    if job.tally(fills).rows:
        caveats["before_rebates"] = BEFORE_REBATES


def _other_caveats(job: Conversion, files: Files) -> None:
    about, spans = job.about, rows_of(files.eligibility)
    about.caveats |= _FALLBACKS
    if people := scalar(
        job.con, f"SELECT count(*) FROM (SELECT 1 FROM {spans} GROUP BY bene_id HAVING count(entitlement) = 0)"
    ):
        about.caveats["entitlement_from_status"] = (
            f"For {people:,} people the original entitlement is taken from their first Medicare status, which misses "
            "those who were disabled before 65 and are older now."
        )
    if others := scalar(job.con, f"SELECT count(*) FROM {job.written('enrollment')} WHERE NOT part_a"):
        about.warnings.append(f"{others:,} eligibility spans have a payer_type other than Medicare, and enrol nobody.")
    has = {
        "stays": job.tally(job.written("stays")).rows,
        "drug_fills": files.pharmacy_claim,
        "ltc_stays": any(file.has("long_term_institutional_flag") for file in files.eligibility),
    }
    about.absent += [table for table, present in has.items() if not present]
