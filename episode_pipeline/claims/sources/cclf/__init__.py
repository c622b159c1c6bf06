"""CCLF: the Claim and Claim Line Feed files that ACOs receive each month."""

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.cclf import caveats, counts, deliveries, intake, people, repeats, tables
from episode_pipeline.claims.sources.cclf.deliveries import recognizes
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
    short_files = counts.check(job, files, rows)
    people.identify(job, files, rows)  # before stopping, so that its warnings are heard with the problems
    job.stop_at_problems()
    caveats.add(job, files)
    tables.write(job, repeats.mark(job, files, rows))
    people.write(job, files, rows, short_files)
