"""The Tuva input layer: `medical_claim`, `pharmacy_claim` and `eligibility`."""

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.tuva import intake, tables
from episode_pipeline.claims.sources.tuva.intake import recognizes

__all__ = ["read", "recognizes"]


def read(job: Conversion) -> None:
    tables.write(job, intake.parse(job))
