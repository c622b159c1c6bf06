"""Which differences from peers are beyond chance, and what it would gain to end them.

If a service's use had nothing to do with the group, the difference of means would follow from the variance and
skewness of all the episodes together. A Pearson type III curve gives its tail, as for a score's interval.
"""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from scipy import stats

from episode_pipeline.method.services.names import DRUGS, PROCEDURE
from episode_pipeline.reports.group.cells import Cell
from episode_pipeline.reports.group.peers import Sample
from episode_pipeline.risk.uncertainty import Values

# A page's allowance for chance. Its tests overlap, and each spares the costliest patient, so far less of it is used.
LEVEL = 0.2
SUPPORT = 0.05  # the level at which a family must bear out its service
FEWEST_PATIENTS = 3  # for a habit
STANDS_OUT, NOTABLE = 3, 0.01  # One patient's event costs so many times the usual, and moves a score by such a share.


class Verdict(StrEnum):
    BEYOND_CHANCE = "Yes"
    OFFSET = "Yes, but peers spend as much in its place"
    CHANCE = "No"
    ONE_PATIENT = "No: mostly one patient"


def _tails(cells: Sequence[Cell], own: Sample, peers: Sample) -> tuple[Values, Values]:
    """The chance of each difference, and its standard error. Its costliest patient counts as a peer's would."""
    share = peers.squared_weights / (own.squared_weights + peers.squared_weights)
    sides = np.array([[(c.own, *c.own_powers), (c.peers, *c.peer_powers)] for c in cells])
    mean, square, cube = (share * sides[:, 0] + (1 - share) * sides[:, 1]).T
    variance = np.maximum(square - mean**2, 1e-6) * (own.squared_weights + peers.squared_weights)
    third = (cube - 3 * mean * square + 2 * mean**3) * (own.cubed_weights - peers.cubed_weights)
    skewness, deviation = np.clip(third / variance**1.5, -50, 50), np.sqrt(variance)
    differences = np.array([_without_costliest(c) if c.own > c.peers else c.own - c.peers for c in cells])
    above, below = (tail(differences, skewness, 0, deviation) for tail in (stats.pearson3.sf, stats.pearson3.cdf))
    # The curve ends on its short side, where the normal one is the safer guide.
    normal = stats.norm.sf(abs(differences) / deviation)
    return np.maximum(np.where([c.own > c.peers for c in cells], above, below), normal), deviation


def _without_costliest(cell: Cell) -> float:
    dollars, weight = cell.costliest
    return max(cell.own - dollars + weight * cell.peers - cell.peers, 0)


def _is_event(cell: Cell, score: float) -> bool:
    """Any patient could explain a slight difference in a common service, so the costliest must stand out."""
    dollars, _ = cell.costliest
    is_notable = cell.own - cell.peers > NOTABLE * score
    return dollars > cell.own / 2 or (is_notable and dollars * cell.patients > STANDS_OUT * cell.own)


def _verdict(cell: Cell, is_unlikely: bool, score: float) -> Verdict:
    if cell.own > cell.peers and _without_costliest(cell) < (cell.own - cell.peers) / 2:
        return Verdict.ONE_PATIENT if _is_event(cell, score) else Verdict.CHANCE
    is_habit = cell.own < cell.peers or cell.patients >= FEWEST_PATIENTS
    return Verdict.BEYOND_CHANCE if is_unlikely and is_habit else Verdict.CHANCE


def judge(cells: Sequence[Cell], own: Sample, peers: Sample) -> tuple[dict[Cell, Verdict], dict[Cell, float]]:
    """The verdict on each service and family, and for each opportunity the share of its difference that it gains."""
    if not (named := [cell for cell in cells if cell.service]):
        return {}, {}
    tails, errors = _tails(named, own, peers)
    # The allowance is shared out: a quarter evenly, and the rest by how far each can move a score.
    is_tested = np.array([cell.patients >= FEWEST_PATIENTS for cell in named])
    shares = 0.25 / max(is_tested.sum(), 1) + 0.75 * errors / max(errors[is_tested].sum(), errors.max())
    score = sum(cell.own for cell in cells if not cell.is_family)
    verdicts = {cell: _verdict(cell, rare, score) for cell, rare in zip(named, tails < LEVEL * shares, strict=True)}
    costly = [cell for cell in named if cell.own > cell.peers and verdicts[cell] == Verdict.BEYOND_CHANCE]
    families = {cell.service: (cell, tail) for cell, tail in zip(named, tails, strict=True) if cell.is_family}
    gains: dict[Cell, float] = {}
    for name in dict.fromkeys(cell.family or cell.service for cell in costly):
        members = [cell for cell in costly if cell.family == name]
        family, tail = families[name]
        excess, explained = family.own - family.peers, sum(cell.own - cell.peers for cell in members)
        if family in costly and explained < excess / 2:  # A habit can be spread over many drugs or services.
            gains[family] = 1
        elif name not in (PROCEDURE, DRUGS):
            gains |= dict.fromkeys(members, 1)
        elif excess > 0 and tail < SUPPORT:  # Who moves a procedure out of the hospital pays for it elsewhere.
            gains |= dict.fromkeys(members, min(excess / explained, 1))
        else:
            verdicts |= dict.fromkeys(members, Verdict.OFFSET)
    return verdicts, gains
