"""What CCLF cannot supply, and what stands in for it."""

from collections.abc import Sequence

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.caveats import ACO_PATIENTS_ONLY, NO_SUBSTANCE_USE, OTHER_PAYER_FROM_CLAIMS
from episode_pipeline.claims.sources.cclf.deliveries import File
from episode_pipeline.claims.sources.cclf.intake import missing, titles

_ALWAYS = {
    "aco_patients_only": ACO_PATIENTS_ONLY,
    "no_part_c_enrollment": (
        "CCLF shows neither Part C enrollment nor residence abroad: nobody is excluded for them, "
        "and months in Part C look like months without care."
    ),
    "no_admission_date": (
        "CCLF has no admission date: a stay begins on the from date of its first claim, and interim claims are joined."
    ),
    "no_qualifying_stay": (
        "CCLF has no qualifying stay: an SNF stay follows the last inpatient discharge in the 30 days before it."
    ),
    "no_dme_diagnoses": "CCLF has no diagnoses or modifiers on DME lines: rules that ask for one do not assign them.",
    "no_substance_use": NO_SUBSTANCE_USE,
    "other_payer_from_claims": OTHER_PAYER_FROM_CLAIMS,
}
_WITH_FILLS = {
    "drug_cost_is_patient_payment": (
        "CCLF has only the patient's payment for a drug, not its cost. Give unit prices with --drug-prices."
    ),
    "no_part_d_enrollment": (
        "CCLF has no Part D enrollment: a patient has Part D from the year of their first fill to that of their last."
    ),
}


def add(job: Conversion, files: Sequence[File]) -> None:
    about, absent = job.about, missing(files)
    about.caveats |= _ALWAYS | ({} if "7" in absent else _WITH_FILLS)
    if of_costs := [kind for kind in absent if kind in "1256"]:
        about.caveats["missing_claim_types"] = (
            f"There is no {titles(of_costs)}. Episodes and costs lack what they hold."
        )
    if others := [kind for kind in absent if kind in "349"]:  # CCLF7 has the caveat of any claims without fills.
        about.caveats["missing_files"] = f"There is no {titles(others)}. Rules and risk adjustors do without."
    about.absent += [table for table, kind in (("stays", "1"), ("drug_fills", "7")) if kind in absent] + ["ltc_stays"]
