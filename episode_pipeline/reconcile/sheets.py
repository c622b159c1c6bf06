"""Find the table in CMS's file: its patients' column, its header, and the sheets that continue it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from episode_pipeline.errors import InputError
from episode_pipeline.files.text import column_name
from episode_pipeline.reconcile import headings

_NOT_COUNTED = re.compile(r"\b(?:excluded|exclusions?)\b|^outlier", re.IGNORECASE)
_TYPES = {"text": "str", "day": "datetime64[us]", "number": "float64", "bene_id": "str"}  # of each kind of cell


@dataclass(frozen=True)
class Header:
    row: int  # 0 where there is none
    headings: dict[int, str]  # by place. Of a header in two rows, each has both.
    own: dict[int, str]  # the cells of its last row

    def places_of(self, typed: str) -> list[int]:
        def same(heading: str) -> bool:
            return column_name(heading) == column_name(typed) or headings.words(heading) == headings.words(typed) != []

        for texts in (self.headings, self.own):
            if found := [place for place, heading in texts.items() if same(heading)]:
                return found
        return _by_number(typed)


def _by_number(typed: str) -> list[int]:
    """The place of a column that is named as `3` or `column 3`."""
    number = re.fullmatch(r"(?:column )?([0-9]+)", typed.strip().lower())
    return [int(number[1]) - 1] if number else []


@dataclass(frozen=True)
class Table:
    path: Path
    header: Header
    patient: int
    values: dict[str, pd.DataFrame]  # the cells by kind, with a row for each `sheet, row` and a column for each place
    titles: int  # rows above the headers
    elsewhere: pd.DataFrame  # the cells of the other sheets
    unread: str | None  # a sheet that seems to continue the table under another header

    def heading(self, place: int) -> str:
        return self.header.headings.get(place, "")

    def plainly(self, place: int) -> str:
        return headings.plainly(self.heading(place), place)

    @property
    def ids(self) -> "pd.Series[str]":
        return self.values["bene_id"][self.patient]

    @cached_property
    def names_patient(self) -> "pd.Series[bool]":
        return self.ids.notna() | looks_like_id(self.values["text"][self.patient])


def looks_like_id(texts: "pd.Series[str]") -> "pd.Series[bool]":
    """An id has digits and no word. It may be masked with X or *."""
    bare = texts.fillna("").astype(str).str.replace(r"[\s-]", "", regex=True).str.upper()
    return bare.str.fullmatch(r"[A-Z0-9*]{6,}") & bare.str.contains("[0-9]") & ~bare.str.contains("[A-WYZ]{4}")


def find_table(
    path: Path, cells: pd.DataFrame, patients: Collection[str], named: dict[str, str], sheets: Sequence[str]
) -> Table:
    """That of the sheet which names most of our episodes' `patients`, with the sheets that have the same header."""
    chosen = {name.lower() for name in sheets}
    if cells.empty or chosen - set(cells.sheet.str.lower()):
        raise InputError(f"{path}: it is empty, or has no such sheet. Name CMS's patient-level file.")
    visible = cells[cells.sheet.str.lower().isin(chosen) if chosen else ~cells.hidden]
    counted = visible[~visible.sheet.str.contains(_NOT_COUNTED)]
    if not chosen and counted.bene_id.isin(patients).any():
        visible = counted
    columns = _patient_columns(path, visible, patients, named.get("patient"))
    headers = {sheet: _header(visible[visible.sheet == sheet], place, named) for sheet, place in columns.items()}
    first = next(iter(columns))
    parts, titles = [], 0
    for sheet, header in headers.items():
        own = visible[visible.sheet == sheet]
        if (places := _aligned(header, headers[first], own.place)) and places[columns[sheet]] == columns[first]:
            parts.append(own[own.row > header.row].assign(place=own.place.map(places)))
            titles += own[own.row < header.row].row.nunique()
    data = pd.concat(parts)
    unread = _unread(visible[~visible.sheet.isin(data.sheet)], set(patients) - set(data.bene_id))
    every = sorted({*data.place, *headers[first].headings})
    values = {kind: _grid(data, kind, every) for kind in _TYPES}
    return Table(path, headers[first], columns[first], values, titles, cells[~cells.sheet.isin(data.sheet)], unread)


def _grid(cells: pd.DataFrame, kind: str, places: list[int]) -> pd.DataFrame:
    """A column may have a heading and nothing else."""
    grid = cells.pivot(index=["sheet", "row"], columns="place", values=kind)
    return pd.DataFrame({p: grid[p] if p in grid else pd.Series(index=grid.index, dtype=_TYPES[kind]) for p in places})


def _patient_columns(path: Path, cells: pd.DataFrame, patients: Collection[str], typed: str | None) -> dict[str, int]:
    """The place of each sheet's ids. The sheet with most of our patients comes first."""
    known = cells[cells.bene_id.notna()].assign(has_episode=lambda c: c.bene_id.isin(patients))
    if typed:
        heads = cells[cells.text.map(column_name) == column_name(typed)][["sheet", "place"]].drop_duplicates()
        known = known.merge(heads) if len(heads) else known[known.place.isin(_by_number(typed))]
    if known.empty:
        which = f"called {typed} " if typed else ""
        raise InputError(
            f"{path}: no column {which}names a patient of the loaded claims. "
            "CMS's file has MBIs, so the claims must have those as their ids."
        )
    # Row numbers and ages can look like ids, but few of those have an episode.
    votes = known.drop_duplicates(["sheet", "place", "bene_id"]).groupby(["sheet", "place"], sort=False).has_episode
    ranked = votes.agg(["sum", "size"]).sort_values(["sum", "size"], ascending=False, kind="stable")
    best = ranked.reset_index().drop_duplicates("sheet")
    return dict(zip(best.sheet, best.place, strict=True))


def _header(cells: pd.DataFrame, patient: int, named: dict[str, str]) -> Header:
    """The row with the columns that the user named, and else the nearest row of words above the patients."""
    ids = cells[cells.place == patient]
    first = ids[ids.bene_id.notna()].row.min()
    data, of_patients = cells[cells.row >= first], set(ids.row[looks_like_id(ids.text)])
    above = {row: own for row, own in cells[cells.row < first].groupby("row") if row not in of_patients}
    texts = {row: dict(zip(own.place, own.text, strict=True)) for row, own in above.items()}
    found = []
    for row in sorted(texts, reverse=True):
        has_figures = above[row].day.notna() | (above[row].number.notna() & ~above[row].text.str.fullmatch(r"20\d\d"))
        if len(texts[row]) > 1 and not has_figures.any():
            upper = texts.get(row - 1, {})
            upper = upper if len(upper) > 1 else {}
            plain = {place: text for place, text in upper.items() if headings.is_plain(text) and text[-1] != ":"}
            joined = plain | {place: _joined(plain.get(place, ""), text) for place, text in texts[row].items()}
            found.append(Header(row, joined, texts[row]))

    def has_named(header: Header) -> int:
        return sum(bool(header.places_of(typed)) for typed in named.values())

    def roles(header: Header) -> int:
        """How many of the three stand above a column of their kind."""
        where = {"patient": [patient], "date": data.place[data.day.notna()], "cost": data.place[data.number.notna()]}
        return sum(any(headings.suggests(r, header.headings.get(p, "")) for p in set(at)) for r, at in where.items())

    if not found:
        return Header(0, {}, {})
    most = max(map(has_named, found))
    found = [header for header in found if has_named(header) == most]
    # A row of formats or units can stand under the header.
    return next((header for header in found if roles(found[0]) < 2 and roles(header) == 3), found[0])


def _joined(upper: str, lower: str) -> str:
    return lower if upper == lower else f"{upper} {lower}".strip()


def _aligned(header: Header, first: Header, places: "pd.Series[int]") -> dict[int, int]:
    """Where each column is on the first sheet. Empty unless both have the same headings, in any order."""
    own, theirs = ({place: column_name(text) for place, text in h.headings.items()} for h in (header, first))
    if own == theirs:
        return {place: place for place in set(places)}
    where = {name: place for place, name in theirs.items()}
    if len(where) < len(theirs) or sorted(own.values()) != sorted(where) or not set(places) <= own.keys():
        return {}
    return {place: where[name] for place, name in own.items()}


def _unread(cells: pd.DataFrame, missing: set[str]) -> str | None:
    """The first sheet whose patients are mostly among those of ours that the table lacks."""
    known = cells.dropna(subset="bene_id").drop_duplicates(["sheet", "bene_id"])
    shares = known.bene_id.isin(missing).groupby(known.sheet).mean()
    return next(iter(shares.index[shares > 0.5]), None)
