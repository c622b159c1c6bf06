"""What BCDA cannot supply, and what stands in for it."""

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.caveats import (
    ACO_PATIENTS_ONLY,
    BEFORE_REBATES,
    NO_SUBSTANCE_USE,
    OTHER_PAYER_FROM_CLAIMS,
    missing_claim_types,
)
from episode_pipeline.claims.sources.steps.accounts import KEPT_IN

_ALWAYS = {
    "aco_patients_only": ACO_PATIENTS_ONLY,
    "no_coverage_history": (
        "BCDA has no history of coverage. Parts A and B run from their first start to their latest end, which hides "
        "gaps. A Part C or D plan is missing if it ended before the first export, and stays open if it ended later. "
        "Dual status is the latest span, and ESRD status is today's."
    ),
    "no_original_entitlement": (
        "BCDA has the latest reason for entitlement, which stands in for the original one: "
        "people who were disabled before 65 may count as entitled by age."
    ),
    "no_residence": "BCDA does not show residence abroad: nobody is excluded for it.",
    "no_line_diagnoses": "BCDA does not reliably give a line's own diagnosis: each line has its claim's diagnoses.",
    "leavers_from_exports": (
        "BCDA does not say who has left the ACO. Only a later full export, in a folder of its own, shows it. "
        "Anyone else whose claims stopped coming still counts as enrolled, which makes their last episodes too cheap."
    ),
    "other_payer_from_claims": OTHER_PAYER_FROM_CLAIMS,
    "no_substance_use": NO_SUBSTANCE_USE,
}


def add(job: Conversion, claims: str) -> None:
    about = job.about
    about.caveats |= _ALWAYS
    read = {account.name for account in about.reconciliation}
    if missing := [kind for kind in KEPT_IN if kind not in read and kind != "part_d"]:
        about.caveats["missing_claim_types"] = missing_claim_types(missing)
    if "part_d" in read:
        about.caveats["before_rebates"] = BEFORE_REBATES
        _warn_of_ended_plans(job)
    _note_withheld_payments(job, f"{claims} WHERE reason IS NULL AND NOT by_line AND claim_type <> 'part_d'")
    has = {"stays": "inpatient" in read or "snf" in read, "drug_fills": "part_d" in read, "ltc_stays": False}
    about.absent += [table for table, present in has.items() if not present]


def _note_withheld_payments(job: Conversion, claims: str) -> None:
    if count := job.tally(f"{claims} AND 'Y' IN (population_based, capitated)", "0").rows:
        job.about.caveats["withheld_payments"] = (
            f"{count:,} facility claims are marked for population-based or capitated payment. "
            "BCDA does not give the amount withheld, so their costs may be too low."
        )


def _warn_of_ended_plans(job: Conversion) -> None:
    uncovered = f"""
        SELECT count(DISTINCT f.bene_id)
        FROM {job.written("drug_fills")} f ANTI JOIN (FROM {job.written("enrollment")} WHERE part_d) e
            ON f.bene_id = e.bene_id AND fill_date BETWEEN start_date AND coalesce(end_date, 'infinity')"""
    if count := scalar(job.con, uncovered):
        job.about.warnings.append(
            f"{count:,} people have fills outside their Part D coverage, probably under a plan that has ended. "
            "They count as without Part D then. Earlier exports, if you have them, hold the earlier plans."
        )
