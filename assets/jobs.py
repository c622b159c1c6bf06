"""One job loads the claims, and one for each measure computes a year."""

from typing import Any

import dagster as dg

from episode_pipeline.measures.measure import Measure
from episode_pipeline.tables.claims import CLAIMS_TABLES

from .claims import claims_key

CLAIMS_JOB = "load_claims"
MEASURE_TAG = "episode-pipeline/measure"


def job_name(measure: str) -> str:
    return f"compute_{measure}"


def jobs(measures: list[Measure]) -> list[Any]:
    claims = dg.AssetSelection.assets(*map(claims_key, CLAIMS_TABLES))
    return [
        dg.define_asset_job(CLAIMS_JOB, claims, description="Load the claims, unless their files are unchanged."),
        *(
            dg.define_asset_job(
                job_name(measure.id),
                dg.AssetSelection.groups(measure.id) - claims,
                description=f"{measure.settings.name}: one performance year, from the loaded claims.",
                run_tags={MEASURE_TAG: measure.id},
            )
            for measure in measures
        ),
    ]
