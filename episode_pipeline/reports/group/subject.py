"""Whom a report is about: their score, their clinicians and their earlier years."""

import re
from pathlib import Path

from episode_pipeline.base.engine import Connection, Row, rows
from episode_pipeline.base.sql import SqlFolder, set_parameters
from episode_pipeline.errors import InputError
from episode_pipeline.reports.standing import find_standing
from episode_pipeline.results import open_year
from episode_pipeline.store.manifest import FILE_NAME, Manifest

sql = SqlFolder(__file__).text


def _digits(tin: str) -> str | None:
    bare = re.sub(r"[\s-]", "", tin)
    return bare.lstrip("0") if bare.isdigit() else None


def resolve_tin(con: Connection, typed: str) -> str | None:
    """The scored TIN as the claims write it. People type a dash, and spreadsheets drop leading zeros."""
    known: list[str] = [tin for (tin,) in con.execute("SELECT DISTINCT tin FROM scores").fetchall()]
    if typed in known:
        return typed
    wanted = _digits(typed)
    alike = sorted(tin for tin in known if tin == typed.strip() or (wanted is not None and _digits(tin) == wanted))
    if len(alike) > 1:
        raise InputError(f"The TIN {typed} could be {' or '.join(alike)}. Type it as the claims have it.")
    return alike[0] if alike else None


def select(con: Connection, tin: str, npi: str | None) -> Row | None:
    """Their row of `scores`, with `patients` and `ranked`. The other queries here are about them from now on."""
    set_parameters(con, tin=tin, npi=npi or "")
    found = rows(con, sql("subject"))
    return found[0] if found else None


def earlier_years(folder: Path, manifest: Manifest, tin: str, npi: str | None) -> list[Row]:
    """Their scores in the finished years beside `folder`, oldest first."""
    found = []
    for other in sorted(folder.resolve().parent.glob("[0-9][0-9][0-9][0-9]")):
        if int(other.name) < manifest.year and (other / FILE_NAME).is_file():
            with open_year(other) as (earlier, con):
                find_standing(con, earlier)
                if earlier.measure == manifest.measure and (score := select(con, tin, npi)):
                    changed = earlier.measure_fingerprints != manifest.measure_fingerprints
                    found.append(score | {"year": earlier.when, "changed": changed})
    return found
