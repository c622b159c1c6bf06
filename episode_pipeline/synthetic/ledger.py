"""Collects the care of a batch of patients, and turns it into claim lines and fills."""

from collections import defaultdict

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from episode_pipeline.synthetic.columns import build, decoded, joined, text
from episode_pipeline.synthetic.coverage import Coverage
from episode_pipeline.synthetic.draws import Array, Dice, Period, series
from episode_pipeline.synthetic.national_prices import at_national_prices
from episode_pipeline.synthetic.patients import LISTS_PER_PATIENT, Patients
from episode_pipeline.synthetic.providers import Practice, Providers
from episode_pipeline.synthetic.services import Service
from episode_pipeline.tables.claims import CLAIM_LINES, DRUG_FILLS, LINE_TYPES

Codes = str | Array  # a code for each row, or a space-separated choice to draw them from
_NOBODY = -1


class Rows:
    """A table that grows by arrays. A single value stands for all rows that are added with it."""

    def __init__(self) -> None:
        self._parts: dict[str, list[Array]] = defaultdict(list)
        self._count = 0

    def add(self, size: int, **columns: ArrayLike) -> Array:
        """Returns the positions of the new rows."""
        for name, values in columns.items():
            self._parts[name].append(np.broadcast_to(values, size))
        self._count += size
        return np.arange(self._count - size, self._count)

    def columns(self) -> dict[str, Array]:
        return {name: np.concatenate(parts) for name, parts in self._parts.items()}


class Ledger:
    """Care may be entered for any day: what falls outside the period, a life or its coverage is dropped at the end."""

    def __init__(self, dice: Dice, period: Period, providers: Providers, patients: Patients) -> None:
        self.dice, self.period, self.providers, self.patients = dice, period, providers, patients
        self.coverage = Coverage(dice, period, patients)
        self._claims, self._lines, self._fills = Rows(), Rows(), Rows()

    def codes(self, codes: Codes, size: int) -> Array:
        if not isinstance(codes, str):
            return codes
        return self.dice.codes(codes, size) if " " in codes else np.full(size, codes.encode())

    def clinicians(self, by: Practice | Array | None, size: int) -> Array:
        if isinstance(by, Practice):
            return self.providers.pick(self.dice, by, size)
        return np.full(size, _NOBODY) if by is None else by

    def open(
        self,
        service: Service,
        patient: Array,
        day: Array,
        diagnosis: Codes,
        by: Practice | Array | None = None,
        *,
        comorbidities: bool = False,
        place: Array | None = None,
    ) -> Array:
        """A claim of the service's type for each patient and day, with no lines yet. Returns the claims, for `add`."""
        size = len(patient)
        problem_list = patient * LISTS_PER_PATIENT + self.dice.between(0, LISTS_PER_PATIENT - 1, size)
        return self._claims.add(
            size,
            patient=patient,
            day=day,
            type=LINE_TYPES.index(service.claim_type),
            diagnosis=self.codes(diagnosis, size),
            problem_list=problem_list if comorbidities else _NOBODY,
            clinician=self.clinicians(by, size),
            place=service.place.encode() if place is None else place,
        )

    def bill(
        self,
        service: Service,
        patient: Array,
        day: Array,
        diagnosis: Codes,
        by: Practice | Array | None = None,
        *,
        comorbidities: bool = False,
        modifiers: Codes = "",
        choice: Array | None = None,
    ) -> Array:
        """Like `open`, with the service as each claim's first line."""
        claims = self.open(service, patient, day, diagnosis, by, comorbidities=comorbidities)
        self.add(service, claims, modifiers=modifiers, choice=choice)
        return claims

    def add(
        self,
        service: Service,
        claims: Array,
        probability: ArrayLike | None = None,
        *,
        modifiers: Codes = "",
        choice: Array | None = None,
        days_later: int | Array = 0,
        amount: Array | None = None,
    ) -> None:
        """One more line on each of the claims, or on some of them."""
        if probability is not None:
            claims = claims[self.dice.some(probability, len(claims))]
        size = len(claims)
        hcpcs, price = service.priced(self.dice, service.choose(self.dice, size) if choice is None else choice)
        self._lines.add(
            size,
            claim=claims,
            days_later=days_later,
            hcpcs=hcpcs,
            amount=price if amount is None else amount,
            modifiers=self.codes(modifiers, size),
            revenue_center=service.revenue_center.encode(),
        )

    def prescribe(
        self, drug: Service, patient: Array, prescriber: Array, spans: tuple[Array, Array], days: int
    ) -> None:
        """Fills of one product for each patient, every `days` through the span."""
        product = drug.choose(self.dice, len(patient))
        row, day = self.dice.recurring(days, *spans)
        ndc, amount = drug.priced(self.dice, product[row])
        self._fills.add(len(row), patient=patient[row], day=day, ndc=ndc, amount=amount, prescriber=prescriber[row])

    def claim_lines(self, first_id: int) -> pa.Table:
        claims, lines = self._claims.columns(), self._lines.columns()
        day = claims["day"][lines["claim"]] + lines["days_later"]
        kept = np.flatnonzero(self.coverage.pays_claim(claims["patient"][lines["claim"]], day))
        kept = kept[in_order(claims["patient"], claims["day"], lines["claim"][kept])]
        entered_as = lines["claim"][kept]
        starts = np.flatnonzero(np.diff(entered_as, prepend=-1))
        claim, line_number = series(np.diff(starts, append=len(kept)))
        billed = entered_as[starts]
        claims = {name: values[billed] for name, values in claims.items()}

        providers, clinician = self.providers, claims["clinician"]
        group = np.where(clinician == _NOBODY, _NOBODY, providers.group[clinician])
        comorbidities = self.patients.problem_lists.take(_positions(claims["problem_list"]))
        specialty = np.where(clinician == _NOBODY, b"", providers.specialty[clinician])[claim]
        own = {name: lines[name][kept] for name in ("amount", "hcpcs", "modifiers", "revenue_center")}
        own["amount"] = at_national_prices(own, day[kept], claims["type"][claim], claims["place"][claim], specialty)
        return build(
            CLAIM_LINES,
            claim_id=text(first_id + np.arange(len(starts))).take(claim),
            line_number=line_number + 1,
            bene_id=pa.DictionaryArray.from_arrays(claims["patient"][claim], self.patients.bene_id),
            claim_type=pa.DictionaryArray.from_arrays(claims["type"][claim], pa.array(LINE_TYPES)),
            service_date=day[kept],
            place_of_service=claims["place"][claim],
            diagnoses=joined(text(claims["diagnosis"]), comorbidities).take(claim),
            tin=decoded(_positions(group), providers.tin.take).take(claim),
            npi=decoded(_positions(clinician), providers.npi.take).take(claim),
            specialty=specialty,
            **own,
        )

    def drug_fills(self, first_id: int) -> pa.Table:
        fills = self._fills.columns()
        kept = np.flatnonzero(self.coverage.pays_fill(fills["patient"], fills["day"]))
        kept = kept[in_order(fills["patient"], fills["day"], kept)]
        return build(
            DRUG_FILLS,
            fill_id=first_id + np.arange(len(kept)),
            bene_id=self.patients.bene_id.take(fills["patient"][kept]),
            fill_date=fills["day"][kept],
            ndc=fills["ndc"][kept],
            prescriber_npi=decoded(pa.array(fills["prescriber"][kept]), self.providers.npi.take),
            amount=fills["amount"][kept],
        )


def in_order(patient: Array, day: Array, rows: Array) -> Array:
    """The permutation that sorts `rows` by patient, day and row, and keeps the order of a repeated row."""
    key = ((patient * 2**16 + day) * len(patient) + np.arange(len(patient)))[rows]
    return np.argsort(key, kind="stable")


def _positions(rows: Array) -> pa.Array:
    return pa.array(rows, mask=rows == _NOBODY)
