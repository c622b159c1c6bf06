"""RIF: the research files of the Chronic Conditions Warehouse, one row a claim line."""

from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.claims.rif import intake, tables
from episode_pipeline.claims.rif.intake import recognizes

__all__ = ["read", "recognizes"]


def read(job: Conversion) -> None:
    tables.write(job, intake.parse(job))
