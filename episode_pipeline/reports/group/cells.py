"""The smallest parts of a score. Every line of the report's tables is a sum of these."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from episode_pipeline.base.engine import Connection, rows
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.reports.group.subject import sql
from episode_pipeline.reports.small_cells import LARGEST_SMALL, TooFewToShareError

FEWEST_PATIENTS = LARGEST_SMALL + 1
MOST_BANDS, BAND_SIZE = 5, 50  # fifths of expected cost, where each gets that many episodes


def is_small(count: int) -> bool:
    return 0 < count < FEWEST_PATIENTS


@dataclass(frozen=True)
class Cell:
    """Dollars of score. With no theme it is `folded` from small cells, or else the episodes that have no peers."""

    theme: str | None
    category: str | None
    service: str | None
    own: float
    peers: float
    own_patients: frozenset[str] = frozenset()  # cut off at FEWEST_PATIENTS
    peer_patients: frozenset[str] = frozenset()
    own_rate: float = 0  # the weighted share of episodes that have it
    peer_rate: float | None = 0  # A saved model has none.
    own_episodes: int = 0
    peer_episodes: int = 0
    folded: bool = False
    family: str | None = None
    # What the test of chance needs. The powers are the means of an episode's dollars squared and cubed.
    own_powers: tuple[float, ...] = (0, 0)
    peer_powers: tuple[float, ...] = (0, 0)
    patients: int = 0  # the subject's
    costliest: tuple[float, float] = (0, 0)  # the dollars and the weight of the patient who adds most

    @property
    def is_family(self) -> bool:
        """Whether it is the sum of other cells."""
        return bool(self.service and not self.theme)

    @property
    def dollars(self) -> float:
        return self.own + self.peers

    @property
    def small(self) -> bool:
        return is_small(len(self.own_patients)) or is_small(len(self.peer_patients))


def in_dollars(powers: Sequence[float], average: float) -> tuple[float, ...]:
    return tuple(mean * average**power for power, mean in enumerate(powers, 2))


def read_cells(con: Connection, average: float, shareable: bool) -> list[Cell]:
    """For the subject last selected. Leaves the table `weighted`: their scored episodes and their peers'."""
    set_parameters(con, fewest_peers=FEWEST_PATIENTS, most_bands=MOST_BANDS, band_size=BAND_SIZE)
    # Enough patients to tell whether a cell, or a union of cells, is small. Finding them takes most of the time.
    patients = "min(DISTINCT bene_id, p().fewest_peers) FILTER ({})" if shareable else "NULL::VARCHAR[]"
    query = sql("cells", own_patients=patients.format("own"), peer_patients=patients.format("NOT own"))
    cells = []
    for row in rows(con, query):
        row |= {side: row[side] * average for side in ("own", "peers")}
        row |= {side: frozenset(row[side] or ()) for side in ("own_patients", "peer_patients")}
        row |= {side: in_dollars(row[side] or (0, 0), average) for side in ("own_powers", "peer_powers")}
        most, weight = row["costliest"] or (0, 0)
        row |= {"patients": row["patients"] or 0, "costliest": (most * average, weight)}
        cells.append(Cell(**row))
    return cells


def join(cells: Sequence[Cell], theme: str | None = None, category: str | None = None) -> Cell:
    return Cell(
        theme,
        category,
        None,
        sum(cell.own for cell in cells),
        sum(cell.peers for cell in cells),
        frozenset(patient for cell in cells for patient in cell.own_patients),
        frozenset(patient for cell in cells for patient in cell.peer_patients),
        folded=True,
    )


def fold_small(cells: Sequence[Cell]) -> list[Cell]:
    """Join cells until none is small.

    Folding each table by itself would not do: a category less a service, or a theme less a category, could then
    leave one patient's dollars.
    """
    kept = [cell for cell in cells if not cell.small]
    small = defaultdict(list)
    for cell in cells:
        if cell.small:
            small[cell.theme, cell.category].append(cell)
    rest: list[Cell] = []
    for (theme, category), alike in small.items():
        joined = join(alike, theme, category)
        siblings = [cell for cell in kept if (cell.theme, cell.category) == (theme, category)]
        joined = _absorb(joined, siblings, kept)
        (rest if joined.small else kept).append(joined)
    if not rest:
        return kept
    other = _absorb(join(rest), list(kept), kept)
    if other.small:
        raise TooFewToShareError("Too few patients stand behind this comparison to share it. Leave out --shareable.")
    return [*kept, other]


def _absorb(cell: Cell, candidates: list[Cell], kept: list[Cell]) -> Cell:
    """Make a small cell safe with the cheapest candidates that help, which leave `kept`."""
    for other in sorted(candidates, key=lambda c: c.dollars):
        if (is_small(len(cell.own_patients)) and other.own_patients) or (
            is_small(len(cell.peer_patients)) and other.peer_patients
        ):
            kept.remove(other)
            cell = join([cell, other], cell.theme, cell.category)
    return cell
