"""The arithmetic of the gap, on cases small enough to work by hand."""

import duckdb
import pytest

from episode_pipeline.errors import InputError
from episode_pipeline.method.services.names import ServiceLabels, name_services
from episode_pipeline.reports.group.gap import ALL_OTHER, NO_PEERS, apportion, explain_gap
from episode_pipeline.reports.group.subject import prepare, resolve_tin, select

VISIT, DRUG, STAY = ("Visits", "outpatient", "99213"), ("Drugs", "drug", "1"), ("Heart", "inpatient_medical", "291")


def episode(tin, costs, expected=1000, observed=None, days=365, stratum="all", outlier=False, patient=None):
    return tin, costs, expected, observed or sum(costs.values()), days, stratum, outlier, patient


def gap_of(episodes, score, shareable=False, others=4):
    """Of group A, where the average is $1,000."""
    con = duckdb.connect()
    con.execute("""
        CREATE TABLE e (episode_id TEXT, bene_id TEXT, tin TEXT, assigned_cost DOUBLE, expected_cost DOUBLE,
            observed_cost DOUBLE, assigned_days INT, stratum TEXT, outlier BOOL);
        CREATE TABLE assigned_costs (episode_id TEXT, theme TEXT, category TEXT, code TEXT, amount DOUBLE);
        CREATE VIEW episodes AS SELECT episode_id, bene_id, assigned_days FROM e;
        CREATE VIEW attributions AS SELECT episode_id, tin, NULL::TEXT AS npi FROM e;
        CREATE VIEW observed_costs AS SELECT episode_id, assigned_cost FROM e;
        CREATE VIEW expected_costs AS SELECT episode_id, stratum, observed_cost, expected_cost, outlier FROM e;
        CREATE TABLE hidden_episodes (episode_id TEXT);
""")
    for n, (tin, costs, *values, patient) in enumerate(episodes):
        con.execute("INSERT INTO e VALUES (?,?,?,?,?,?,?,?,?)", [n, patient or n, tin, sum(costs.values()), *values])
        con.executemany("INSERT INTO assigned_costs VALUES (?,?,?,?,?)", [(n, *k, v) for k, v in costs.items()])
    con.execute("ALTER TABLE assigned_costs ADD rule_id TEXT; ALTER TABLE assigned_costs ADD reason TEXT DEFAULT 'a'")
    con.execute("ALTER TABLE assigned_costs ADD record_id TEXT; ALTER TABLE assigned_costs ADD line_number INT")
    name_services(con, ServiceLabels(), has_procedure=False)
    prepare(con)
    select(con, "A", None)
    return explain_gap(
        con, {"score": score, "national_average": 1000, "typical_score": 1000, "others": others}, shareable
    )


def table(lines):
    return {line.name: (line.own, line.peers) for line in lines}


def test_a_case_worked_by_hand():
    # Weights 3/4 and 1/4. The first is capped to half, which leaves ratios of 0.5 for visits and 1.5 for drugs.
    gap = gap_of(
        [
            episode("A", {VISIT: 500, DRUG: 1500}, expected=500, observed=1000, days=300),
            episode("A", {VISIT: 1000}, expected=2000, days=100),
            episode("A", {STAY: 90000}, expected=None, outlier=True),
            *[episode("B", {VISIT: 800, DRUG: 300})] * 11,
            *[episode("B", {STAY: 5000}, stratum="other")] * 11,
        ],
        score=1625,
    )
    assert table(gap.themes) == {"Drugs": (1125, 300), "Visits": (500, 800)}
    assert (gap.total, gap.remainder, gap.peer_episodes) == (625, 100, 11)
    assert {(d.difference, d.often, d.much) for d in gap.drivers} == {(825, -75, 900), (-300, 0, -300)}


def test_peers_are_of_like_risk():
    well, sick = {VISIT: 1000}, {VISIT: 1000, STAY: 3000}
    peers = [episode("B", well)] * 50 + [episode("B", sick, expected=4000)] * 50
    gap = gap_of([episode("A", sick, expected=4000), *peers], score=1000)
    assert table(gap.themes) == {"Heart": (750, 750), "Visits": (250, 250)}


def test_episodes_with_no_peers_have_their_own_line():
    own = [episode("A", {VISIT: 1000}), episode("A", {DRUG: 3000}, stratum="part_d")]
    gap = gap_of([*own, *[episode("B", {VISIT: 1000})] * 11], score=2000)
    assert table(gap.themes) == {"Visits": (500, 500), NO_PEERS: (1500, 500)}
    alone = gap_of(own, score=2000)
    assert table(alone.themes) == {"Visits": (500, 0), "Drugs": (1500, 0)}
    assert (alone.peer_episodes, alone.drivers) == (0, [])


def test_tables_that_disagree_are_refused():
    with pytest.raises(InputError, match="do not add up"):
        gap_of([episode("A", {VISIT: 1000})], score=1001)


def test_a_small_line_is_folded_with_a_safe_one_counting_patients():
    usual = {VISIT: 900, DRUG: 100}
    own = [episode("A", usual)] * 12 + [episode("A", usual | {STAY: 2000}, patient="one")] * 12
    gap = gap_of([*own, *[episode("B", usual)] * 11], score=2000, shareable=True)
    assert table(gap.themes) == {"Visits": (900, 900), ALL_OTHER: (1100, 100)}
    assert gap.drivers == []


def test_a_theme_less_a_service_leaves_no_small_cell():
    rare = (*DRUG[:2], "2")
    own = [episode("A", {VISIT: 900, DRUG: 200})] * 19 + [episode("A", {VISIT: 900, DRUG: 200, rare: 2000})]
    gap = gap_of([*own, *[episode("B", {VISIT: 800, DRUG: 100})] * 11], score=1200, shareable=True)
    assert table(gap.themes) == {"Visits": (900, 800), "Drugs": (300, 100)}
    assert [driver.name for driver in gap.drivers] == ["Outpatient and clinician services (HCPCS 99213)"]


def test_few_peers_with_a_service_are_a_small_cell_too():
    usual = {VISIT: 900, DRUG: 100}
    peers = [episode("B", usual)] * 19 + [episode("B", usual | {STAY: 2000})]
    gap = gap_of([*[episode("A", usual)] * 20, *peers], score=1000, shareable=True)
    assert table(gap.themes) == {"Visits": (900, 900), ALL_OTHER: (100, 200)}


def test_rounding_keeps_the_total():
    assert apportion([0.4, 0.45, 0.3, 2.0], 3) == [0, 1, 0, 2]


def test_a_tin_may_be_typed_loosely_unless_that_is_ambiguous():
    con = duckdb.connect()
    con.execute("CREATE TABLE scores AS SELECT unnest(['001234567', '07', '007', 'x-1']) AS tin")
    typed = ["00-1234567", "1234567", "07", "x-1", "x1", "8", ""]
    assert [resolve_tin(con, tin) for tin in typed] == ["001234567", "001234567", "07", "x-1", None, None, None]
    with pytest.raises(InputError, match="could be 007 or 07"):
        resolve_tin(con, "7")


def test_peers_are_withheld_among_too_few_groups():
    episodes = [episode("A", {VISIT: 1000}), *[episode("B", {VISIT: 900})] * 20]
    assert [gap_of(episodes, 1000, others=others).peer_episodes for others in (3, 4)] == [0, 20]


def test_one_patients_stroke_is_no_opportunity_and_heads_no_list():
    peers = [episode("B", {VISIT: 900 + n}) for n in range(40)]
    own = [episode("A", {VISIT: 930})] * 19 + [episode("A", {VISIT: 930, STAY: 40000})]
    gap = gap_of([*own, *peers], score=2930)
    assert [(d.difference, d.verdict.name) for d in gap.drivers][-1] == (2000, "ONE_PATIENT")
    assert len(gap.drivers) == 2 and all(driver.cell.theme != "Heart" for driver in gap.opportunities)


def test_a_drug_gains_only_what_it_costs_beyond_the_one_that_peers_use():
    cheaper = (*DRUG[:2], "2")
    for price, gains in ((3000, [1000]), (2000, [])):
        gap = gap_of([*[episode("A", {DRUG: price})] * 20, *[episode("B", {cheaper: 2000})] * 40], score=price)
        assert [driver.gain for driver in gap.opportunities] == gains
        assert gap.drivers[0].difference == gap.drugs[0].difference == price


def test_a_habit_that_is_spread_over_many_drugs_is_one_opportunity():
    own = [episode("A", {VISIT: 500, (*DRUG[:2], str(n % 10)): 4000}) for n in range(20)]
    gap = gap_of([*own, *[episode("B", {VISIT: 500})] * 40], score=4500)
    assert [(driver.name, driver.gain) for driver in gap.opportunities] == [("Drugs, all together", 4000)]


def test_the_largest_differences_are_listed_and_one_patients_come_last():
    trifles = [(*VISIT[:2], str(n)) for n in range(10)]
    peers = [episode("B", dict.fromkeys(trifles, 110))] * 20
    for stays in (1, 9):
        own = [
            episode("A", dict.fromkeys(trifles, 100) | {(str(n), *STAY[1:]): 12000 * (n < stays)}) for n in range(12)
        ]
        drivers = gap_of([*own, *peers], score=1000 + 1000 * stays).drivers
        assert [d.difference for d in drivers] == ([-10] * 7 + [1000] if stays == 1 else [-10] + [1000] * 8)
        assert drivers[-1].verdict == "No: mostly one patient"


@pytest.mark.parametrize(
    ("extra", "shareable", "verdict"), [(20, False, "No"), (5000, False, "No: mostly one patient"), (5000, True, "No")]
)
def test_one_patient_is_named_only_for_an_event_and_on_a_private_page(extra, shareable, verdict):
    own = [episode("A", {VISIT: 1000})] * 19 + [episode("A", {VISIT: 1000 + extra})]
    gap = gap_of([*own, *[episode("B", {VISIT: 1000})] * 20], score=1000 + extra / 20, shareable=shareable)
    assert [(d.difference, d.verdict) for d in gap.drivers] == [(extra / 20, verdict)]


@pytest.mark.parametrize(("infusion", "drugs"), [(200, [(-100, True)]), (8000, [])])
def test_a_shared_line_says_that_it_is_a_part_and_never_has_the_wrong_sign(infusion, drugs):
    usual = {VISIT: 900, STAY: 10, DRUG: 100}
    own = [episode("A", usual)] * 19 + [episode("A", usual | {("Drugs", "outpatient", "J1745"): infusion})]
    peers = [episode("B", usual | {DRUG: 200})] * 20
    gap = gap_of([*own, *peers], score=1010 + infusion / 20, shareable=True)
    assert [(line.difference, line.is_part) for line in gap.themes if line.name == "Drugs"] == drugs
    assert not next(line for line in gap.themes if line.name == "Visits").is_part
    assert sum(line.own for line in gap.themes) == gap.score
