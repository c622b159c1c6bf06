"""Each facility's episodes, cost against expected, and what followed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from episode_pipeline.base.engine import Connection, Row
from episode_pipeline.base.sql import SqlFolder
from episode_pipeline.method.labels import ROLES
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, LARGEST_SMALL, band
from episode_pipeline.risk.uncertainty import estimate_spread, typical_ratio, uncertainty
from episode_pipeline.store.manifest import Manifest

FOLLOWED = {"admitted": "Admitted", "emergency": "Emergency visit", "post_acute": "SNF or rehabilitation"}
FEWEST_JUDGED = 10  # episodes. Below that, one patient can make a facility look costly.
_Z = 1.96


@dataclass(frozen=True)
class Role:
    name: str
    title: str
    typical: float  # the ratio of all the year's episodes with such a facility. A stay makes any episode costly.
    rows: list[Row]


class Facilities:
    """Of one finished year. Release 0.1.0 stored none."""

    def __init__(self, con: Connection, manifest: Manifest, shareable: bool) -> None:
        self._con, self._shareable = con, shareable
        everyone = self._sums("episodes") if "facilities" in manifest.tables else {}
        self._typical = {role: typical_ratio(sums) for role, sums in everyone.items()}
        self._spreads = {role: estimate_spread(sums, enough_groups=False) for role, sums in everyone.items()}

    def among(self, episodes: str) -> list[Role]:
        """For the episodes of that table."""
        found = self._sums(episodes) if self._typical else {}
        roles = (Role(r, ROLES[r], self._typical[r], self._rows(r, found[r])) for r in ROLES if r in found)
        return [role for role in roles if role.rows]

    def _sums(self, episodes: str) -> dict[str, pd.DataFrame]:
        sums = self._con.sql(SqlFolder(__file__).text("facilities", episodes=episodes)).df()
        return {str(role): rows for role, rows in sums.groupby("role")}

    def _rows(self, role: str, sums: pd.DataFrame) -> list[Row]:
        if self._shareable:  # Nothing may tell more of a count than its band, and so no rate is shown.
            sums = sums[(sums.episodes >= FEWEST_SHOWN) & (sums.patients > LARGEST_SMALL)]
            low = pd.Series([band(count).low for count in sums.episodes], sums.index, dtype=int)
            sums = sums.assign(episodes=low, squared_weights=1 / low, cubed_weights=1 / low**2)
            sums = sums.assign(squared_deviations=np.nan, ratio=sums.ratio.round(2))
            sums = sums.sort_values(["episodes", "facility"], ascending=[False, True])
        spread = self._spreads[role] if len(sums) else None
        factors = uncertainty(sums, spread)[:2] if spread else (np.nan, np.nan)
        ends = {"low": sums.ratio * factors[0], "high": sums.ratio * factors[1]}
        is_judged, typical = sums.episodes >= FEWEST_JUDGED, self._typical[role]
        sides = [is_judged & (ends["low"] > typical), is_judged & (ends["high"] < typical)]
        ends["differs"] = np.select(sides, ["higher", "lower"], "")
        for name in FOLLOWED:
            ends[f"{name}_low"], ends[f"{name}_high"] = _wilson(sums[name], sums.episodes)
        return [{str(name): value for name, value in row.items()} for row in sums.assign(**ends).to_dict("records")]


def _wilson(share: "pd.Series[float]", count: "pd.Series[int]") -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """The 95% interval of a share."""
    middle, reach = share + _Z**2 / (2 * count), _Z * (share * (1 - share) / count + _Z**2 / (4 * count**2)) ** 0.5
    return ((middle - reach) / (1 + _Z**2 / count)).clip(0, 1), ((middle + reach) / (1 + _Z**2 / count)).clip(0, 1)
