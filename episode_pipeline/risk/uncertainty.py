"""How sure a score is, which CMS does not say.

An episode's ratio is taken as its clinician's true ratio times noise with mean 1. Ten episodes say little about that
noise, so its variance and skewness are pooled over all clinicians. The mean of a few skewed ratios is skewed too, and a
Pearson type III curve with its first three moments gives the interval.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from episode_pipeline.risk.model import Spread

FEWEST_DEGREES_OF_FREEDOM = 10
TAIL = 0.025
Values = NDArray[np.float64]


def typical_ratio(sums: pd.DataFrame) -> float:
    """What a group of episodes drawn at random scores. A mean of ratios is not 1, least of all after a log model."""
    return float(np.average(sums.ratio, weights=sums.days))


def estimate_spread(sums: pd.DataFrame, enough_groups: bool) -> Spread | None:
    """From one level's rows of `ratio_sums`. None where too few clinicians have more than one episode."""
    several = sums[(sums.episodes > 1) & (sums.plain_mean > 0)]
    n, mean = several.episodes, several.plain_mean
    if (n - 1).sum() < FEWEST_DEGREES_OF_FREEDOM or not several.squared_deviations.sum() > 0:
        return None
    # A sample mean's powers overstate the true mean's, so the estimates below are the unbiased ones.
    variance = several.squared_deviations / (n - 1)
    within = several.squared_deviations.sum() / ((n - 1) * (mean**2 - variance / n)).sum()
    third = (several.cubed_deviations * n / ((n - 1) * (n - 2))).where(n > 2, 0)
    cubed_mean = ((n - 2) * (mean**3 - 3 * mean * variance / n + 2 * third / n**2)).sum()
    if not 0 < within < np.inf:
        return None
    skewness = ((n - 2) * third).sum() / cubed_mean / within**1.5 if cubed_mean > 0 else 0.0
    between = _between(sums, within) if enough_groups else None
    return Spread(within=within, skewness=skewness, between=between, typical_ratio=typical_ratio(sums))


def _between(sums: pd.DataFrame, within: float) -> float:
    """The variance of true ratios, by the method of moments: what the scores vary beyond their noise."""
    volume = 1 / sums.squared_weights
    grand = np.average(sums.ratio, weights=volume)
    observed = (volume * (sums.ratio / grand - 1) ** 2).sum()
    noise = within * (len(sums) - 1)
    return float(max((observed - noise) / (volume.sum() - (volume**2).sum() / volume.sum() + noise), 0))


def uncertainty(sums: pd.DataFrame, spread: Spread) -> tuple[Values, Values, Values]:
    """For each row: the factors that take its score to the ends of its 95% interval, and its reliability."""
    squared, cubed = sums.squared_weights.to_numpy(), sums.cubed_weights.to_numpy()
    variance = spread.within * squared
    # A clinician whose costs vary more gets a wider interval: their own variance is averaged with the pool's.
    own = (sums.squared_deviations / (sums.episodes - 1) / sums.plain_mean**2).where(sums.episodes > 1).to_numpy()
    deviation = np.sqrt(np.fmax(spread.within, (spread.within + own) / 2) * squared)
    low, high = _limits(deviation, spread.skewness * cubed / squared**1.5)
    between = np.nan if spread.between is None else spread.between
    return 1 / high, 1 / low, between / (between + variance * (1 + between))


def chance_limits(sums: pd.DataFrame, spread: Spread, share: Values | float = 0.0) -> tuple[Values, Values]:
    """For each row: between which multiples of the typical score 95% of random groups with its weights fall.

    `share` is its part of the episodes that make the typical score. The larger that is, the less it can differ.
    """
    squared, rest = sums.squared_weights.to_numpy(), np.maximum(1 - share, 1e-6)
    skewness = spread.skewness * sums.cubed_weights.to_numpy() / squared**1.5
    return _limits(np.sqrt(spread.within * squared * rest), skewness * np.maximum(1 - 2 * share, 0) / np.sqrt(rest))


def _limits(deviation: Values, skewness: Values) -> tuple[Values, Values]:
    # With very few episodes the curve would reach down to zero, as no cost does. A gamma curve does not.
    reaches_zero = stats.pearson3.ppf(TAIL / 10, skewness, 1, deviation) <= 0
    skewness = np.where(reaches_zero, np.maximum(skewness, 2 * deviation), skewness)
    return stats.pearson3.ppf(TAIL, skewness, 1, deviation), stats.pearson3.ppf(1 - TAIL, skewness, 1, deviation)
