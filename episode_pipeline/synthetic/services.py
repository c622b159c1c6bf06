"""Services and drugs that more than one kind of care uses, with invented prices of a plausible size.

A few common ones later take their real prices, in `national_prices.py`.
"""

from collections.abc import Mapping

import numpy as np

from episode_pipeline.synthetic.draws import Array, Dice


class Service:
    """A choice of codes, each with its price, and how it is billed."""

    def __init__(
        self,
        prices: Mapping[str, float],
        claim_type: str = "carrier",
        *,
        weights: list[float] | Array | None = None,
        place: str = "11",
        revenue_center: str = "",
    ) -> None:
        self.codes = np.array(list(prices), "S")
        self.prices = np.array(list(prices.values()), float)
        self.claim_type = claim_type
        self.place = {"carrier": place, "dme": "12"}.get(claim_type, "")
        self.revenue_center = revenue_center
        self._cumulative_weights = np.cumsum(np.ones(len(prices)) if weights is None else weights)

    def choose(self, dice: Dice, size: int) -> Array:
        return dice.weighted(self._cumulative_weights, size)

    def priced(self, dice: Dice, choice: Array) -> tuple[Array, Array]:
        """The codes and amounts of these choices. Standardized prices vary little."""
        return self.codes[choice], self.prices[choice] * (0.95 + 0.1 * dice.rng.random(len(choice)))


OFFICE_VISIT = Service({"99212": 56, "99213": 91, "99214": 128, "99215": 180}, weights=[1, 8, 10, 1])
BLOOD_DRAW = Service({"36415": 9})
ELECTROCARDIOGRAM = Service({"93000": 15})
THERAPY_SESSION = Service({"97110": 58, "97140": 42, "97530": 66, "97112": 48})
MOBILITY_AID = Service({"E0143": 75, "E0100": 24, "K0001": 38, "E0163": 68}, "dme")
