"""Who the patients are, and the comorbidities that make some cost more."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from episode_pipeline.synthetic.columns import NO_DAY, build, text
from episode_pipeline.synthetic.draws import YEAR, Array, Dice, Period, new_year
from episode_pipeline.tables.claims import BENEFICIARIES, LTC_STAYS


class Condition(NamedTuple):
    diagnoses: str
    prevalence: float
    effect: float  # on the logarithm of the patient's use of care


# No claim has one of these as its principal diagnosis, so none repeats a code.
CONDITIONS = {
    "end-stage renal disease": Condition("N186", 0.012, 0.60),
    "heart failure": Condition("I5022 I5032 I509", 0.14, 0.35),
    "diabetes": Condition("E119 E119 E1122 E1142 E1165", 0.28, 0.15),
    "chronic lung disease": Condition("J449 J439", 0.13, 0.25),
    "kidney disease": Condition("N1831 N1832 N184", 0.14, 0.20),
    "atrial fibrillation": Condition("I480 I4891 I4820", 0.14, 0.15),
    "vascular disease": Condition("I739 I700", 0.13, 0.15),
    "cancer": Condition("C3490 C189 C679 C8590", 0.06, 0.25),
    "morbid obesity": Condition("E6601", 0.07, 0.10),
    "depression": Condition("F331 F321 F329", 0.14, 0.15),
    "dementia": Condition("F0390 G309", 0.05, 0.20),
    "anemia": Condition("D649 D509 D631", 0.14, 0.25),
    "valve disease": Condition("I350 I340", 0.09, 0.15),
    "pulmonary hypertension": Condition("I2720 I2729", 0.03, 0.25),
    "interstitial lung disease": Condition("J849 J8410", 0.03, 0.35),
    "vasculitis": Condition("I776 M316", 0.012, 0.30),
    "frailty": Condition("R54 R296 M6284", 0.07, 0.30),
    "smoking": Condition("F17210 Z720", 0.10, 0.10),
    "osteoporotic fracture": Condition("M8008XD", 0.025, 0.25),
    "past stroke": Condition("I69351 Z8673", 0.03, 0.15),
    "past cardiac arrest": Condition("Z8674 I469", 0.01, 0.30),
    "coronary stent": Condition("Z955", 0.09, 0.05),
    "hyperlipidemia": Condition("E785 E782", 0.50, 0.0),
}
LISTS_PER_PATIENT = 4  # claims differ in which of a patient's conditions they mention
_MOST_LISTED = 10  # leaves room, among a claim's 12 diagnoses, for two of its own
_MEAN_RISK = 1.62  # roughly what the effects come to on average


class Patients:
    """A batch of patients, as arrays. A patient is a position in them."""

    def __init__(self, dice: Dice, period: Period, first_number: int, size: int) -> None:
        self.size = size
        self.bene_id = text(10**9 + first_number + np.arange(size))
        self.female = dice.chance(0.55, size)
        young = dice.chance(0.11, size)
        self.disabled = young | dice.chance(0.09, size)
        age = np.where(young, 65 - np.minimum(dice.rng.gamma(1.6, 7, size), 40), 65 + 30 * dice.rng.beta(1, 2.6, size))
        self.birth = period.first_day - (age * YEAR).astype(int) - 2
        self.dual = dice.chance(np.where(self.disabled, 0.42, 0.10), size)

        # Conditions cluster in the same people.
        frailty = dice.skewed(0.5, size) * np.exp(0.02 * (np.maximum(age, 70) - 73))
        has = {name: dice.chance(c.prevalence * frailty, size) for name, c in CONDITIONS.items()}
        self.esrd, self.depressed = has["end-stage renal disease"], has["depression"]
        effects = sum(has[name] * condition.effect for name, condition in CONDITIONS.items())
        self.risk = np.exp(np.minimum(effects + 0.08 * self.dual, 2.0)) / _MEAN_RISK
        self.problem_lists = _problem_lists(dice, has, size)

        # Everyone lives to see the first measured year.
        death = new_year(period.first_year) + dice.rng.exponential(YEAR / (0.026 * self.risk))
        self.death = np.where(death <= period.last_day, death.astype(int), NO_DAY)
        self.start = np.full(size, period.first_day)
        self.end = np.minimum(self.death, period.last_day)

        self._residents = dice.some(0.015 * self.risk + 0.2 * has["dementia"], size)
        moved_in = dice.between(period.first_day, self.end[self._residents], len(self._residents))
        moved_out = np.minimum(moved_in + dice.between(20, 1500, len(moved_in)), self.death[self._residents])
        self._residence = moved_in, np.where(moved_out > period.last_day, NO_DAY, moved_out)

    def beneficiaries(self) -> pa.Table:
        reasons = np.array(["age", "disability", "esrd", "disability_esrd"], "S")
        by_esrd = self.esrd & self.disabled
        return build(
            BENEFICIARIES,
            bene_id=self.bene_id,
            birth_date=self.birth,
            death_date=self.death,
            sex=np.where(self.female, b"F", b"M"),
            original_entitlement=reasons[np.where(by_esrd, 2 + self.dual, self.disabled)],
        )

    def ltc_stays(self) -> pa.Table:
        start, end = self._residence
        return build(LTC_STAYS, bene_id=self.bene_id.take(self._residents), start_date=start, end_date=end)


def _problem_lists(dice: Dice, has: dict[str, Array], size: int) -> pa.Array:
    """Some lists of each patient's diagnoses, one patient after another. The first of a patient's is complete."""
    codes = np.column_stack([dice.codes(condition.diagnoses, size) for condition in CONDITIONS.values()])
    listed = np.repeat(np.column_stack(list(has.values())), LISTS_PER_PATIENT, axis=0)
    complete = np.arange(len(listed)) % LISTS_PER_PATIENT == 0
    listed &= complete[:, None] | (dice.rng.random(listed.shape) < 0.6)
    listed &= listed.cumsum(axis=1) <= _MOST_LISTED
    row, condition = np.nonzero(listed)
    counts = listed.sum(axis=1)
    offsets = pa.array(np.append(0, counts.cumsum()), pa.int32())
    entries = text(codes[row // LISTS_PER_PATIENT, condition])
    return pc.binary_join(pa.ListArray.from_arrays(offsets, entries, mask=pa.array(counts == 0)), " ")
