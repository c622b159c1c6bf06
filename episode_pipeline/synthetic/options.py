"""What describes a synthetic population. It imports nothing heavy, so the command line can show the defaults."""

from datetime import date

from episode_pipeline.base.years import FIRST_YEAR, LAST_YEAR
from episode_pipeline.errors import InputError

DEMO_PATIENTS = 12_000
DEMO_EPISODE_SHARE = 0.55
DEFAULT_YEARS = (2024, 2025)
DEMO_YEARS, DEMO_DELIVERY = (2024, 2026), date(2026, 11, 20)  # which makes the last year a preview
LAYOUTS = ("native", "rif", "cclf", "bcda")
PRICE_FILE = "prices/drug_prices.csv"  # comes with CCLF, for `--drug-prices`

# Of the patients with an episode in a year, the share whose episode is of arthritis.
ARTHRITIS_SHARES = {"both": 0.6, "pci": 0.0, "ra": 1.0}

_MOST_PATIENTS = 100_000_000
_YEARS = range(FIRST_YEAR, LAST_YEAR + 1)


def validate(patients: int, seed: int, episode_share: float, years: tuple[int, int], cohort: str) -> None:
    first, last = years
    rules = (
        (1 <= patients <= _MOST_PATIENTS, f"The number of patients must be 1 to {_MOST_PATIENTS:,}, not {patients}."),
        (seed >= 0, f"The seed must be 0 or more, not {seed}."),
        (0 <= episode_share <= 1, f"The episode share must be 0 to 1, not {episode_share}."),
        (
            first in _YEARS and last in _YEARS and first <= last,
            f"The years must be a first and a last from {_YEARS[0]} to {_YEARS[-1]}, not {first} and {last}.",
        ),
        (cohort in ARTHRITIS_SHARES, f"The cohort must be one of {', '.join(ARTHRITIS_SHARES)}, not {cohort!r}."),
    )
    if problems := [problem for holds, problem in rules if not holds]:
        raise InputError(*problems)
