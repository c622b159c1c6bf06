"""Enrollment, month by month, and the days on which it lets claims through."""

import numpy as np
import pyarrow as pa

from episode_pipeline.synthetic.columns import NO_DAY, build
from episode_pipeline.synthetic.draws import Array, Dice, Period
from episode_pipeline.synthetic.patients import Patients
from episode_pipeline.tables.claims import ENROLLMENT

# The share of patients whose fee-for-service coverage is disturbed in each way, once in the period.
_DISTURBANCES = {"part_c": 0.06, "gap": 0.025, "no_part_b": 0.01, "other_payer": 0.05, "outside_us": 0.006}


class Coverage:
    def __init__(self, dice: Dice, period: Period, patients: Patients) -> None:
        self._period, self._patients = period, patients
        self._starts = starts = period.month_starts
        size, months = patients.size, len(starts) - 1
        month = np.arange(months)
        self._month_of_day = np.repeat(month, np.diff(starts))

        way = np.searchsorted(np.cumsum(list(_DISTURBANCES.values())), dice.rng.random(size))
        has = {name: way == number for number, name in enumerate(_DISTURBANCES)}
        has["other_payer"] &= patients.death == NO_DAY
        first = dice.between(0, months - 1, size)
        length = np.where(has["part_c"], dice.between(6, 24, size), dice.between(1, 4, size))
        last = np.minimum(first + length, months) - 1
        during = (month >= first[:, None]) & (month <= last[:, None])
        spell = {name: during & who[:, None] for name, who in has.items()}

        enrolled = (starts[:-1] <= patients.death[:, None]) & ~spell["gap"]
        joins_part_d = np.where(dice.chance(0.04, size), dice.between(0, months - 1, size), 0)
        has_part_d = patients.dual | dice.chance(0.72, size)
        flags = {
            "part_a": enrolled,
            "part_b": ~spell["no_part_b"],
            "part_c": spell["part_c"],
            "part_d": has_part_d[:, None] & (month >= joins_part_d[:, None]),
            "dual": patients.dual[:, None],
            "esrd": patients.esrd[:, None],
            "other_payer": spell["other_payer"],
            "outside_us": has["outside_us"][:, None] & (month // 12 == first[:, None] // 12),
        }
        self._flags = {name: holds & enrolled for name, holds in flags.items()}
        self._fee_for_service = self._flags["part_b"] & ~self._flags["part_c"]

        who = np.flatnonzero(has["other_payer"])
        # Patients and days: the first and the last day of each span with another payer.
        self.other_payer_edges = np.tile(who, 2), np.concatenate([starts[first[who]], starts[last[who] + 1] - 1])

    def pays_claim(self, patient: Array, day: Array) -> Array:
        return self._holds(self._fee_for_service, patient, day)

    def pays_fill(self, patient: Array, day: Array) -> Array:
        return self._holds(self._flags["part_d"], patient, day)

    def _holds(self, by_month: Array, patient: Array, day: Array) -> Array:
        offset = day - self._period.first_day
        month = self._month_of_day.take(offset, mode="clip")
        return (offset >= 0) & (day <= self._patients.end[patient]) & by_month[patient, month]

    def enrollment(self) -> pa.Table:
        """One span for each run of months with the same flags."""
        state = np.packbits(np.stack(list(self._flags.values())), axis=0)[0].astype(int)
        patient, first = np.nonzero((np.diff(state, prepend=0) != 0) & (state > 0))
        _, last = np.nonzero((np.diff(state, append=0) != 0) & (state > 0))
        return build(
            ENROLLMENT,
            bene_id=self._patients.bene_id.take(patient),
            start_date=self._starts[first],
            end_date=self._starts[last + 1] - 1,
            **{name: holds[patient, first] for name, holds in self._flags.items()},
        )
