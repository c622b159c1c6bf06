"""The benchmark's sizes and populations."""

import math
import re
from typing import NamedTuple

from episode_pipeline.errors import InputError

SEED = 1
YEAR = 2025
_UNITS = {"M": 10**6, "K": 10**3, "": 1}


class Population(NamedTuple):
    episode_share: float
    patients_per_million_lines: int

    def patients(self, lines: int) -> int:
        return math.ceil(lines * self.patients_per_million_lines / 10**6)


POPULATIONS = {
    "dense": Population(1.0, 8_800),
    "sparse": Population(0.02, 16_700),
    "national": Population(0.4, 12_400),  # the share that gives 200M lines a little over 500,000 arthritis episodes
}


def parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?)([MK]?)", text.upper())
    if not match or (lines := round(float(match[1]) * _UNITS[match[2]])) < 1:
        raise InputError(f"{text!r} is no number of claim lines. Write it like 200K or 5M.")
    return lines


def size_name(lines: int) -> str:
    return next(f"{lines // unit}{suffix}" for suffix, unit in _UNITS.items() if lines % unit == 0)
