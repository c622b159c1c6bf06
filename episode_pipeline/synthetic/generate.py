"""Writes a seeded population of synthetic claims in the native format, a batch of patients at a time."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa

from episode_pipeline.claims.about import About
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic import folder
from episode_pipeline.synthetic.arthritis import add_arthritis_care
from episode_pipeline.synthetic.draws import Dice, Period
from episode_pipeline.synthetic.hospital import Hospital
from episode_pipeline.synthetic.lag import as_delivered
from episode_pipeline.synthetic.ledger import Ledger
from episode_pipeline.synthetic.options import (
    ARTHRITIS_SHARES,
    DEFAULT_YEARS,
    DEMO_EPISODE_SHARE,
    DEMO_PATIENTS,
    validate,
)
from episode_pipeline.synthetic.patients import Patients
from episode_pipeline.synthetic.pci import add_pci_care
from episode_pipeline.synthetic.providers import CARDIOLOGY, RHEUMATOLOGY, UNSCORED, Providers
from episode_pipeline.synthetic.routine import add_routine_care

CAVEAT = "These claims are synthetic. They describe no real patient or clinician, and do not come from CMS."

BATCH_PATIENTS = 3_000
# Ids have 13 digits, and the first tells the table.
_FIRST_CLAIM, _FIRST_STAY, _FIRST_FILL = 10**12, 7 * 10**12, 8 * 10**12


def generate(
    out: Path,
    patients: int = DEMO_PATIENTS,
    seed: int = 1,
    episode_share: float = DEMO_EPISODE_SHARE,
    years: tuple[int, int] = DEFAULT_YEARS,
    *,
    cohort: str = "both",
    as_of: date | None = None,
) -> dict[str, int]:
    """Writes the six tables, `about.json` and `truth/efficiency.csv` to `out`. Returns the rows of each table.

    `episode_share` is the share of patients with PCI or arthritis care in each of `years` (the first and the last),
    and `cohort` says which: "pci", "ra" or "both". Claims begin two years before the first.
    With `as_of`, they are a delivery of that day, which lacks what claims lag has held back.
    """
    validate(patients, seed, episode_share, years, cohort)
    arthritis_share = episode_share * ARTHRITIS_SHARES[cohort]
    pci_share = episode_share - arthritis_share
    served = {CARDIOLOGY: patients * pci_share, RHEUMATOLOGY: patients * arthritis_share}
    providers = Providers(Dice(seed), served | dict.fromkeys(UNSCORED, patients))
    try:
        folder.clear(out)
        # The caveat goes first, so that the tables never lie there without it.
        About(caveats={"synthetic": CAVEAT}).save(out)
        providers.write_truth(out / folder.TRUTH_FILE)
        batches = _batches(providers, Period(*years), patients, seed, arthritis_share, pci_share)
        if as_of:
            batches = (as_delivered(batch, as_of, (seed, number)) for number, batch in enumerate(batches))
        return folder.write_tables(out, batches)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror or error}.") from error


def _batches(
    providers: Providers, period: Period, size: int, seed: int, arthritis_share: float, pci_share: float
) -> Iterator[dict[str, pa.Table]]:
    claim_id, stay_id, fill_id = _FIRST_CLAIM, _FIRST_STAY, _FIRST_FILL
    for first in range(0, size, BATCH_PATIENTS):
        dice = Dice(seed, first + 1)
        patients = Patients(dice, period, first, min(BATCH_PATIENTS, size - first))
        ledger = Ledger(dice, period, providers, patients)
        hospital = Hospital(ledger)

        # Arthritis is more common in women, as far as the share leaves room for it.
        tilt = np.where(patients.female, 0.45, -0.55) * min(arthritis_share, 1 - arthritis_share)
        has_arthritis = dice.chance(arthritis_share + tilt, patients.size)
        add_arthritis_care(ledger, hospital, np.flatnonzero(has_arthritis))
        if pci_share:
            add_pci_care(ledger, hospital, np.flatnonzero(~has_arthritis), pci_share / (1 - arthritis_share))
        add_routine_care(ledger, hospital)

        stays = hospital.stays(stay_id)
        lines, fills = ledger.claim_lines(claim_id), ledger.drug_fills(fill_id)
        claim_id, stay_id, fill_id = claim_id + len(lines), stay_id + len(stays), fill_id + len(fills)
        yield {
            "beneficiaries": patients.beneficiaries(),
            "enrollment": ledger.coverage.enrollment(),
            "claim_lines": lines,
            "stays": stays,
            "drug_fills": fills,
            "ltc_stays": patients.ltc_stays(),
        }
