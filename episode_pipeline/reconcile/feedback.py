"""The episodes in CMS's patient-level file. Every other row is counted, with why it is left out.

An error names a column or a row, and never quotes a cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from episode_pipeline.base.engine import Connection
from episode_pipeline.errors import InputError
from episode_pipeline.explain.patients import find_patients
from episode_pipeline.files import problems
from episode_pipeline.reconcile import columns
from episode_pipeline.reconcile.cells import read_cells
from episode_pipeline.reconcile.sheets import Table, find_table

NO_NPI, REPEATS = "none", "repeats of an episode"
_TOTAL = r"(?i)\b(?:(?:sub|grand)?totals?|sum|average|mean|median|overall|all)\b"
# A sheet of this measure and year has about as large a share of our episodes as the best. Another has almost none.
_ALIKE, _UNLIKE = 0.5, 0.1
_KINDS = {"cost": "number", "expected": "number", "adjusted": "number", "tin": "text", "npi": "text", "measure": "text"}


@dataclass(frozen=True)
class Request:
    file: Path
    named: dict[str, str]  # columns by role
    sheets: Sequence[str] = ()
    tin: str | None = None
    npi: str | None = None
    cms_score: float | None = None


@dataclass(frozen=True)
class Located:
    """Enough of the file to tell how well it fits a result."""

    table: Table
    date: int
    is_near: "pd.Series[bool]"  # whether each row is near an episode of ours


@dataclass(frozen=True)
class Feedback:
    episodes: pd.DataFrame  # `key, sheet, row, cms_id, bene_id, cms_start`, and `cms_` with each of `_KINDS`
    columns: dict[str, str]  # the heading that was taken for each role
    plain_columns: dict[str, str]  # the same with no free text
    npi: str | None  # of the clinician whom it is about
    left_out: dict[str, int]  # rows, by why


def locate(con: Connection, folder: Path, ours: pd.DataFrame, days: int, request: Request) -> Located:
    cells = read_cells(con, request.file)
    cells["bene_id"] = cells.text.map(find_patients(con, folder, cells.text)).astype("str")
    table = find_table(request.file, cells, set(ours.bene_id), request.named, request.sheets)
    date = columns.date_column(table, ours, request.named.get("date"))
    return Located(table, date, columns.days_apart(table, date, ours) < days / 2)


def read_feedback(located: Located, usual_cost: float, request: Request) -> Feedback:
    table, named = located.table, request.named
    if table.unread:
        raise InputError(
            f"{table.path}, sheet {table.unread}: it has more of our patients, under another header. "
            "Give the sheets the same header, or name those to read with --sheet."
        )
    places = {"patient": table.patient, "date": located.date}
    others = columns.other_columns(table, [located.date], named.get("expected"))
    rows = pd.DataFrame(
        {
            "cms_id": table.values["text"][table.patient],
            "bene_id": table.ids,
            "cms_start": table.values["day"][located.date],
            "is_near": located.is_near,
            "names_patient": table.names_patient,
            **{f"cms_{r}": table.values[kind][others[r]] if r in others else np.nan for r, kind in _KINDS.items()},
        }
    )
    left_out = {"on other sheets": len(table.elsewhere.drop_duplicates(["sheet", "row"]))}
    notes = "titles, notes and totals"
    left_out[notes] = table.titles

    def keep(wanted: "pd.Series[bool]", why: str) -> pd.DataFrame:
        left_out[why] = left_out.get(why, 0) + int((~wanted).sum())
        return rows[wanted]

    says_total = table.values["text"].apply(lambda cells: cells.str.contains(_TOTAL, na=False)).any(axis=1)
    rows = keep(
        rows.cms_start.notna() & ~says_total | rows.names_patient & (rows.cms_start.notna() | ~says_total), notes
    )
    if rows.cms_measure.nunique() > 1:
        rows = keep(rows.cms_measure.isna() | rows.cms_measure.eq(_our_measure(rows)), "other measures")
    if not request.sheets:
        rows = keep(_is_on_our_sheets(table.path, rows), "on other sheets")
    places["cost"] = columns.cost_column(
        table, rows.index[rows.names_patient], located.date, usual_cost, named.get("cost")
    )
    places |= {role: place for role, place in others.items() if place != places["cost"]}
    rows = rows.assign(cms_cost=table.values["number"][places["cost"]])
    rows = rows.assign(**{f"cms_{role}": np.nan for role in others.keys() - places.keys()})
    # A note may have a date, or a number that looks like an id, but it has no cost.
    rows = keep(rows.bene_id.notna() | rows.cms_cost.notna() | (rows.names_patient & rows.cms_start.notna()), notes)
    npi = _clinician(rows, request.npi)
    if npi and (is_theirs := rows.cms_npi.astype("str").str.contains(npi, regex=False, na=False)).any():
        rows = keep(is_theirs, "other clinicians")
    _require_cells(table, rows, places)
    # An episode may be listed once for each of its clinicians, and under each of its patient's MBIs.
    rows = rows.assign(who=rows.bene_id.fillna(rows.cms_id.str.upper().str.replace(r"[\s-]", "", regex=True)))
    rows = keep(~rows.duplicated(["who", "cms_start", "cms_cost", "cms_tin"]), REPEATS)
    episodes = rows.reset_index().assign(key=range(len(rows)))
    _require_one_sheet_each(table.path, episodes)
    return Feedback(
        episodes.drop(columns=["who", "is_near", "names_patient", "cms_measure", "cms_npi"]),
        {role: table.heading(place) or table.plainly(place) for role, place in places.items()},
        {role: table.plainly(place) for role, place in places.items()},
        npi,
        left_out,
    )


def _our_measure(rows: pd.DataFrame) -> str:
    return str(rows.groupby("cms_measure").is_near.sum().idxmax())


def _is_on_our_sheets(path: Path, rows: pd.DataFrame) -> "pd.Series[bool]":
    """Sheets with one header may be parts of one list, or each be of another measure or year."""
    counts = rows[rows.bene_id.notna()].groupby("sheet").is_near.agg(["sum", "mean"])
    if not counts["sum"].any():
        return pd.Series(True, rows.index)
    shares = counts["mean"] / counts["mean"][counts["sum"].idxmax()]
    if len(unclear := shares.index[shares.between(_UNLIKE, _ALIKE, inclusive="neither")]):
        raise InputError(
            f"{path}, sheet {unclear[0]}: few of its episodes are near ours, so it may be of another measure or year. "
            "Name each sheet to read with --sheet."
        )
    return pd.Series(rows.index.get_level_values("sheet").isin(shares.index[shares >= _ALIKE]), rows.index)


def _clinician(rows: pd.DataFrame, typed: str | None) -> str | None:
    """The one who is named, or else the one whom every row names."""
    if typed:
        return None if typed.lower() == NO_NPI else typed.strip()
    npis = rows.cms_npi.astype("str").str.findall(r"(?<!\d)\d{10}(?!\d)").explode()
    return str(npis.iloc[0]) if npis.notna().all() and npis.nunique() == 1 else None


def _require_cells(table: Table, rows: pd.DataFrame, places: dict[str, int]) -> None:
    for role, is_good, what in (
        ("patient", rows.names_patient, "an id"),
        ("date", rows.cms_start.notna(), "a date"),
        ("cost", rows.cms_cost.notna(), "an amount"),
    ):
        if len(bad := rows.index[~is_good]):
            sheet = bad[0][0]
            numbers = [row for own, row in bad if own == sheet]
            cure = f"not {what}. Correct or delete it, or name another column with --{role}-column."
            column = table.plainly(places[role]).removeprefix("column ")
            where = Path(f"{table.path}, sheet {sheet}") if sheet else table.path
            raise InputError(problems.in_rows(where, column, len(numbers), numbers, cure))


def _require_one_sheet_each(path: Path, episodes: pd.DataFrame) -> None:
    """Sheets that give one episode different costs are not parts of one list."""
    sheets = episodes.groupby(["who", "cms_start", "cms_tin"], dropna=False).sheet
    if len(twice := episodes.sheet[sheets.transform("nunique") > 1].unique()):
        raise InputError(
            f"{path}: the sheets {' and '.join(twice)} give the same episodes different costs. Name one with --sheet."
        )
