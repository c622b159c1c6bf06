"""Groups and their clinicians, each with a size and a true efficiency."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from episode_pipeline.synthetic.draws import Array, Dice, series

TRUTH_COLUMNS = ("level", "tin", "npi", "practice", "efficiency")


@dataclass(frozen=True)
class Practice:
    """A kind of group."""

    name: str
    specialties: str
    patients_per_group: int
    spread: float = 0.0  # of the logarithm of efficiency between groups; clinicians of a group differ half as much


CARDIOLOGY = Practice("cardiology", "C3 C3 06", 55, spread=0.09)
RHEUMATOLOGY = Practice("rheumatology", "66", 100, spread=0.28)
PRIMARY_CARE = Practice("primary_care", "08 08 11 11 50 97", 150)
SPECIALIST = Practice("specialist", "04 07 10 13 18 25 29 34 39 46 48 83", 150)
EMERGENCY = Practice("emergency", "93", 1000)
HOSPITALIST = Practice("hospitalist", "C6 11", 1000)
LABORATORY = Practice("laboratory", "69", 3000)
RADIOLOGY = Practice("radiology", "30", 1000)
ORTHOPEDICS = Practice("orthopedics", "20", 1000)
THERAPY = Practice("therapy", "65 65 67", 600)
PSYCHIATRY = Practice("psychiatry", "26 68 80", 1000)
SURGICAL_CENTER = Practice("surgical_center", "49", 2000)
UNSCORED = (
    *(PRIMARY_CARE, SPECIALIST, EMERGENCY, HOSPITALIST, LABORATORY),
    *(RADIOLOGY, ORTHOPEDICS, THERAPY, PSYCHIATRY, SURGICAL_CENTER),
)


class Providers:
    """Every clinician, as arrays. A clinician is a position in them."""

    def __init__(self, dice: Dice, patients: dict[Practice, float]) -> None:
        """`patients` is how many each kind of group serves, which sets the number of groups."""
        self.practices = list(patients)
        counts = [max(2, round(served / kind.patients_per_group)) for kind, served in patients.items()]
        kind = np.repeat(np.arange(len(counts)), counts)
        spread = np.array([practice.spread for practice in self.practices])[kind]
        staff = np.ceil(2.2 * dice.skewed(0.6, len(kind))).astype(int)
        self.group, seat = series(staff)
        size = len(self.group)

        self.practice = kind[self.group]
        self.colleague = np.arange(size) - seat + (seat + 1) % staff[self.group]  # in a solo practice, oneself
        self.volume = dice.skewed(0.45, size)
        log_efficiency = dice.rng.normal(0, spread)[self.group] + dice.rng.normal(0, spread[self.group] / 2)
        self.efficiency = np.exp(log_efficiency)
        self.specialty = np.zeros(size, "S2")
        self._members = {}
        for number, practice in enumerate(self.practices):
            members = np.flatnonzero(self.practice == number)
            self.specialty[members] = dice.codes(practice.specialties, len(members))
            self.efficiency[members] /= np.average(self.efficiency[members], weights=self.volume[members])
            self._members[practice] = members, np.cumsum(self.volume[members])

        # Prefixes that real employer numbers and NPIs are not given, so that none names a real provider.
        serial = dice.rng.choice(10**7, len(kind), replace=False)
        tins = dice.rng.choice([7, 8, 9, 17, 18, 19, 28, 29, 49, 69, 70, 78, 79, 89], len(kind)) * 10**7 + serial
        self.tin = np.char.zfill(tins.astype("S9"), 9)  # by group
        self.npi = (9 * 10**9 + dice.rng.choice(10**9, size, replace=False)).astype("S10")

    def pick(self, dice: Dice, practice: Practice, size: int) -> Array:
        members, cumulative_volume = self._members[practice]
        return members[dice.weighted(cumulative_volume, size)]

    def write_truth(self, path: Path) -> None:
        """The efficiency of each group and clinician that has one. A group's is its clinicians' mean, by volume."""
        of_group = np.bincount(self.group, self.efficiency * self.volume) / np.bincount(self.group, self.volume)
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(TRUTH_COLUMNS)
            for clinician, group in enumerate(self.group):
                practice = self.practices[self.practice[clinician]]
                if not practice.spread:
                    continue
                tin, npi = self.tin[group].decode(), self.npi[clinician].decode()
                if clinician == 0 or group != self.group[clinician - 1]:
                    writer.writerow(("tin", tin, "", practice.name, f"{of_group[group]:.4f}"))
                writer.writerow(("tin_npi", tin, npi, practice.name, f"{self.efficiency[clinician]:.4f}"))
