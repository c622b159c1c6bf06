"""The last complete month, and the months that are short."""

import numpy as np
import pytest

from episode_pipeline.base.months import last_day, months_between
from episode_pipeline.claims.quality.completeness import Completeness

MONTHS = months_between("2023-01", "2025-12")


def monthly(usual=10_000, seed=0, **shares):
    """`shares` names months as m2025_10. Records come in clusters of three."""
    random = np.random.default_rng(seed)
    wanted = {m: usual * last_day(m).day / 30 * shares.get(f"m{m.replace('-', '_')}", 1) for m in MONTHS}
    return {month: count for month, mean in wanted.items() if (count := 3 * int(random.poisson(mean / 3)))}


def from_month(first, share):
    return {f"m{month.replace('-', '_')}": share for month in MONTHS if month >= first}


@pytest.mark.parametrize(
    ("shares", "through"),
    [
        ({}, "2025-12"),
        (from_month("2025-11", 0), "2025-10"),
        (from_month("2025-11", 0.002), "2025-10"),
        ({"m2025_12": 2 / 3}, "2025-11"),
        (from_month("2025-10", 2 / 3), "2025-09"),
        ({"m2025_09": 0.97, "m2025_10": 0.85, "m2025_11": 0.55, "m2025_12": 0.1}, "2025-09"),
        ({"m2025_12": 0.86}, "2025-12"),
        ({f"m{year}_{month}": 0.78 for year in (2023, 2024, 2025) for month in ("07", "12")}, "2025-12"),
        (from_month("2025-01", 0.5), "2025-12"),
        (from_month("2025-01", 0.5) | from_month("2025-04", 0), "2025-03"),
        (from_month("2025-01", 2) | {"m2025_03": 1.3} | from_month("2025-04", 0), "2025-02"),
        ({"m2025_01": 0.65, "m2025_02": 0.2} | from_month("2025-03", 0), "2024-12"),
        (from_month("2025-01", 0.01), "2024-12"),
    ],
)
def test_the_last_complete_month(shares, through):
    found = Completeness({"carrier": monthly(**shares)}, {})
    assert (found.through, found.shortfalls()) == (through, [])


def test_enrollment_tells_a_smaller_population_from_lag_in_january():
    lines = {"carrier": monthly(m2025_01=0.6, **from_month("2025-02", 0))}
    assert Completeness(lines, {"2024-12": 1000, "2025-01": 600}).through == "2025-01"
    assert Completeness(lines, {"2024-12": 1000, "2025-01": 1000}).through == "2024-12"


def test_too_few_to_tell():
    found = Completeness({"carrier": monthly(100, **from_month("2025-07", 0))}, {})
    assert (found.through, found.findings()) == (None, [])
    assert Completeness({}, {}).through is None


def test_gaps_and_kinds_that_lag_are_named():
    records = {
        "carrier": monthly(m2025_03=0, m2025_04=0),
        "outpatient": monthly(30_000, m2025_12=0.6),
        "inpatient": monthly(40, **from_month("2025-01", 0)),
        "part_d": monthly(3000, **from_month("2025-10", 0)),
    }
    assert [(str(gap), gap.is_slight) for gap in Completeness(records, {}).shortfalls()] == [
        ("Carrier lines are missing in March 2025 to April 2025.", False),
        (
            "Outpatient lines lag behind the carrier lines, and are thin (60% of the usual volume) in December 2025.",
            True,
        ),
        ("Inpatient stays lag behind the carrier lines, and are missing in January 2025 to December 2025.", False),
        ("Part D fills lag behind the carrier lines, and are missing in October 2025 to December 2025.", False),
    ]


def test_chance_seldom_looks_like_a_gap_in_a_small_population():
    usual = {"carrier": 900, "outpatient": 150, "dme": 40, "inpatient": 12, "snf": 2, "part_d": 200}
    found = [
        Completeness({kind: monthly(count, (seed, count)) for kind, count in usual.items()}, {}) for seed in range(100)
    ]
    assert sum(bool(one.findings()) or one.through != "2025-12" for one in found) <= 3
