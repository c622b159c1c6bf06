"""Which differences from peers are beyond chance, and what it would gain to end them.

If a service's use had nothing to do with the group, the difference of means would follow from the variance and
skewness of all the episodes together. A Pearson type III curve gives its tail, as for a score's interval.
"""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from scipy import stats

from episode_pipeline.reports.group.cells import Cell
from episode_pipeline.reports.group.peers import Sample

LEVEL = 0.05  # the chance that a page has a false opportunity, shared among its services
FEWEST_PATIENTS = 3  # for a habit


class Verdict(StrEnum):
    BEYOND_CHANCE = "Yes"
    OFFSET = "Yes, but peers spend as much in its place"
    CHANCE = "No"
    ONE_PATIENT = "No: mostly one patient"


def _tails(cells: Sequence[Cell], own: Sample, peers: Sample) -> list[float]:
    """The chance of each difference. The patient who adds most to it is first put at the peers' level."""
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
    return list(np.maximum(np.where([c.own > c.peers for c in cells], above, below), normal))


def _without_costliest(cell: Cell) -> float:
    dollars, weight = cell.costliest
    return max(cell.own - dollars + weight * cell.peers - cell.peers, 0)


def judge(cells: Sequence[Cell], own: Sample, peers: Sample) -> tuple[dict[Cell, Verdict], dict[Cell, float]]:
    """The verdict on each service, and for each opportunity the share of its difference that it would gain."""
    named = [cell for cell in cells if cell.service]
    tails = dict(zip(named, _tails(named, own, peers) if named else (), strict=True))
    services = [cell for cell in named if not cell.is_family]
    limit = LEVEL / max(sum(cell.patients >= FEWEST_PATIENTS for cell in services), 1)
    verdicts = {}
    for cell in services:
        if cell.own > cell.peers and _without_costliest(cell) < (cell.own - cell.peers) / 2:
            verdicts[cell] = Verdict.ONE_PATIENT
        elif tails[cell] < limit and (cell.own < cell.peers or cell.patients >= FEWEST_PATIENTS):
            verdicts[cell] = Verdict.BEYOND_CHANCE
        else:
            verdicts[cell] = Verdict.CHANCE
    costly = [cell for cell in services if cell.own > cell.peers and verdicts[cell] == Verdict.BEYOND_CHANCE]
    # Who moves a procedure out of the hospital pays for it elsewhere, so a family gains at most its own difference.
    excess = {c.service: c.own - c.peers for c in named if c.is_family and c.own > c.peers and tails[c] < LEVEL}
    gains = {}
    for cell in costly:
        if cell.family is None:
            gains[cell] = 1.0
        elif cell.family in excess:
            gains[cell] = min(excess[cell.family] / sum(c.own - c.peers for c in costly if c.family == cell.family), 1)
        else:
            verdicts[cell] = Verdict.OFFSET
    return verdicts, gains
