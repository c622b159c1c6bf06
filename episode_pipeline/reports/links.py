"""Where each of the linked pages lies. Nothing in a group's folder links outside it, so it works by itself."""

import re
from functools import cache

from episode_pipeline.base.fingerprints import fingerprint

INDEX, GROUP = "index.html", "group.html"
GROUP_INDEX = f"../../{INDEX}"  # from a group's page of one year


def safe(identifier: str) -> str:
    """An id may be any text, and only plain digits or our own digests go into a path as they are."""
    return identifier if re.fullmatch("[0-9]{1,15}|[0-9a-f]{16}", identifier) else fingerprint(identifier)


def group_folder(tin: str) -> str:
    return f"groups/{safe(tin)}"


def year_folder(measure: str, year: int) -> str:
    return f"{measure}/{year}"


def overview(measure: str, year: int) -> str:
    return f"overviews/{measure}-{year}.html"


def subject(npi: str | None) -> str:
    return f"clinician-{safe(npi)}.html" if npi else GROUP


def episode(episode_id: str) -> str:
    return f"episode-{safe(episode_id)}.html"


@cache
def service(theme: str, category: str, name: str) -> str:
    """The place of a service's claims on an episode's page."""
    return f"service-{fingerprint(theme, category, name)[:10]}"
