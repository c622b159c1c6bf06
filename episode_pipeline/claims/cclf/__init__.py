"""CCLF: the Claim and Claim Line Feed files that ACOs receive each month."""

from episode_pipeline.claims.cclf import caveats, deliveries, intake, people, tables
from episode_pipeline.claims.cclf.deliveries import recognizes
from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.errors import InputError

__all__ = ["read", "recognizes"]


def read(job: Conversion) -> None:
    if job.source.amount_column:
        raise InputError(
            f"{job.folder}: CCLF files have no column of standardized amounts. "
            "Give them in a side file with --amounts, by CUR_CLM_UNIQ_ID and line."
        )
    files = deliveries.find(job)
    rows = intake.parse(job, files)
    people.identify(job, rows)  # before stopping, so that its warnings are heard with the problems
    job.stop_at_problems()
    tables.write(job, rows)
    people.write(job, rows)
    caveats.add(job, files)
