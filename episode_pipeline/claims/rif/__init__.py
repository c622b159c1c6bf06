"""RIF: the research files of the Chronic Conditions Warehouse."""

from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.claims.rif import intake, tables
from episode_pipeline.claims.rif.kinds import recognizes

__all__ = ["read", "recognizes"]


def read(job: Conversion) -> None:
    tables.write(job, intake.parse(job))
