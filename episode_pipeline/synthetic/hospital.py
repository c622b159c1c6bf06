"""Emergency visits, hospital stays, and the care that follows a discharge."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from episode_pipeline.synthetic.columns import NO_DAY, build, joined, text
from episode_pipeline.synthetic.draws import Array, new_year, series
from episode_pipeline.synthetic.ledger import Codes, Ledger, Rows, in_order
from episode_pipeline.synthetic.patients import LISTS_PER_PATIENT
from episode_pipeline.synthetic.providers import EMERGENCY, HOSPITALIST
from episode_pipeline.synthetic.services import MOBILITY_AID, Service
from episode_pipeline.tables.claims import STAYS

EMERGENCY_PHYSICIAN = Service({"99283": 70, "99284": 120, "99285": 175}, place="23")
EMERGENCY_ROOM = Service({"99283": 270, "99284": 420, "99285": 610}, "outpatient", revenue_center="0450")
EMERGENCY_LAB = Service({"85025": 0, "80053": 0, "84484": 0}, "outpatient", revenue_center="0300")  # packaged: unpaid
EMERGENCY_IMAGING = Service({"71046": 85, "71275": 180, "74177": 365}, "outpatient", revenue_center="0320")
FIRST_HOSPITAL_VISIT = Service({"99222": 130, "99223": 172}, place="21")
HOSPITAL_VISIT = Service({"99231": 49, "99232": 78, "99233": 118}, place="21")
HOME_NURSING = Service({"G0299": 190}, "home_health", revenue_center="0551")
HOME_THERAPY = Service({"G0151": 190}, "home_health", revenue_center="0421")

_STENT_DRG, _FORMER_STENT_DRG = b"322", b"247"
_STENT_DRG_BEGAN = new_year(2024) - 92  # 1 October 2023


class Admission(NamedTuple):
    """A reason for a hospital stay."""

    drgs: str
    diagnoses: str
    price: float
    days: float
    procedure: str = ""
    post_acute: float = 0.15  # the chance of going on to another facility
    ric: str = "20"
    emergency: bool = True


class Hospital:
    """Takes admissions from every kind of care, so that a patient's stays can be kept from overlapping."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._dice = ledger, ledger.dice
        self._admissions, self._stays = Rows(), Rows()

    def admit(self, reason: Admission, patient: Array, day: Array) -> None:
        size, codes = len(patient), self._ledger.codes
        self._admissions.add(
            size,
            patient=patient,
            day=day,
            discharge=day + 1 + self._dice.rng.poisson((reason.days - 1) * self._dice.skewed(0.5, size)),
            amount=reason.price * self._dice.skewed(0.3, size),
            drg=codes(reason.drgs, size),
            diagnosis=codes(reason.diagnoses, size),
            procedure=reason.procedure.encode(),
            post_acute=reason.post_acute,
            ric=reason.ric.encode(),
            emergency=reason.emergency,
        )

    def emergency_visit(self, patient: Array, day: Array, diagnoses: str) -> None:
        ledger = self._ledger
        diagnosis = ledger.codes(diagnoses, len(patient))
        ledger.bill(EMERGENCY_PHYSICIAN, patient, day, diagnosis, EMERGENCY)
        claims = ledger.bill(EMERGENCY_ROOM, patient, day, diagnosis, comorbidities=True, modifiers="25")
        ledger.add(EMERGENCY_LAB, claims, 0.8)
        ledger.add(EMERGENCY_IMAGING, claims, 0.6)

    def home_health(self, patient: Array, day: Array, diagnosis: Codes) -> None:
        """A 30-day period, whose payment is spread evenly over its visits."""
        size = len(patient)
        visits = self._dice.between(4, 12, size)
        per_visit = np.round(2000 * self._dice.skewed(0.2, size) / visits, 2)
        claims = self._ledger.open(HOME_NURSING, patient, day, diagnosis, comorbidities=True)
        row, number = series(visits)
        days_later = number * 29 // visits[row]
        for service, turn in ((HOME_NURSING, number % 2 == 0), (HOME_THERAPY, number % 2 == 1)):
            self._ledger.add(service, claims[row[turn]], days_later=days_later[turn], amount=per_visit[row[turn]])

    def stays(self, first_id: int) -> pa.Table:
        """The stays. This bills the care in and after them, so it comes before the ledger's claim lines."""
        admitted = self._possible(self._admissions.columns())
        renamed = (admitted["drg"] == _STENT_DRG) & (admitted["discharge"] < _STENT_DRG_BEGAN)
        admitted["drg"][renamed] = _FORMER_STENT_DRG
        shared = {name: admitted[name] for name in ("patient", "day", "discharge", "amount", "drg", "diagnosis")}
        self._stays.add(
            len(renamed), type=b"inpatient", ric=b"", qualifying=NO_DAY, procedure=admitted["procedure"], **shared
        )
        self._bill_physicians(admitted)
        self._discharge(admitted)

        stays = self._possible(self._stays.columns())
        patients = self._ledger.patients
        return build(
            STAYS,
            stay_id=first_id + np.arange(len(stays["day"])),
            bene_id=patients.bene_id.take(stays["patient"]),
            stay_type=stays["type"],
            admission_date=stays["day"],
            discharge_date=stays["discharge"],
            amount=stays["amount"],
            drg=stays["drg"],
            ric=stays["ric"],
            diagnoses=joined(
                text(stays["diagnosis"]), patients.problem_lists.take(stays["patient"] * LISTS_PER_PATIENT)
            ),
            procedures=stays["procedure"],
            stay_start=np.where(stays["type"] == b"snf", stays["day"], NO_DAY),
            qualifying_date=stays["qualifying"],
        )

    def _possible(self, stays: dict[str, Array]) -> dict[str, Array]:
        """The covered stays that begin after the patient's earlier ones have ended, by patient and day."""
        patient, day = stays["patient"], stays["day"]
        stays["discharge"] = np.minimum(stays["discharge"], self._ledger.patients.end[patient])
        rows = np.flatnonzero(self._ledger.coverage.pays_claim(patient, day))
        rows = rows[in_order(patient, day, rows)]
        timeline = patient[rows] * 2**16  # lays the patients' days end to end
        free_from = np.maximum.accumulate(timeline + np.maximum(stays["discharge"], day + 1)[rows])
        rows = rows[timeline + day[rows] >= np.append(0, free_from)[:-1]]
        return {name: values[rows] for name, values in stays.items()}

    def _bill_physicians(self, admitted: dict[str, Array]) -> None:
        ledger = self._ledger
        patient, day, diagnosis, urgent = (admitted[name] for name in ("patient", "day", "diagnosis", "emergency"))
        ledger.bill(EMERGENCY_PHYSICIAN, patient[urgent], day[urgent], diagnosis[urgent], EMERGENCY)
        claims = ledger.bill(FIRST_HOSPITAL_VISIT, patient, day, diagnosis, HOSPITALIST, comorbidities=True)
        row, number = series(admitted["discharge"] - day)
        ledger.add(HOSPITAL_VISIT, claims[row], days_later=number + 1)

    def _discharge(self, admitted: dict[str, Array]) -> None:
        dice, patients = self._dice, self._ledger.patients
        patient, day, diagnosis = admitted["patient"], admitted["discharge"], admitted["diagnosis"]
        size = len(patient)
        # The next facility keeps the patient until a readmission at the latest.
        readmitted = patient == np.append(patient[1:], -1)
        days_left = np.where(readmitted, np.roll(admitted["day"], -1), patients.end[patient]) - day
        transferred = dice.chance(admitted["post_acute"] * patients.risk[patient] ** 0.5, size) & (days_left > 0)
        facility = np.where(transferred, dice.codes("snf " * 15 + "irf " * 4 + "ltch", size), b"")
        for kind, usual_days, day_price in ((b"snf", 24, 560), (b"irf", 12, 1800), (b"ltch", 25, 1750)):
            rows = np.flatnonzero(facility == kind)
            days = np.minimum(np.ceil(usual_days * dice.skewed(0.4, len(rows))).astype(int), days_left[rows])
            self._stays.add(
                len(rows),
                type=kind,
                patient=patient[rows],
                day=day[rows],
                discharge=day[rows] + days,
                amount=days * day_price * dice.skewed(0.12, len(rows)),
                drg=dice.codes("189 207 871", len(rows)) if kind == b"ltch" else b"",
                ric=admitted["ric"][rows] if kind == b"irf" else b"",
                diagnosis=diagnosis[rows],
                procedure=b"",
                qualifying=day[rows] if kind == b"snf" else NO_DAY,
            )
        home = dice.some(0.25 * ~transferred, size)
        self.home_health(patient[home], day[home] + 2, diagnosis[home])
        aided = dice.some(0.15, size)
        self._ledger.bill(MOBILITY_AID, patient[aided], day[aided], diagnosis[aided], modifiers="NU RR")
