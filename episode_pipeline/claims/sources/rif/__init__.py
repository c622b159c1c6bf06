"""RIF: the research files of the Chronic Conditions Warehouse."""

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.rif import intake, tables
from episode_pipeline.claims.sources.rif.kinds import recognizes

__all__ = ["read", "recognizes"]


def read(job: Conversion) -> None:
    tables.write(job, intake.parse(job))
