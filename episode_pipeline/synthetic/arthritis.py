"""Care for rheumatoid arthritis: relationships with rheumatologists, their treatment, and what goes wrong."""

from typing import NamedTuple

import numpy as np

from episode_pipeline.synthetic.draws import Array, series
from episode_pipeline.synthetic.hospital import Admission, Hospital
from episode_pipeline.synthetic.ledger import Ledger
from episode_pipeline.synthetic.providers import (
    LABORATORY,
    ORTHOPEDICS,
    PRIMARY_CARE,
    PSYCHIATRY,
    RADIOLOGY,
    RHEUMATOLOGY,
    THERAPY,
)
from episode_pipeline.synthetic.services import BLOOD_DRAW, MOBILITY_AID, OFFICE_VISIT, THERAPY_SESSION, Service

SEROPOSITIVE = "M0579 M0579 M0579 M059 M059 M0589 M0570 M0510"
SERONEGATIVE = "M0609 M0600 M069 M069"

MONITORING = (Service({"85025": 8}), Service({"80053": 11}), Service({"86140": 5, "85652": 3}))
SCREENING = Service({"86480": 62, "86431": 6, "86200": 13, "86803": 14}, place="81")
JOINT_INJECTION = Service({"20610": 66, "20605": 55, "20600": 53})
IMAGING = Service({"73130": 37, "73630": 34, "73562": 41, "76881": 54, "73221": 210}, weights=[4, 3, 3, 2, 1])
ORTHOSIS = Service({"L3908": 70, "L3807": 240, "L1833": 560}, "dme")
PSYCHOTHERAPY = Service({"90834": 102, "90832": 77})
JOINT_SURGEON = Service({"27447": 1280}, place="21")
INFUSION = Service({"96413": 130, "96365": 63})
# Prices are for a dose, every 6 weeks.
INFUSED_BIOLOGIC = Service({"J1745": 2100, "J0129": 5000, "J1602": 3000, "J3262": 3900, "J0717": 3300, "Q5103": 1400})

# The first 9 digits of each NDC are a real product's. Prices are for a fill.
CONVENTIONAL_DRUG = Service(
    {"00054455025": 55, "00054855025": 55, "00378037301": 95, "00088216130": 140, "00013010110": 60}
)
SELF_INJECTED_OR_ORAL_BIOLOGIC = Service(
    {"00074012402": 5200, "58406042534": 4700, "00069050130": 3200, "00003218811": 3100, "00024591001": 2300}
)
STEROID = Service({"00054001725": 9, "00054001825": 11})
ANTI_INFLAMMATORY = Service({"00025152531": 45, "00093100501": 18})

JOINT_REPLACEMENT = Admission("470", "M1711", 13000, 2.5, "0SRC0J9", post_acute=0.3, ric="08", emergency=False)
# With the yearly rate of each, for an average patient of an average clinician.
ADMISSIONS = (
    (Admission("871 872", "A419 A4151", 12500, 6, post_acute=0.3), 0.05),
    (Admission("193 194", "J189 J159", 8000, 4.5, post_acute=0.2, ric="15"), 0.035),
    (Admission("603", "L03115 L03116", 6200, 4), 0.016),
    (Admission("690", "N390", 5800, 3.5), 0.016),
    (Admission("545 546", "M069", 11000, 5, ric="13"), 0.005),
    (Admission("481", "S72141A", 14500, 5, "0QS606Z", post_acute=0.75, ric="07"), 0.008),
)


class Relationships(NamedTuple):
    """Spans in which a patient sees one rheumatologist."""

    patient: Array
    clinician: Array
    start: Array
    end: Array
    diagnosis: Array
    use: Array  # of care, relative to the average: the patient's need times the clinician's efficiency


def add_arthritis_care(ledger: Ledger, hospital: Hospital, patient: Array) -> None:
    care = _relationships(ledger, patient)
    _visits(ledger, care)
    _drugs(ledger, care)
    _supportive_care(ledger, hospital, care)
    _acute_care(ledger, hospital, care)


def _relationships(ledger: Ledger, patient: Array) -> Relationships:
    """Most last throughout. Some begin late, some lapse, and some patients move to another rheumatologist."""
    dice, size = ledger.dice, len(patient)
    first, last = ledger.period.first_day, ledger.period.last_day
    start = np.where(dice.chance(0.15, size), dice.between(first, last, size), first)
    end = np.where(dice.chance(0.09, size), dice.between(start, last, size), last)
    movers = dice.some(0.08, size)
    moved = dice.between(start[movers], end[movers], len(movers))
    row = np.append(np.arange(size), movers)
    start, end = np.append(start, moved + 1), end[row]
    end[movers] = moved

    seropositive = dice.chance(0.6, size)
    diagnosis = np.where(seropositive, dice.codes(SEROPOSITIVE, size), dice.codes(SERONEGATIVE, size))
    need = np.where(seropositive, 1.12, 0.82) * ledger.patients.risk[patient] ** 0.6
    clinician = ledger.clinicians(RHEUMATOLOGY, len(row))
    use = need[row] * ledger.providers.efficiency[clinician]
    return Relationships(patient[row], clinician, start, end, diagnosis[row], use)


def _visits(ledger: Ledger, care: Relationships) -> None:
    dice = ledger.dice
    row, day = dice.recurring(np.clip(110 / care.use, 45, 160), care.start, care.end)
    clinician = care.clinician[row]
    clinician = np.where(dice.chance(0.08, len(row)), ledger.providers.colleague[clinician], clinician)
    visits = ledger.bill(OFFICE_VISIT, care.patient[row], day, care.diagnosis[row], clinician, comorbidities=True)
    tested = visits[dice.some(0.65, len(visits))]
    for test in (BLOOD_DRAW, *MONITORING):
        ledger.add(test, tested, 0.85)
    ledger.add(JOINT_INJECTION, visits, 0.12 * care.use[row], modifiers="RT LT")

    for service, per_year, practice in ((SCREENING, 0.5, LABORATORY), (IMAGING, 0.8, RADIOLOGY), (ORTHOSIS, 0.1, None)):
        row, day = dice.scattered(per_year * care.use, care.start, care.end)
        ledger.bill(service, care.patient[row], day, care.diagnosis[row], practice)

    # A family doctor who also bills for the arthritis starts an episode, but prescribes nothing and is not attributed.
    shared = dice.some(0.03, len(care.patient))
    doctor = ledger.clinicians(PRIMARY_CARE, len(shared))
    row, day = dice.recurring(140, care.start[shared], care.end[shared])
    ledger.bill(OFFICE_VISIT, care.patient[shared[row]], day, care.diagnosis[shared[row]], doctor[row])


def _drugs(ledger: Ledger, care: Relationships) -> None:
    dice, size = ledger.dice, len(care.patient)

    def prescribe(drug: Service, rows: Array, days: int) -> None:
        ledger.prescribe(drug, care.patient[rows], care.clinician[rows], (care.start[rows], care.end[rows]), days)

    prescribe(CONVENTIONAL_DRUG, dice.some(0.85, size), 90)
    prescribe(STEROID, dice.some(0.35, size), 120)
    prescribe(ANTI_INFLAMMATORY, dice.some(0.25, size), 120)

    on_biologic = dice.chance(0.39 * care.use, size)
    infused = dice.chance(0.5, size)
    prescribe(SELF_INJECTED_OR_ORAL_BIOLOGIC, np.flatnonzero(on_biologic & ~infused), 35)
    rows = np.flatnonzero(on_biologic & infused)
    product = INFUSED_BIOLOGIC.choose(dice, len(rows))
    course, day = dice.recurring(42, care.start[rows], care.end[rows])
    row = rows[course]
    claims = ledger.bill(
        INFUSED_BIOLOGIC, care.patient[row], day, care.diagnosis[row], care.clinician[row], choice=product[course]
    )
    ledger.add(INFUSION, claims)


def _supportive_care(ledger: Ledger, hospital: Hospital, care: Relationships) -> None:
    dice = ledger.dice
    row, day = dice.scattered(0.35 * care.use, care.start, care.end)
    claims = ledger.open(THERAPY_SESSION, care.patient[row], day, care.diagnosis[row], THERAPY)
    course, session = series(dice.between(4, 12, len(row)))
    ledger.add(THERAPY_SESSION, claims[course], days_later=session * 3, modifiers="GP")

    row, day = dice.scattered(0.2 * care.use, care.start, care.end)
    hospital.home_health(care.patient[row], day, care.diagnosis[row])
    row, day = dice.scattered(0.1 * care.use, care.start, care.end)
    ledger.bill(MOBILITY_AID, care.patient[row], day, care.diagnosis[row], modifiers="NU")
    row, day = dice.scattered(2.0 * ledger.patients.depressed[care.patient], care.start, care.end)
    ledger.bill(PSYCHOTHERAPY, care.patient[row], day, "F330 F411", PSYCHIATRY)


def _acute_care(ledger: Ledger, hospital: Hospital, care: Relationships) -> None:
    dice = ledger.dice
    use = care.use * ledger.patients.risk[care.patient] ** 0.5
    row, day = dice.scattered(0.25 * use, care.start, care.end)
    hospital.emergency_visit(care.patient[row], day, "M25561 M25551 J189 N390 L03115 B029")
    for admission, per_year in ADMISSIONS:
        row, day = dice.scattered(per_year * use, care.start, care.end)
        hospital.admit(admission, care.patient[row], day)
    row, day = dice.scattered(0.02 * care.use, care.start, care.end)
    hospital.admit(JOINT_REPLACEMENT, care.patient[row], day)
    ledger.bill(JOINT_SURGEON, care.patient[row], day, JOINT_REPLACEMENT.diagnoses, ORTHOPEDICS, modifiers="RT")
