"""The gap between a score and the average, in whole dollars that add up."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from episode_pipeline.base.engine import Connection, Row
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.errors import InputError
from episode_pipeline.method.labels import category_name
from episode_pipeline.method.scores.points import FEWEST_COMPARED
from episode_pipeline.method.services.names import DRUGS
from episode_pipeline.reports.group.cells import Cell, fold_small, is_small, join, read_cells
from episode_pipeline.reports.group.chance import Verdict, judge
from episode_pipeline.reports.group.peers import against_model, sample
from episode_pipeline.risk.model import Population

ALL_OTHER, NO_PEERS = "All other", "Episodes with no peers, against their expected cost"
MOST_DRIVERS = 8
LEAST_GAIN = 0.001  # of the score, for an opportunity


@dataclass(frozen=True)
class Line:
    name: str
    own: int
    peers: int
    named: bool = True  # False for the lines that are no theme or category
    is_part: bool = False  # whether some of it is hidden in another line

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
    verdict: Verdict
    gain: int  # dollars of score at the peers' level, if it is an opportunity, and else 0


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
    saving: Driver | None  # the service that saves most, unless it is hidden
    costliest_theme: Line | None
    hides_largest: bool  # of the opportunities
    against_model: bool  # whether the peers are a saved model's population

    @property
    def opportunities(self) -> list[Driver]:
        return [driver for driver in self.drivers if driver.gain]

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


def _lacks_some(shown: Sequence[Cell], every: Sequence[Cell]) -> bool:
    return abs(sum(cell.dollars for cell in every) - sum(cell.dollars for cell in shown)) > 0.005


def _lines(whole: dict[Cell, Line], unfolded: Sequence[Cell], name: Callable[[Cell], str]) -> list[Line]:
    """A line that has lost cells to folding is marked. If that has turned its sign, the rest of it is folded too."""
    cells, in_full = defaultdict(list), defaultdict(list)
    for cell in whole:
        cells[(name(cell), True) if cell.theme else (ALL_OTHER if cell.folded else NO_PEERS, False)].append(cell)
    for cell in unfolded:
        in_full[name(cell)].append(cell)

    def line(label: str, named: bool, part: Sequence[Cell]) -> Line:
        is_part = named and _lacks_some(part, in_full[label])
        return Line(label, sum(whole[c].own for c in part), sum(whole[c].peers for c in part), named, is_part)

    for key in list(cells):
        shown = line(*key, cells[key])
        if shown.is_part and shown.difference * sum(cell.own - cell.peers for cell in in_full[shown.name]) < 0:
            cells[ALL_OTHER, False] += cells.pop(key)
    lines = [line(*key, part) for key, part in cells.items()]
    return sorted(lines, key=lambda line: (not line.named, -line.difference, line.name))


def _drugs(whole: dict[Cell, Line], unfolded: Sequence[Cell]) -> list[Line]:
    """By ingredient. Drugs that were folded with other services are on no line."""
    shown, every = ([c for c in cells if c.category == "drug" or c.family == DRUGS] for cells in (whole, unfolded))
    lines = _lines({cell: whole[cell] for cell in shown}, every, lambda cell: cell.service or ALL_OTHER)
    if not (others := [line for line in lines if line.name == ALL_OTHER]):
        return lines
    is_part = _lacks_some(shown, every)
    rest = Line(ALL_OTHER, sum(line.own for line in others), sum(line.peers for line in others), False, is_part)
    return [*(line for line in lines if line not in others), rest]


def _listed(services: Sequence[Driver], shareable: bool) -> list[Driver]:
    """The opportunities and the largest differences. One patient's come last, and never fill the list."""
    by_size = sorted(services, key=lambda d: (-abs(d.difference), d.name))
    first = next((d for d in by_size if d.verdict != Verdict.ONE_PATIENT), None)
    listed = [d for place, d in enumerate(by_size) if place < MOST_DRIVERS or d.gain or d is first]
    listed.sort(key=lambda d: (-d.gain, d.verdict == Verdict.ONE_PATIENT))
    # Beside a service's dollars, that verdict would tell what one patient cost.
    return [replace(d, verdict=Verdict.CHANCE) if shareable and d.verdict == Verdict.ONE_PATIENT else d for d in listed]


def _how_often(cell: Cell, difference: int) -> int:
    """The change in how often, at the peers' cost. What is left is the change in cost, at the subject's frequency."""
    return round((cell.own_rate / cell.peer_rate - 1) * cell.peers) if cell.peer_rate and cell.own_rate else difference


def _costliest_theme(unfolded: Sequence[Cell], themes: Sequence[Line]) -> Line | None:
    """Only if the page's own line for it shows most of what it adds."""
    added: Counter[str | None] = Counter()
    for cell in unfolded:
        added[cell.theme] += round(cell.own - cell.peers)
    ((theme, most),) = added.most_common(1)
    return next((line for line in themes if line.named and line.name == theme and line.difference > most / 2 > 0), None)


def _families(gains: Iterable[Cell], unfolded: Sequence[Cell], whole: dict[Cell, Line]) -> dict[Cell, Line]:
    """The line of each family that is an opportunity, unless it less its services would leave a small cell."""
    lines = {}
    for family in (cell for cell in gains if cell.is_family):
        members = [cell for cell in unfolded if cell.family == family.service]
        shown, rest = [whole[cell] for cell in members if cell in whole], join([c for c in members if c not in whole])
        own, peers = sum(line.own for line in shown) + rest.own, sum(line.peers for line in shown) + rest.peers
        if not (family.small or rest.small):
            lines[family] = Line(f"{family.service}, all together", round(own), round(peers))
    return lines


def explain_gap(con: Connection, score: Row, shareable: bool, populations: Mapping[str, Population] = {}) -> Gap:
    """`populations` are those of a saved model."""
    set_parameters(con, has_peers=score["others"] + 1 >= FEWEST_COMPARED)
    found = read_cells(con, score["national_average"], shareable)
    own, peers = sample(con, "own AND NOT unmatched"), sample(con, "NOT own")
    from_model = not peers.episodes and against_model(con, found, populations, score["national_average"])
    found, peers = from_model or (found, peers)
    verdicts, shares = judge(found, own, peers) if peers.episodes else ({}, {})
    gains = {
        cell: share for cell, share in shares.items() if share * (cell.own - cell.peers) > LEAST_GAIN * score["score"]
    }

    unfolded = [cell for cell in found if not cell.is_family]
    cells = fold_small(unfolded) if shareable else unfolded
    if abs(math.fsum(cell.own for cell in cells) - score["score"]) > 0.005:
        raise InputError("The assigned costs of this result do not add up to its scores. Run the year again.")
    # Each cell is rounded once, so that a service shows the same dollars in every table.
    total, peers_total = round(score["score"]), round(math.fsum(cell.peers for cell in cells))
    sides = apportion([cell.own for cell in cells], total), apportion([cell.peers for cell in cells], peers_total)
    whole = {cell: Line(str(cell.service), a, b) for cell, a, b in zip(cells, *sides, strict=True)}

    lines = whole | _families(gains, unfolded, whole)

    def driver(cell: Cell) -> Driver:
        # A rate also tells how many episodes lack the service.
        lacking = own.episodes - cell.own_episodes, peers.episodes - cell.peer_episodes
        difference, has_rates = lines[cell].difference, not (from_model or (shareable and any(map(is_small, lacking))))
        often = _how_often(cell, difference) if has_rates else None
        much = None if often is None else difference - often
        gain = round(difference * gains.get(cell, 0))
        return Driver(lines[cell].name, cell, difference, often, much, verdicts[cell], gain)

    drivers = _listed([driver(cell) for cell, line in lines.items() if cell in verdicts and line.difference], shareable)
    themes = _lines(whole, unfolded, lambda cell: str(cell.theme))
    # To name a lesser service as the one that differs most would be false, so a hidden one has no stand-in.
    largest = max(gains, key=lambda cell: gains[cell] * (cell.own - cell.peers), default=None)
    cheapest = min(verdicts.keys() & set(unfolded), key=lambda c: (c.own - c.peers, c.service), default=None)
    return Gap(
        saving=next((d for d in drivers if d.cell == cheapest and d.difference < 0), None),
        costliest_theme=_costliest_theme(unfolded, themes) if peers.episodes else None,
        hides_largest=bool(largest and largest not in lines),
        against_model=bool(from_model),
        score=total,
        average=round(score["typical_score"]),
        peers=peers_total,
        peer_episodes=peers.episodes,
        themes=themes,
        categories=_lines(whole, unfolded, lambda cell: category_name(str(cell.category))),
        drivers=drivers,
        drugs=_drugs(whole, unfolded),
    )
