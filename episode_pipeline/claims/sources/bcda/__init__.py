"""BCDA version 3: the FHIR bulk export that CMS offers to ACOs."""

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.bcda import caveats, delivery, intake, people, tables
from episode_pipeline.claims.sources.bcda.ndjson import recognizes
from episode_pipeline.errors import InputError

__all__ = ["read", "recognizes"]


def read(job: Conversion) -> None:
    if job.source.amount_column:
        raise InputError(
            f"{job.folder}: BCDA has no standardized amounts for most claims. "
            "Give them in a side file with --amounts, by Claim Unique ID and line."
        )
    export = intake.parse(job)
    current = people.identify(job, export)
    claims = tables.write(job, export, current)
    people.write(job, export, current, claims)
    delivery.check(job, export)
    caveats.add(job, claims)
