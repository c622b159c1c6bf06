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


def people(**shares):
    return {month: round(1000 * shares.get(f"m{month.replace('-', '_')}", 1)) for month in MONTHS}


def between(first, last, share):
    return {f"m{month.replace('-', '_')}": share for month in months_between(first, last)}


def every_year(share, *months):
    return {f"m{year}_{month:02}": share for year in (2023, 2024, 2025) for month in months}


TAPER = {"m2025_10": 0.85, "m2025_11": 0.55, "m2025_12": 0.2}


@pytest.mark.parametrize(
    ("claims", "enrolled", "through"),
    [
        pytest.param(from_month("2025-07", 1.7), from_month("2025-07", 1.7), "2025-12", id="people join"),
        pytest.param(from_month("2025-07", 0.6), from_month("2025-07", 0.6), "2025-12", id="people leave"),
        pytest.param(from_month("2025-01", 0.5), from_month("2025-01", 0.5), "2025-12", id="a smaller ACO"),
        pytest.param(every_year(0.65, 6, 7, 8), {}, "2025-12", id="quiet summers"),
        pytest.param(every_year(0.7, 11, 12), {}, "2025-12", id="quiet ends of years"),
        pytest.param(every_year(0.7, 11, 12) | {"m2025_12": 0.4}, {}, "2025-11", id="lag in a quiet month"),
        pytest.param(TAPER, TAPER, "2025-09", id="enrollment lags with the claims"),
        pytest.param(
            from_month("2025-07", 1.7) | {"m2025_12": 1.1},
            from_month("2025-07", 1.7),
            "2025-11",
            id="lag after joining",
        ),
        pytest.param({}, between("2024-01", "2025-04", 0.4), "2025-12", id="enrollment has a gap of its own"),
        pytest.param(from_month("2025-01", 0.5), {}, "2024-12", id="half of a year's claims"),
    ],
)
def test_enrollment_and_seasons_explain_volume(claims, enrolled, through):
    found = Completeness({"carrier": monthly(3000, **claims), "part_d": monthly(600, 1, **claims)}, people(**enrolled))
    assert (found.through, found.shortfalls()) == (through, [])


def test_a_month_that_lacks_both_claims_and_enrollment_is_thin():
    (gap,) = Completeness({"carrier": monthly(m2025_05=0.4)}, people(m2025_05=0.4)).shortfalls()
    assert gap.months == ("2025-05",)


@pytest.mark.parametrize("since", ["2023-01", "2024-01"])
def test_a_whole_year_of_one_kind_is_held_against_the_carrier_lines(since):
    records = {"carrier": monthly(3000), "part_d": monthly(600, **from_month("2025-01", 0.5))}
    records = {kind: {month: n for month, n in counts.items() if month >= since} for kind, counts in records.items()}
    (gap,) = Completeness(records, {}).shortfalls()
    assert (gap.kind, len(gap.months), gap.share) == ("part_d", 12, pytest.approx(0.5, abs=0.06))


@pytest.mark.parametrize(
    ("kind", "first", "last", "share"),
    [("part_d", "2025-03", "2025-08", 0), ("carrier", "2025-03", "2025-08", 0.3), ("carrier", "2025-05", "2025-05", 0)],
)
def test_few_claims_still_show_a_gap(kind, first, last, share):
    usual = {"carrier": 100, "part_d": 40}
    for seed in range(20):
        records = {name: monthly(count, seed) for name, count in usual.items()}
        records[kind] = monthly(usual[kind], seed, **between(first, last, share))
        assert any(gap.kind == kind and "2025-05" in gap.months for gap in Completeness(records, {}).shortfalls())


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


@pytest.mark.parametrize(("size", "through"), [(1, "2025-12"), (0.25, None), (0.07, None)])
def test_chance_seldom_looks_like_a_gap_in_a_small_population(size, through):
    usual = {"carrier": 900, "outpatient": 150, "dme": 40, "inpatient": 12, "snf": 2, "part_d": 200}
    found = [
        Completeness({kind: monthly(size * count, (seed, count)) for kind, count in usual.items()}, people())
        for seed in range(100)
    ]
    assert sum(bool(one.findings()) or one.through != through for one in found) <= 3
