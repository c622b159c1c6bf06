"""Find the episodes in CMS's patient-level file: its patient, date and cost columns, by header and by contents.

An error names a column or a row, and never quotes a cell.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from episode_pipeline.base.engine import Connection
from episode_pipeline.errors import InputError
from episode_pipeline.explain.patients import find_patients
from episode_pipeline.files import problems
from episode_pipeline.files.text import column_name
from episode_pipeline.reconcile.cells import read_cells

_OBSERVED = r"observed|(un|non|not)_?(risk_)?adjusted|actual"
# By role: what a header is likely to have, and what it must not.
_HEADERS = {
    "date": (r"start|begin|trigger|index|from", r"birth|dob|death|dod|(^|_)end|thr(u|ough)|discharge"),
    "cost": (
        rf"{_OBSERVED}|total|episode_(cost|amount)|^(standardized_)?cost$",
        rf"^(?!.*({_OBSERVED})).*(expect|predict|risk|adjust)"
        r"|ratio|percent|score|average|national|(^|_)(tin|npi|id|age|year|count|days|number|hcc|zip)($|_)",
    ),
    "expected": (r"expected|predicted", r"ratio|percent|observed"),
    "adjusted": (r"risk_adjusted", rf"{_OBSERVED}|ratio|percent|average|national|expected|predicted"),
    "tin": (r"(^|_)tin($|_)|tax", r"npi|name|score|cost|count"),
    "measure": (r"measure|episode_(group|name|type)", r"score|cost|sub|date"),
}
_HEADING = "mbi|bene|patient|date|start|cost|amount"
_MOSTLY = 0.8


@dataclass(frozen=True)
class Feedback:
    episodes: pd.DataFrame  # `row, cms_id, bene_id, cms_start, cms_cost`, with `cms_expected, cms_adjusted, cms_tin`
    columns: dict[str, str]  # the heading that was taken for each role
    headings: list[str]
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by why


def read_feedback(con: Connection, path: Path, folder: Path, ours: pd.DataFrame, named: dict[str, str]) -> Feedback:
    """`named` has the columns that the user has named, by role, and perhaps the `sheet`."""
    cells = read_cells(con, path)
    if "sheet" in named:
        cells = cells[cells.sheet.str.lower() == named["sheet"].lower()]
    if cells.empty:
        raise InputError(f"{path}: it is empty, or has no such sheet. Name CMS's patient-level file.")
    cells["bene_id"] = cells.text.map(find_patients(con, folder, cells.text))
    table = _Table(path, cells, ours, named)
    patient = table.patient
    date = table.choose("date", "day")
    cost = table.choose("cost", "number")
    places = {"patient": patient, "date": date, "cost": cost}
    places |= {role: place for role in ("expected", "adjusted") if (place := table.find(role, "number")) is not None}
    places |= {role: place for role in ("tin", "measure") if (place := table.find(role, "text")) is not None}
    episodes, left_out = table.episodes(places)
    headings = [table.headings[place] for place in sorted(table.headings)]
    return Feedback(episodes, {role: table.heading(place) for role, place in places.items()}, headings, left_out)


class _Table:
    """The sheet that names most of our episodes' patients, from its header down."""

    def __init__(self, path: Path, cells: pd.DataFrame, ours: pd.DataFrame, named: dict[str, str]) -> None:
        self._path, self._named, self._ours = path, named, ours
        known = cells[cells.bene_id.notna()].assign(has_episode=lambda c: c.bene_id.isin(ours.bene_id))
        if wanted := named.get("patient"):
            heads = cells[cells.text.map(column_name) == column_name(wanted)]
            known = known.merge(heads[["sheet", "place"]].drop_duplicates())
        if known.empty:
            which = f"called {wanted} " if wanted else ""
            raise InputError(
                f"{path}: no column {which}names a patient of the loaded claims. "
                "CMS's file has MBIs, so the claims must have those as their ids."
            )
        # Row numbers and ages can look like ids, but few of those have an episode.
        votes = known.drop_duplicates(["sheet", "place", "bene_id"]).groupby(["sheet", "place"]).has_episode
        sheet, self.patient = votes.agg(["sum", "size"]).sort_values(["sum", "size"], kind="stable").index[-1]
        cells = cells[cells.sheet == sheet]
        first = known[(known.sheet == sheet) & (known.place == self.patient)].row.min()
        # Of the rows above the data, the header is the one that says most of what we look for.
        above = cells[cells.row < first].assign(is_heading=lambda c: c.text.str.contains(_HEADING, case=False))
        rows = above.groupby("row").agg(cells=("text", "size"), days=("day", "count"), said=("is_heading", "sum"))
        header = max(rows.index[(rows.days == 0) & (rows.cells >= 3)], key=lambda n: (rows.said[n], n), default=0)
        self.headings = dict(zip(cells[cells.row == header].place, cells[cells.row == header].text, strict=True))
        data = cells[cells.row > header]
        self._values = {
            kind: data.pivot(index="row", columns="place", values=kind) for kind in ("text", "day", "number", "bene_id")
        }
        self._is_episode = self._values["text"][self.patient].str.contains(r"\d", na=False) | self._ids.notna()

    @property
    def _ids(self) -> "pd.Series[str]":
        return self._values["bene_id"][self.patient]

    def heading(self, place: int) -> str:
        return self.headings.get(place, f"column {place + 1}")

    def _candidates(self, role: str, kind: str) -> tuple[list[int], list[int]]:
        """The columns that could have the role, and those of them whose header says so."""
        values = self._values[kind][self._is_episode]
        names = {place: re.sub(r"\W+", "_", self.headings.get(place, "").lower()).strip("_") for place in values}
        if wanted := self._named.get(role):
            if not (found := [place for place in names if column_name(self.heading(place)) == column_name(wanted)]):
                raise InputError(f"{self._path}: it has no column {wanted}. Correct --{role}-column.")
            return found, found
        likely, never = _HEADERS[role]
        filled = [place for place in values if values[place].notna().mean() >= _MOSTLY and place != self.patient]
        possible = [place for place in filled if not re.search(never, names[place])]
        return possible, [place for place in possible if re.search(likely, names[place])]

    def find(self, role: str, kind: str) -> int | None:
        """A column that the file need not have goes by its header alone."""
        return next(iter(self._candidates(role, kind)[1]), None)

    def choose(self, role: str, kind: str) -> int:
        """Where the headers leave a choice, the column that comes nearest to our own episodes."""
        possible, likely = self._candidates(role, kind)
        if not possible:
            what = "start dates" if role == "date" else "observed costs"
            raise InputError(f"{self._path}: no column holds the episodes' {what}. Name it with --{role}-column.")
        pairs = self._ids.dropna().rename("bene_id").reset_index().merge(self._ours, on="bene_id")

        def distance(place: int) -> float:
            theirs = self._values[kind][place].loc[pairs.row].to_numpy()
            apart = (theirs - pairs.start_date).dt.days if role == "date" else theirs - pairs.observed_cost
            return float(np.nan_to_num(apart.abs().groupby(pairs.row).min().median(), nan=np.inf))

        return min(likely or possible, key=distance)

    def episodes(self, places: dict[str, int]) -> tuple[pd.DataFrame, dict[str, int]]:
        def column(role: str, kind: str) -> "pd.Series[float] | float":
            return self._values[kind][places[role]] if role in places else np.nan

        wanted = {"cms_id": ("patient", "text"), "bene_id": ("patient", "bene_id"), "cms_start": ("date", "day")}
        wanted |= {f"cms_{role}": (role, "number") for role in ("cost", "expected", "adjusted")}
        wanted |= {f"cms_{role}": (role, "text") for role in ("tin", "measure")}
        rows = pd.DataFrame({name: column(*source) for name, source in wanted.items()}).reset_index()
        # A note or a total has no start date, and no id of a patient.
        is_episode = rows.cms_start.notna() | rows.bene_id.notna()
        left_out, rows = {"notes and totals": int((~is_episode).sum())}, rows[is_episode]
        if rows.cms_measure.nunique() > 1:
            ours = rows.bene_id.isin(self._ours.bene_id).groupby(rows.cms_measure).sum()
            is_ours = rows.cms_measure == ours.idxmax()
            left_out["other measures"], rows = int((~is_ours).sum()), rows[is_ours]
        for role, name, what in (
            ("patient", "id", "an id"),
            ("date", "start", "a date"),
            ("cost", "cost", "an amount"),
        ):
            if bad := rows.row[rows[f"cms_{name}"].isna()].tolist():
                cure = f"not {what}. Correct it, or name another column with --{role}-column."
                raise InputError(problems.in_rows(self._path, self.heading(places[role]), len(bad), bad, cure))
        # An episode may be listed once for each of its clinicians.
        once = rows.drop_duplicates(["cms_id", "cms_start", "cms_cost", "cms_tin"])
        left_out["repeats of an episode"] = len(rows) - len(once)
        return once.drop(columns="cms_measure"), {why: count for why, count in left_out.items() if count}
