"""Write the pages of some groups in one year: each group, its clinicians and its episodes."""

import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.base.atomic import private_folder
from episode_pipeline.base.engine import Row
from episode_pipeline.errors import safe_error
from episode_pipeline.explain.build import explain_episodes
from episode_pipeline.explain.case import open_case
from episode_pipeline.explain.show import as_page
from episode_pipeline.reports import links
from episode_pipeline.reports.group.report import Style, group_pages
from episode_pipeline.reports.small_cells import TooFewToShareError
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.notices import notices_of

_PATIENTS_AT_ONCE = 2_500


def write_page(path: Path, page: str) -> None:
    """The whole folder takes its place only at the end, so a page need not be written atomically."""
    handle = os.open(private_folder(path.parent) / path.name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(handle, "w", encoding="utf-8") as file:
        file.write(page)


@dataclass(frozen=True)
class GroupsOfYear:
    """A share of the work, which a process of its own can do."""

    folder: Path
    tins: list[str]
    style: Style
    site: Path

    def __call__(self) -> list[Row]:
        """Returns the scores that got a page."""
        try:
            return self._write()
        except Exception as error:
            safe = safe_error(error)
        raise type(safe)(*safe.args)  # It is sent to another process, without the cause that may quote a claim.

    def _place(self, tin: str) -> Path:
        return self.site / links.group_folder(tin) / links.year_folder(self.folder.parent.name, int(self.folder.name))

    def _write(self) -> list[Row]:
        written = []
        with group_pages(self.folder, self.tins, self.style) as pages:
            # A group's shareable page and its clinicians' could together give away the patients between them.
            for tin, npi in (who for who in pages.scores if not (self.style.shareable and who[1])):
                try:
                    page = pages.page(tin, npi)
                except TooFewToShareError:
                    continue
                write_page(self._place(tin) / links.subject(npi), page)
                written.append({name: value for name, value in pages.scores[tin, npi].items() if name != "patient_ids"})
        owners = defaultdict(list)
        for tin, episodes in pages.episodes.items():
            for episode in episodes if (tin, None) in pages.scores else ():
                owners[episode["episode_id"]].append(
                    episode | {"npis": [n for n in episode["npis"] if (tin, n) in pages.scores]}
                )
        self._explain(owners if pages.is_explained else {})
        return written

    def _explain(self, owners: dict[str, list[Row]]) -> None:
        patients, names = sorted({listed[0]["bene_id"] for listed in owners.values()}), self.style.names
        notices = notices_of(self.folder, read_manifest(self.folder))
        for first in range(0, len(patients), _PATIENTS_AT_ONCE):
            with open_case(self.folder, patients[first : first + _PATIENTS_AT_ONCE], names) as case:
                for episode, explanation in explain_episodes(case, owners):
                    for owner in owners[episode.episode_id]:
                        trail = [(links.subject(npi), names.title(owner["tin"], npi)) for npi in (None, *owner["npis"])]
                        page = as_page(episode.bene_id, [explanation], notices, trail)
                        write_page(self._place(owner["tin"]) / links.episode(episode.episode_id), page)
