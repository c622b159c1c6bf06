"""Whom a report is about: their score, their clinicians and their earlier years."""

import re
from collections import defaultdict
from pathlib import Path

from episode_pipeline.base.engine import Connection, Row, rows
from episode_pipeline.base.sql import SqlFolder, set_parameters
from episode_pipeline.errors import InputError
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, LARGEST_SMALL
from episode_pipeline.reports.standing import find_standing
from episode_pipeline.results import open_year
from episode_pipeline.store.freshness import is_out_of_date
from episode_pipeline.store.manifest import FILE_NAME, Manifest

sql = SqlFolder(__file__).text
OUT_OF_DATE = "Out of date: run this year again. Its claims, measure or saved model have changed."
Subject = tuple[str, str | None]  # a TIN, with an NPI for a clinician


def _digits(tin: str) -> str | None:
    bare = re.sub(r"[\s-]", "", tin)
    return bare.lstrip("0") if bare.isdigit() else None


def resolve_tin(con: Connection, typed: str) -> str | None:
    """The scored TIN as the claims write it. People type a dash, and spreadsheets drop leading zeros."""
    return tin_among([tin for (tin,) in con.execute("SELECT DISTINCT tin FROM scores").fetchall()], typed)


def tin_among(known: list[str], typed: str) -> str | None:
    if typed in known:
        return typed
    wanted = _digits(typed)
    alike = sorted(tin for tin in known if tin == typed.strip() or (wanted is not None and _digits(tin) == wanted))
    if len(alike) > 1:
        raise InputError(f"The TIN {typed} could be {' or '.join(alike)}. Type it as the claims have it.")
    return alike[0] if alike else None


def reasons_query(manifest: Manifest) -> str:
    """For each excluded episode's `reasons`. Release 0.1.0 stored no summary."""
    if "episode_summary" in manifest.tables:
        return "SELECT DISTINCT episode_id, reasons FROM episode_summary WHERE len(reasons) > 0"
    return "SELECT episode_id, list(reason ORDER BY reason) AS reasons FROM exclusions GROUP BY ALL"


def prepare(con: Connection) -> None:
    """Make the tables that every subject's gap is worked out from. The services must have their names."""
    con.execute(sql("year"))


def select(con: Connection, tin: str, npi: str | None) -> None:
    """The other queries here are about them from now on."""
    set_parameters(con, tin=tin, npi=npi or "")
    con.execute(sql("subject"))


def scores_of(con: Connection, manifest: Manifest, tins: list[str], shareable: bool) -> dict[Subject, Row]:
    find_standing(con, manifest)
    set_parameters(con, shareable=shareable, fewest_shown=FEWEST_SHOWN, fewest_patients=LARGEST_SMALL + 1)
    con.execute(sql("hidden"))
    return {(row["tin"], row["npi"]): row for row in rows(con, sql("scores"), tins)}


def scores_by_year(folder: Path, manifest: Manifest, tins: list[str], shareable: bool) -> dict[Subject, list[Row]]:
    """Their scores in every finished year and preview of the measure, oldest first."""
    found = defaultdict(list)
    for path in sorted(folder.resolve().parent.glob(f"[0-9][0-9][0-9][0-9]/{FILE_NAME}")):
        with open_year(path.parent) as (other, con):
            about: Row = {"manifest": other, "changed": other.measure_fingerprints != manifest.measure_fingerprints}
            if other.year != manifest.year and is_out_of_date(path.parent, other):
                about["withheld"] = OUT_OF_DATE
            for who, score in (
                scores_of(con, other, tins, shareable).items() if other.measure == manifest.measure else ()
            ):
                found[who].append(score | about)
    return found
