"""Whom a subject is set against: others in the same claims, or failing those, a saved model's population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from episode_pipeline.base.engine import Connection
from episode_pipeline.reports.group.cells import Cell, in_dollars
from episode_pipeline.risk.model import Population


@dataclass(frozen=True)
class Sample:
    """Episodes, whose weights add up to 1."""

    episodes: int
    squared_weights: float
    cubed_weights: float


def sample(con: Connection, condition: str) -> Sample:
    query = "SELECT count(*), coalesce(fsum(weight ^ 2), 0), coalesce(fsum(weight ^ 3), 0) FROM weighted"
    return Sample(*con.execute(f"{query} WHERE {condition}").fetchall()[0])


def against_model(
    con: Connection, cells: Sequence[Cell], populations: Mapping[str, Population], average: float
) -> tuple[list[Cell], Sample] | None:
    """The subject's cells, with the population on their mix of strata as the peers. None if it lacks a stratum."""
    query = "SELECT stratum, fsum(weight), fsum(weight * 1000 / expected_cost) / fsum(weight) FROM weighted GROUP BY 1"
    mix = [(populations.get(name), weight, light) for name, weight, light in sorted(con.execute(query).fetchall())]
    strata = [(population, weight, light) for population, weight, light in mix if population]
    if len(strata) < len(mix):
        return None
    own = {(cell.theme, cell.category, cell.service): cell for cell in cells}
    listed: dict[tuple[str | None, ...], Cell] = {}
    for population, weight, lightness in strata:
        for mean in population.services:
            key = (mean.theme, mean.category, mean.service)
            cell = listed.get(key) or own.pop(key, None) or Cell(*key, 0, 0, family=mean.family)
            part = max(mean.moments[0] + mean.slope * (lightness - population.lightness), 0)
            powers = np.add(cell.peer_powers, weight * np.array(in_dollars(mean.moments[1:], average)))
            peers = cell.peers + weight * part * average
            listed[key] = replace(cell, peers=peers, peer_powers=tuple(powers), peer_rate=None)
    # The model does not list rare services, so on both sides they go on one line.
    rare = [cell for cell in own.values() if not cell.is_family]
    whole = average * sum(weight * population.ratio for population, weight, _ in strata)
    left = whole - sum(cell.peers for cell in listed.values() if not cell.is_family)
    patients = frozenset(patient for cell in rare for patient in cell.own_patients)
    rest = Cell(None, None, None, sum(cell.own for cell in rare), max(left, 0), patients, folded=True)
    squared, cubed = (sum(weight**k / p.episodes ** (k - 1) for p, weight, _ in strata) for k in (2, 3))
    return [*listed.values(), rest], Sample(sum(p.episodes for p, *_ in strata), squared, cubed)
