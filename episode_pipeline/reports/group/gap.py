"""The gap between a score and the average, in whole dollars that add up."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from episode_pipeline.base.engine import Connection, Row, rows
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.errors import InputError
from episode_pipeline.method.scores.points import FEWEST_COMPARED
from episode_pipeline.reports.group.cells import Cell, fold_small, is_small, read_cells
from episode_pipeline.reports.labels import category_name
from episode_pipeline.reports.service_labels import IN_A_CLINIC

ALL_OTHER, NO_PEERS = "All other", "Episodes with no peers, against their expected cost"
MOST_DRIVERS, MOST_NAMED = 8, 3  # in the table, and in the opening sentences


@dataclass(frozen=True)
class Line:
    name: str
    own: int
    peers: int
    named: bool = True  # False for the lines that are no theme or category

    @property
    def difference(self) -> int:
        return self.own - self.peers


@dataclass(frozen=True)
class Driver:
    """`often` and `much` add up to `difference`. They are None where they would give a count away."""

    name: str
    cell: Cell
    difference: int
    often: int | None
    much: int | None


@dataclass(frozen=True)
class Gap:
    score: int
    average: int  # the typical score
    peers: int  # what peers of like risk would score on the subject's mix of patients
    peer_episodes: int
    themes: list[Line]
    categories: list[Line]
    drivers: list[Driver]
    drugs: list[Line]  # by ingredient
    costliest: list[Driver]  # the few services that add most against peers, up to the first that is hidden
    saving: Driver | None  # the one that saves most, unless it is hidden
    costliest_theme: Line | None  # to name in place of a hidden service

    @property
    def total(self) -> int:
        return self.score - self.average

    @property
    def remainder(self) -> int:
        """The part that lies between the peers and the average, and so belongs to no service of the subject's."""
        return self.peers - self.average


def apportion(amounts: Sequence[float], total: int) -> list[int]:
    """Round to whole dollars that add up to `total`: the largest fractions round up."""
    whole = [math.floor(amount) for amount in amounts]
    by_fraction = sorted(range(len(whole)), key=lambda i: round(whole[i] - amounts[i], 6))
    for i in by_fraction[: total - sum(whole)]:
        whole[i] += 1
    return whole


def _lines(cells: Sequence[Cell], name: Callable[[Cell], str], score: int, peers: int) -> list[Line]:
    parts = defaultdict(list)
    for cell in cells:
        parts[(name(cell), True) if cell.theme else (ALL_OTHER if cell.folded else NO_PEERS, False)].append(cell)
    own = apportion([math.fsum(cell.own for cell in part) for part in parts.values()], score)
    theirs = apportion([math.fsum(cell.peers for cell in part) for part in parts.values()], peers)
    lines = [Line(label, a, b, named) for (label, named), a, b in zip(parts, own, theirs, strict=True)]
    return sorted(lines, key=lambda line: (not line.named, -line.difference, line.name))


def _driver(cell: Cell, name: str, hidden: bool) -> Driver:
    difference = round(cell.own - cell.peers)
    if hidden:
        return Driver(name, cell, difference, None, None)
    # The change in how often, at the peers' cost. What is left is the change in cost, at the subject's frequency.
    often = round((cell.own_rate / cell.peer_rate - 1) * cell.peers) if cell.peer_rate and cell.own_rate else difference
    return Driver(name, cell, difference, often, difference - often)


def _leading(unfolded: Sequence[Cell], drivers: Sequence[Driver], sign: int) -> list[Driver]:
    """To name a lesser service as the one that differs most would be false, so the list ends at a hidden one."""
    differing = [cell for cell in unfolded if cell.theme and sign * round(cell.own - cell.peers) > 0]
    differing.sort(key=lambda cell: -round(abs(cell.own - cell.peers), 4))
    shown = {driver.cell: driver for driver in drivers}
    return [shown[cell] for cell in takewhile(shown.__contains__, differing[:MOST_NAMED])]


def _costliest_theme(unfolded: Sequence[Cell], themes: Sequence[Line]) -> Line | None:
    """Only if the page's own line for it shows most of what it adds."""
    added: Counter[str | None] = Counter()
    for cell in unfolded:
        added[cell.theme] += round(cell.own - cell.peers)
    ((theme, most),) = added.most_common(1)
    return next((line for line in themes if line.named and line.name == theme and line.difference > most / 2 > 0), None)


def explain_gap(con: Connection, score: Row, shareable: bool) -> Gap:
    set_parameters(con, has_peers=score["others"] + 1 >= FEWEST_COMPARED)
    unfolded = read_cells(con, score["national_average"], shareable)
    cells = fold_small(unfolded) if shareable else unfolded
    if abs(math.fsum(cell.own for cell in cells) - score["score"]) > 0.005:
        raise InputError("The assigned costs of this result do not add up to its scores. Run the year again.")
    (size,) = rows(
        con, "SELECT count(*) FILTER (own AND NOT unmatched) AS own, count(*) FILTER (NOT own) AS peers FROM weighted"
    )
    own, peers = round(score["score"]), round(math.fsum(cell.peers for cell in cells))
    services = [cell for cell in cells if cell.theme and not cell.folded and round(cell.own - cell.peers)]
    services.sort(key=lambda cell: -round(abs(cell.own - cell.peers), 4))

    adding = [cell for cell in services if cell.own > cell.peers][:MOST_NAMED]
    services = [cell for place, cell in enumerate(services) if place < MOST_DRIVERS or cell in adding]
    drugs = [cell for cell in cells if cell.category == "drug" or str(cell.service).endswith(IN_A_CLINIC)]

    def hidden(cell: Cell) -> bool:
        """A rate also tells how many episodes lack the service."""
        return shareable and (is_small(size["own"] - cell.own_episodes) or is_small(size["peers"] - cell.peer_episodes))

    drivers = [_driver(cell, str(cell.service), hidden(cell)) for cell in services] if size["peers"] else []
    themes = _lines(cells, lambda cell: str(cell.theme), own, peers)
    return Gap(
        costliest=_leading(unfolded, drivers, 1),
        saving=next(iter(_leading(unfolded, drivers, -1)), None),
        costliest_theme=_costliest_theme(unfolded, themes) if size["peers"] else None,
        score=own,
        average=round(score["typical_score"]),
        peers=peers,
        peer_episodes=size["peers"],
        themes=themes,
        categories=_lines(cells, lambda cell: category_name(str(cell.category)), own, peers),
        drivers=drivers,
        drugs=_lines(
            drugs,
            lambda cell: cell.service or ALL_OTHER,
            *(round(math.fsum(getattr(c, side) for c in drugs)) for side in ("own", "peers")),
        ),
    )
