"""A file that no reader took is known to hold no claims, or it stops the run. A warning would let costs vanish."""

import re
from collections.abc import Iterable
from pathlib import Path

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import unknown

_OF_PATIENTS = re.compile(r"bene|person|patient|member|mbr|mbi|claim|clm|hicn|subscriber|desy|dsysrtky|pde_id|stay_id")
_OF_CARE = re.compile(
    r"amt|amount|paid|cost|charge|hcpcs|cpt|ndc|dgns|diagnos|drg|admission|service_date|start_date|part_a$|buyin|death_date"
)
_NAMES_SHOWN = 10


def account_for(job: Conversion, paths: Iterable[Path]) -> None:
    account_for_named(job, {job.contents.name_of(path): path for path in paths})


def account_for_named(job: Conversion, files: dict[str, Path]) -> None:
    refused, about_patients = [], []
    for name, path in files.items():
        look = unknown.Look("a table", job.contents.open(path, ()).columns) if not path.exists() else None
        look = look or unknown.look(job.con, path)
        has_patients = any(map(_OF_PATIENTS.search, look.columns))
        if look.may_hold_claims or (has_patients and any(map(_OF_CARE.search, look.columns))):
            refused.append(
                f"{job.folder / name}: this may hold claims, and cannot be read as {job.about.source_format}. It is "
                f"{look.words}. If it holds none that should count, move it out of the folder."
            )
        elif has_patients:
            about_patients.append(name)
    more = len(refused) - _NAMES_SHOWN
    job.problems += refused[:_NAMES_SHOWN] + [f"{job.folder}: so may {more:,} more files."] * (more > 0)
    warn_of_other_tables(job, about_patients)


def warn_of_other_tables(job: Conversion, names: list[str]) -> None:
    if names:
        shown = ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
        job.about.warnings.append(f"{len(names):,} files were not read, as they are no claims or enrollment: {shown}.")
