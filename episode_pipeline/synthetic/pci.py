"""Elective coronary interventions, from the work-up to the complications."""

import numpy as np

from episode_pipeline.synthetic.draws import Array, new_year, series
from episode_pipeline.synthetic.hospital import Admission, Hospital
from episode_pipeline.synthetic.ledger import Ledger
from episode_pipeline.synthetic.providers import CARDIOLOGY, SURGICAL_CENTER
from episode_pipeline.synthetic.services import ELECTROCARDIOGRAM, OFFICE_VISIT, Service

CORONARY_DISEASE = "I2510 I2510 I25118 I25119 I25110"

# The same five procedures in the same order, as each party bills them. The third costs the most.
PHYSICIAN = Service({"92928": 570, "92920": 510, "92933": 640, "92937": 570, "92943": 640}, weights=[74, 20, 0, 4, 2])
ASSISTANT = Service(dict(zip(PHYSICIAN.codes.astype(str), 0.16 * PHYSICIAN.prices, strict=True)))
HOSPITAL_FEE = Service(
    {"C9600": 9400, "92920": 5400, "C9602": 16000, "C9604": 9400, "C9607": 14000}, "outpatient", revenue_center="0481"
)
CENTER_FEE = Service({"C9600": 6500, "92920": 3500, "C9602": 10500, "C9604": 6500, "C9607": 9000}, place="24")
_COSTLIEST = 2

ANGIOGRAPHY = Service({"93458": 145, "93454": 115})
VESSEL_IMAGING = Service({"92978": 92, "93571": 70})
EXTRA_BRANCH = Service({"92929": 0, "92921": 0})  # bundled: unpaid
STENT = Service({"C1874": 0, "C1725": 0}, "outpatient", revenue_center="0278")
STRESS_TEST = Service({"78452": 430, "93351": 225, "93015": 72})
ECHOCARDIOGRAM = Service({"93306": 195, "93308": 95})
REHABILITATION = Service({"93798": 125}, "outpatient", revenue_center="0943")
DEVICE_IMPLANT = Service({"33208": 500, "33249": 880}, place="22")
ANTIPLATELET = Service({"00093731456": 22, "00186077760": 640}, weights=[4, 1])

INPATIENT_PCI = Admission("322", "I2510 I25110", 13500, 2, "027034Z", post_acute=0.03, ric="14", emergency=False)
# With the chance of each in the 120 days before the procedure. The measures exclude these patients.
EARLIER_EVENTS = (
    (Admission("280 281", "I2109 I2119 I213", 11000, 4, ric="14"), 0.018),
    (Admission("064 065", "I639 I619", 10500, 5, post_acute=0.4, ric="01"), 0.012),
)
# With the chance of each in the 30 days after it, for an average patient of an average clinician.
COMPLICATIONS = (
    (Admission("377 378", "K922 K921 D62", 8500, 4), 0.012),
    (Admission("919 920", "I97630 I97610", 8000, 3), 0.005),
    (Admission("280 281", "I214", 9500, 3, ric="14"), 0.008),
    (Admission("322", "I214 T82867A", 15500, 3, "027034Z", ric="14"), 0.007),
    (Admission("236", "I25110", 31000, 8, "02100Z9", post_acute=0.35, ric="14"), 0.002),
    (Admission("291 292", "I110 I5023", 8800, 5, ric="14"), 0.011),
    (Admission("308 309", "I4819 I4892", 6000, 3, ric="14"), 0.006),
    (Admission("682 683", "N179", 7500, 4), 0.005),
    (Admission("064 065", "I639", 10500, 5, post_acute=0.4, ric="01"), 0.003),
    (Admission("252 253", "I724", 19000, 4, "04QK0ZZ"), 0.002),
    (Admission("871 872", "A419", 12000, 6), 0.004),
)
# Prices are standardized, so efficiency acts only on what is done beyond the plain procedure: this share of the cost.
_AVOIDABLE_SHARE = 0.18


def add_pci_care(ledger: Ledger, hospital: Hospital, candidates: Array, yearly_chance: float) -> None:
    """Gives each candidate this chance of an episode that ends in each measured year."""
    dice = ledger.dice
    patient, day = _schedule(ledger, candidates, yearly_chance)
    size = len(patient)
    clinician = ledger.clinicians(CARDIOLOGY, size)
    _work_up(ledger, hospital, patient, day, clinician)

    style = np.maximum(1 + (ledger.providers.efficiency[clinician] - 1) / _AVOIDABLE_SHARE, 0.05)
    use = style * ledger.patients.risk[patient]
    _procedure(ledger, hospital, patient, day, clinician, use)
    staged = dice.some(0.11 * use, size)
    second_day = day[staged] + dice.between(7, 35, len(staged))
    _procedure(ledger, hospital, patient[staged], second_day, clinician[staged], use[staged])
    _follow_up(ledger, hospital, patient, day, clinician, use)


def _schedule(ledger: Ledger, candidates: Array, yearly_chance: float) -> tuple[Array, Array]:
    dice, period = ledger.dice, ledger.period
    # Patients take turns, so that they return in another year only where the chance is too high to avoid it.
    turn = dice.rng.random(len(candidates))
    patients, days = [], []
    for number, year in enumerate(range(period.first_year, period.last_year + 1)):
        due = candidates[(turn - number * yearly_chance) % 1 < yearly_chance]
        patients.append(due)
        days.append(dice.between(new_year(year), new_year(year + 1) - 1, len(due)) - 30)
    # A few come at any time: earlier interventions, and episodes that end after the last year.
    row, day = dice.scattered(0.04 * yearly_chance, ledger.patients.start[candidates], ledger.patients.end[candidates])
    patient, day = np.concatenate([*patients, candidates[row]]), np.concatenate([*days, day])
    done = ledger.coverage.pays_claim(patient, day)
    return patient[done], day[done]


def _work_up(ledger: Ledger, hospital: Hospital, patient: Array, day: Array, clinician: Array) -> None:
    dice, size = ledger.dice, len(patient)
    visit_day = day - dice.between(5, 45, size)
    visits = ledger.bill(OFFICE_VISIT, patient, visit_day, CORONARY_DISEASE, clinician, comorbidities=True)
    ledger.add(ELECTROCARDIOGRAM, visits, 0.7)
    ledger.add(STRESS_TEST, visits, 0.55)
    for event, chance in EARLIER_EVENTS:
        rows = dice.some(chance, size)
        hospital.admit(event, patient[rows], day[rows] - dice.between(20, 110, len(rows)))
    rows = dice.some(0.01, size)
    ledger.bill(DEVICE_IMPLANT, patient[rows], day[rows] - dice.between(10, 110, len(rows)), "I495", clinician[rows])


def _procedure(ledger: Ledger, hospital: Hospital, patient: Array, day: Array, clinician: Array, use: Array) -> None:
    dice, size = ledger.dice, len(patient)
    kind = np.where(dice.chance(0.13 * use, size), _COSTLIEST, PHYSICIAN.choose(dice, size))
    diagnosis = dice.codes(CORONARY_DISEASE, size)
    place = dice.codes("22 " * 35 + "24 " * 11 + "19 19 21 21", size)

    claims = ledger.open(PHYSICIAN, patient, day, diagnosis, clinician, comorbidities=True, place=place)
    ledger.add(PHYSICIAN, claims, choice=kind, modifiers="LD LD RC LC")
    ledger.add(ANGIOGRAPHY, claims, 0.6, modifiers=np.array(b"26 59"))
    ledger.add(VESSEL_IMAGING, claims, 0.25 * use, modifiers="26")
    ledger.add(EXTRA_BRANCH, claims, 0.08)

    colleague = ledger.providers.colleague[clinician]
    rows = dice.some(0.02 * (colleague != clinician), size)
    claims = ledger.open(ASSISTANT, patient[rows], day[rows], diagnosis[rows], colleague[rows], place=place[rows])
    ledger.add(ASSISTANT, claims, choice=kind[rows], modifiers="80 82")

    rows = np.flatnonzero((place == b"22") | (place == b"19"))
    claims = ledger.bill(HOSPITAL_FEE, patient[rows], day[rows], diagnosis[rows], comorbidities=True, choice=kind[rows])
    ledger.add(STENT, claims)
    rows = np.flatnonzero(place == b"24")
    ledger.bill(CENTER_FEE, patient[rows], day[rows], diagnosis[rows], SURGICAL_CENTER, choice=kind[rows])
    hospital.admit(INPATIENT_PCI, patient[place == b"21"], day[place == b"21"])


def _follow_up(ledger: Ledger, hospital: Hospital, patient: Array, day: Array, clinician: Array, use: Array) -> None:
    dice, size = ledger.dice, len(patient)

    def afterwards(chance: float | Array) -> tuple[Array, Array]:
        rows = dice.some(chance, size)
        return rows, day[rows] + dice.between(2, 30, len(rows))

    ledger.prescribe(ANTIPLATELET, patient, clinician, (day, day + 365), 90)
    rows, when = afterwards(0.8)
    visits = ledger.bill(OFFICE_VISIT, patient[rows], when, CORONARY_DISEASE, clinician[rows], comorbidities=True)
    ledger.add(ELECTROCARDIOGRAM, visits, 0.6)
    for test, chance in ((ECHOCARDIOGRAM, 0.18), (STRESS_TEST, 0.08)):
        rows, when = afterwards(chance * use)
        ledger.bill(test, patient[rows], when, "I2510 R079 R0602", clinician[rows])

    rows, when = afterwards(0.2)
    claims = ledger.open(REHABILITATION, patient[rows], when + 10, "I2510")
    row, session = series(dice.between(4, 12, len(rows)))
    ledger.add(REHABILITATION, claims[row], days_later=session * 2)

    rows, when = afterwards(0.11 * use)
    hospital.emergency_visit(patient[rows], when, "R079 R0789 R079 R55 R0602 R040 K921 I97630 R002")
    for complication, chance in COMPLICATIONS:
        rows, when = afterwards(chance * use)
        hospital.admit(complication, patient[rows], when)
