"""Choose the column for each role, by its heading and its contents."""

from collections.abc import Sequence

import pandas as pd

from episode_pipeline.errors import InputError
from episode_pipeline.reconcile import headings
from episode_pipeline.reconcile.sheets import Table

_MOSTLY = 0.8
_TIMES = 10  # A column of whole costs has a median within this factor of ours.


def _named(table: Table, role: str, typed: str) -> int:
    found = [place for place in table.header.places_of(typed) if place in table.values["text"]]
    if not found:
        raise InputError(f"{table.path}: it has no column {typed}. Correct --{role}-column.")
    if len(found) > 1:
        numbers = " or ".join(str(place + 1) for place in found)
        raise InputError(f"{table.path}: several columns are called {typed}. Give --{role}-column as {numbers}.")
    return found[0]


def _cells(table: Table, kind: str, taken: Sequence[int] = ()) -> pd.DataFrame:
    return table.values[kind][table.names_patient].drop(columns=[table.patient, *taken])


def _listed(table: Table, places: Sequence[int]) -> str:
    names = [table.plainly(place) for place in places]
    return "; ".join(
        name if names.count(name) == 1 else f"column {p + 1}" for p, name in zip(places, names, strict=True)
    )


def days_apart(table: Table, place: int, ours: pd.DataFrame) -> "pd.Series[float]":
    """From each row's date to the nearest start of its patient's episodes, if it has any."""
    rows = pd.DataFrame({"bene_id": table.ids, "day": table.values["day"][place]}).dropna().reset_index()
    pairs = rows.merge(ours[["bene_id", "start_date"]].drop_duplicates(), on="bene_id")
    apart = (pairs.day - pairs.start_date).dt.days.abs()
    return apart.groupby([pairs.sheet, pairs.row]).min().reindex(table.ids.index)


def date_column(table: Table, ours: pd.DataFrame, typed: str | None) -> int:
    """Where the headings leave a choice, the dates that come nearest to our own starts."""
    if typed:
        return _named(table, "date", typed)
    filled = _cells(table, "day").notna().mean()
    possible = [place for place in filled.index if filled[place] and headings.could_be("date", table.heading(place))]
    likely = [place for place in possible if headings.suggests("date", table.heading(place))]
    full = [place for place in possible if filled[place] >= _MOSTLY]
    if not (found := [place for place in likely if place in full] or likely or full):
        raise InputError(f"{table.path}: no column holds the episodes' start dates. Name it with --date-column.")
    distances = pd.Series({place: days_apart(table, place, ours).median() for place in found})
    return int(distances.fillna(float("inf")).idxmin())


def cost_column(table: Table, rows: pd.Index, date: int, usual: float, typed: str | None) -> int:
    """Our `usual` cost only rules out what is far off. To take the nearest would understate what is being measured."""
    if typed:
        return _named(table, "cost", typed)
    amounts = table.values["number"].loc[rows].drop(columns=[table.patient, date])
    heads = {place: table.heading(place) for place in amounts}
    possible = [place for place, heading in heads.items() if headings.could_be("cost", heading)]
    sized = [place for place in possible if usual / _TIMES <= amounts[place].median() <= usual * _TIMES]
    if whole := [place for place in possible if headings.is_whole_cost(heads[place])]:
        found = [place for place in whole if place in sized]
        # Beside a larger cost that is not known for a part, a plain "Cost" may be a part itself.
        most = amounts[found].median().max()
        larger = [place for place in sized if amounts[place].median() > most and not headings.is_part(heads[place])]
        found += [place for place in larger if headings.suggests("cost", heads[place])]
    else:
        found = [place for place in sized if not headings.is_part(heads[place])]
        found = [place for place in found if amounts[place].nunique() > 1 or len(rows) < 3]
    observed = [place for place in found if headings.says_observed(heads[place])]
    standardized = [place for place in found if headings.says_standardized(heads[place])]
    if observed:  # CMS's observed cost is standardized, so a column that says so stays in the running.
        found = [place for place in observed if place in standardized] or sorted({*observed, *standardized})
    if found and all(amounts[place].equals(amounts[found[0]]) for place in found):
        return found[0]
    if found:
        raise InputError(
            f"{table.path}: several columns could hold the episodes' observed costs ({_listed(table, found)}). "
            "Name one with --cost-column."
        )
    doubtful = [place for place in possible if place in whole or amounts[place].notna().any()]
    why = f" These seem to be parts, blank, constant or far from an episode's cost: {_listed(table, doubtful)}."
    raise InputError(
        f"{table.path}: no column holds the episodes' observed costs.{why if doubtful else ''} "
        "Name it with --cost-column."
    )


def other_columns(table: Table, taken: Sequence[int], expected: str | None) -> dict[str, int]:
    """Those that the file need not have go by their headings alone."""
    found = {"expected": _named(table, "expected", expected)} if expected else {}
    for role in ("expected", "adjusted", "tin", "npi", "measure"):
        is_amount = role in ("expected", "adjusted")
        cells = _cells(table, "number" if is_amount else "text", taken)
        likely = [p for p in cells if headings.suggests(role, table.heading(p)) and cells[p].notna().any()]
        if is_amount:
            likely = [place for place in likely if not headings.is_part(table.heading(place))]
            likely = [place for place in likely if "expected" in headings.words(table.heading(place))] or likely
        else:
            likely = [place for place in likely if cells[place].notna().mean() >= _MOSTLY][:1]
        if role in found or not likely:
            continue
        if all(cells[place].equals(cells[likely[0]]) for place in likely):
            found[role] = likely[0]
        elif role == "expected":
            raise InputError(
                f"{table.path}: several columns could hold the expected costs ({_listed(table, likely)}). "
                "Name one with --expected-column."
            )
    return found
