"""The ExplanationOfBenefits, reduced to the final claims, written as the native tables and accounted for."""

from episode_pipeline.base.engine import literal, scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.bcda.intake import AGAIN, Export, sql
from episode_pipeline.claims.sources.bcda.people import with_bene_id
from episode_pipeline.claims.sources.caveats import unknown_value
from episode_pipeline.claims.sources.steps.accounts import KEPT_IN, accounts_of

_UNKNOWN = {
    "unknown_use": "use",
    "unknown_source": "Claim Source ID",
    "unknown_finality": "Final-Action tag",
    "unknown_adjustment": "Claim Adjustment Type Code",
    "unknown_status": "status",
    "unknown_type": "Claim Type Code",
    "unknown_cost": "Total drug cost",
    "unknown_payment": "Payment Amount",
}
_CONTENT = "*COLUMNS(* EXCLUDE (file, line, patient))"
_STAY = "claim_type IN ('inpatient', 'snf')"
_NUMBERS = "[coalesce(fhir_number(i.line_number), 1) FOR i IN items]"
_UNDATED = "coalesce(list_bool_or([i.line_date IS NULL FOR i IN items]), true)"
_COMPLAINTS = {
    f"from_date IS NULL AND ({_STAY} OR {_UNDATED})": f"the claim has no billablePeriod.start. {AGAIN}",
    f"{_STAY} AND coalesce(discharge_date, thru_date) IS NULL": f"the stay has no billablePeriod.end. {AGAIN}",
    "thru_date < from_date OR claim_type = 'snf' AND coalesce(thru_date, discharge_date) < from_date "
    "OR claim_type = 'inpatient' AND coalesce(discharge_date, thru_date) < coalesce(admission_date, from_date)": (
        f"the claim or its stay ends before it starts. {AGAIN}"
    ),
    f"list_unique({_NUMBERS}) < len(items)": f"the claim's lines do not each have their own sequence. {AGAIN}",
}


def write(job: Conversion, export: Export, current: str) -> str:
    """Returns one row an ExplanationOfBenefit, with its fate."""
    claims = _claims(job, export, current)
    lines = job.materialize(sql("lines", claims=claims))
    professional = _professional(job, lines)
    facility = f"(SELECT *, kind AS claim_type, reason AS dropped FROM {lines} WHERE NOT by_line)"
    job.write(
        "claim_lines",
        f"SELECT * EXCLUDE (apc) FROM {professional} WHERE dropped IS NULL",
        steps.facility_lines(facility, steps.facility_claims(facility)),
    )
    stay_claims = job.materialize(sql("stay_claims", claims=claims, lines=lines))
    steps.write_stays(job, stay_claims)
    if count := job.tally(f"{stay_claims} WHERE claim_type = 'inpatient' AND stay_ccn IS NULL").rows:
        job.about.warnings.append(
            f"{count:,} inpatient claims have no Provider Number (OSCAR/CCN). "
            "They count as acute stays, though some may be at an IRF or LTCH."
        )
    fills = sql("fills", claims=claims)
    job.write("drug_fills", fills)
    if job.source.drug_prices:
        job.con.execute(f"CREATE OR REPLACE TABLE fill_quantities AS SELECT fill_id, quantity FROM {fills}")
    job.write("ltc_stays")
    _account(
        job,
        f"(SELECT claim_type, dropped, amount FROM {professional} "
        f"UNION ALL SELECT claim_type, reason, claim_amount FROM {claims} WHERE NOT by_line)",
    )
    return claims


def _claims(job: Conversion, export: Export, current: str) -> str:
    rows = export.versions(job, with_bene_id(export.of("ExplanationOfBenefit"), current), _CONTENT)
    ranked = job.materialize(sql("ranked", rows=rows))
    reasons = {key: literal(unknown_value(name)) for key, name in _UNKNOWN.items()}
    claims = job.materialize(sql("claims", rows=rows, replaced=sql("replaced", ranked=ranked), **reasons))
    kept = f"(FROM {claims} WHERE reason IS NULL)"
    export.forbid(job, kept, _COMPLAINTS)
    tied = f"""
        SELECT id
        FROM (SELECT *, unnest(list_distinct(list_append(priors, control))) AS number FROM {kept})
        QUALIFY count(*) OVER (PARTITION BY bene_id, source, number) > 1"""
    if count := scalar(job.con, f"SELECT count(DISTINCT id) FROM ({tied})"):
        job.about.warnings.append(
            f"{count:,} final claims share a Claim Control Number or a prior one, and none replaces the other. "
            "All of them count, so costs may be too high."
        )
    return claims


def _professional(job: Conversion, lines: str) -> str:
    """Only final claims show whether a denial code is blank throughout."""
    judged = steps.professional(
        job,
        f"(FROM {lines} WHERE by_line AND reason IS NULL)",
        type_code="Claim Type Code",
        denial="Claim Payment Denial Code",
        processing="Processing Indicator Code",
    )
    unpriced = f"CASE WHEN amount IS NULL THEN {literal(unknown_value('Line Item Allowed Charge Amount'))} END"
    return f"""(
        SELECT * REPLACE (coalesce(dropped, {unpriced}) AS dropped) FROM {judged}
        UNION ALL BY NAME
        SELECT kind AS claim_type, reason AS dropped, amount FROM {lines} WHERE reason IS NOT NULL)"""


def _account(job: Conversion, fates: str) -> None:
    for account in accounts_of(job, fates):
        job.about.reconciliation.append(account)
        if account.name in KEPT_IN and not account.kept.rows:
            job.about.warnings.append(f"Every {account.name} claim was dropped.")
