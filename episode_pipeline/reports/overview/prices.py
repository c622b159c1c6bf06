"""The overview's account of the prices behind its dollars."""

from typing import NamedTuple

from episode_pipeline.base.engine import Connection
from episode_pipeline.store.manifest import Manifest

_PROVIDERS = {
    "outpatient": "Hospitals and other outpatient facilities",
    "surgical_center": "Surgical centers",
    "physician_office": "Clinician groups, in the office",
    "physician_facility": "Clinician groups, in a facility",
}


class Range(NamedTuple):
    providers: str
    lowest: float
    median: float
    highest: float


def level_ranges(con: Connection, manifest: Manifest) -> list[Range]:
    """Of the providers whose own lines show their level. Stays and home health follow the hospitals'."""
    if not manifest.prices.is_applied:
        return []
    query = """
        SELECT schedule, min(level), median(level), max(level) FROM price_levels
        WHERE found_from IN ('own', 'own_other') AND year = ? GROUP BY 1"""
    found = {schedule: levels for schedule, *levels in con.execute(query, [manifest.year]).fetchall()}
    return [Range(words, *found[schedule]) for schedule, words in _PROVIDERS.items() if schedule in found]
