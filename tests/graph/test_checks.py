"""Every check passes on good tables, and fails on a table with the fault that it looks for."""

from dataclasses import replace

import pandas as pd
import pytest

from episode_pipeline.claims.about import About
from episode_pipeline.expectations.claims import claims_suite
from episode_pipeline.expectations.judge import run_check
from episode_pipeline.expectations.suites import stage_suite
from episode_pipeline.expectations.suspicious import volume
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.settings import settings_of
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.year import YearStore
from episode_pipeline.tables.claims import CLAIM_LINES

PCI, RA = "pci_2025", "ra_2025"
ALL_BUT_ONE = "FROM t OFFSET 1"
NONE = "FROM t LIMIT 0"
UNPAID = "SELECT episode_id, 'no_facility_claim' AS reason FROM episodes"
LOCAL_PRICES = "SELECT 'local_prices' AS gap, 0.5 AS share, 'cms_points' AS withholds, 'Why.' AS reason"


def one_row(change):
    return f"(SELECT * REPLACE ({change}) FROM t LIMIT 1) UNION ALL (FROM t OFFSET 1)"


# measure, stage, check, the table to spoil, how, and what the message says
FAULTS = [
    (PCI, "episodes", "types", "episodes", "SELECT * REPLACE (day_0::VARCHAR AS day_0) FROM t", "1 columns"),
    (PCI, "episodes", "types", "episodes", "SELECT * EXCLUDE (tin, day_0) FROM t", "2 columns"),
    (PCI, "episodes", "keys", "episodes", "FROM t UNION ALL (FROM t LIMIT 3)", "3 keys"),
    (PCI, "episodes", "keys", "episodes", one_row("NULL AS bene_id"), "1 keys"),
    (PCI, "scores", "keys", "scores", one_row("'other' AS level"), "1 keys"),
    (PCI, "scores", "keys", "scores", one_row("'nan'::DOUBLE AS score"), "1 keys"),
    (RA, "triggers", "confirmed_in_time", "triggers", one_row("trigger_date + 181 AS confirming_date"), "1 trigger"),
    (
        RA,
        "total_attribution_windows",
        "window_lengths",
        "total_attribution_windows",
        one_row("start_date + 363 AS end_date"),
        "1 windows",
    ),
    (PCI, "episodes", "window_lengths", "episodes", one_row("start_date - 1 AS start_date"), "1 episodes"),
    (RA, "episodes", "window_lengths", "episodes", one_row("end_date - 729 AS start_date"), "1 episodes"),
    (PCI, "episodes", "every_trigger_has_an_episode", "episodes", ALL_BUT_ONE, "1 rows"),
    (RA, "episodes", "no_day_assigned_twice", "episodes", one_row("assigned_days + 1 AS assigned_days"), "1 episodes"),
    (RA, "episodes", "no_day_assigned_twice", "episodes", "FROM t UNION ALL (FROM t LIMIT 1)", "1 episodes"),
    (RA, "episodes", "no_day_assigned_twice", "episodes", one_row("'another' AS tin"), "1 episodes"),
    (PCI, "attributions", "groups_are_attributed", "attributions", "FROM t WHERE npi NOTNULL LIMIT 2", "2 attrib"),
    (PCI, "assigned_costs", "paid_and_in_window", "assigned_costs", one_row("31 AS day"), "1 assigned"),
    (PCI, "assigned_costs", "paid_and_in_window", "assigned_costs", one_row("0 AS amount"), "1 assigned"),
    (PCI, "observed_costs", "every_episode_has_a_cost", "observed_costs", ALL_BUT_ONE, "1 rows"),
    (RA, "observed_costs", "assigned_costs_add_up", "assigned_costs", one_row("amount + 0.01 AS amount"), "1 episodes"),
    (RA, "observed_costs", "assigned_costs_add_up", "observed_costs", one_row("1 AS observed_cost"), "1 episodes"),
    (PCI, "exclusions", "episodes_are_known", "exclusions", one_row("'x' AS episode_id"), "1 exclusions"),
    (PCI, "risk_adjustors", "every_episode_is_accounted_for", "risk_adjustors", ALL_BUT_ONE, "1 rows"),
    (PCI, "expected_costs", "every_episode_is_accounted_for", "exclusions", NONE, "rows are missing"),
    (PCI, "expected_costs", "expected_costs_are_positive", "expected_costs", one_row("0 AS predicted_cost"), "1 epis"),
    (
        RA,
        "expected_costs",
        "means_agree",
        "expected_costs",
        "SELECT * REPLACE (expected_cost + (stratum = 'part_d')::INT AS expected_cost) FROM t",
        "stratum part_d, mean expected and observed costs differ by $1.00",
    ),
    (PCI, "scores", "every_attribution_is_scored", "scores", ALL_BUT_ONE, "1 groups"),
    (PCI, "scores", "scored_or_withheld", "scores", one_row("'Why.' AS withheld"), "1 groups"),
    (RA, "episode_summary", "themes_add_up", "episode_summary", one_row("-1 AS theme_lab"), "themes of 1 rows"),
    (PCI, "open_episodes", "still_open", "open_episodes", "SELECT episode_id, tin, end_date FROM episodes", "ended"),
    # Warnings
    (RA, "triggers", "enough_history", "claim_codes", "FROM t WHERE code NOT BETWEEN '2021-' AND '2023-02'", "31 days"),
    (PCI, "triggers", "year_is_finished", "claim_codes", "FROM t WHERE code NOT LIKE '2025-12-%'", "end 31 days"),
    (PCI, "exclusions", "facilities_are_paid", "exclusions", UNPAID, "episodes are set aside"),
    (PCI, "scores", "scores_are_given", "scores", one_row("'Why.' AS withheld"), "1 of the groups and 0 of the"),
    (
        RA,
        "scores",
        "ranks_are_given",
        "scores",
        one_row("'Why.' AS rank_withheld"),
        "ranks of groups are withheld. Why.",
    ),
    (PCI, "scores", "points_are_given", "gaps", LOCAL_PRICES, "cut-offs are withheld. Why."),
    (PCI, "episodes", "has_episodes", "episodes", NONE, "There are no episodes"),
    (RA, "attributions", "groups_have_prescribers", "attributions", NONE, "undercounts prescribers"),
    (
        RA,
        "assigned_costs",
        "drug_list_is_current",
        "drug_fills",
        "SELECT * REPLACE ('00074999901' AS ndc) FROM t",
        "from 2026, and lacks 100%",
    ),
    (PCI, "exclusions", "exclusion_rate", "exclusions", "SELECT episode_id, 'died' AS reason FROM episodes", "(100%)"),
    (PCI, "risk_model", "beats_a_flat_mean", "model_fit", "SELECT * REPLACE (1.1 AS cv_error) FROM t", "1.100 times"),
    (
        PCI,
        "scores",
        "change_from_previous_year",
        "expected_costs",
        "SELECT * REPLACE (observed_cost * 1.3 AS observed_cost) FROM t",
        "mean cost by +30%",
    ),
]


def year_of(out, measure):
    return YearStore(settings_of(out), load_measure(measure), 2025)


def spoil(con, table, query):
    con.execute(f"CREATE TABLE spoiled AS WITH t AS (FROM {table}) {query}")
    con.execute(f"CREATE OR REPLACE VIEW {table} AS FROM spoiled")


@pytest.mark.parametrize(("measure", "stage", "name", "table", "fault", "words"), FAULTS, ids=[f[2] for f in FAULTS])
def test_a_check_fails_on_its_fault(finished, tmp_path, measure, stage, name, table, fault, words):
    year = year_of(finished, measure)
    previous = {2024: read_manifest(finished / measure / "2025").totals}
    task = replace(year.task, year=2028, through=None) if name == "drug_list_is_current" else year.task
    (check,) = [check for check in stage_suite(year.stages[stage], task, previous) if check.name == name]
    with year.inspect(stage if stage in ("episode_summary", "open_episodes") else "scores") as con:
        if name == "beats_a_flat_mean":
            con.execute("CREATE OR REPLACE VIEW model_fit AS SELECT 9 AS episodes, 1.0 AS cv_error, 1.0 AS flat_error")
        if name == "ranks_are_given":
            con.execute("CREATE TABLE ranked AS SELECT * REPLACE (NULL::VARCHAR AS rank_withheld) FROM scores")
            con.execute("CREATE OR REPLACE VIEW scores AS FROM ranked")
        assert run_check(con, stage, check, tmp_path).passed
        spoil(con, table, fault)
        result = run_check(con, stage, check, tmp_path)
    assert not result.passed
    assert words in result.message
    if result.blocking and not check.aggregate:
        assert len(pd.read_parquet(result.rows_file)) == result.rows
        assert result.rows_file in result.message


def test_no_check_lacks_a_fault(finished):
    years = [year_of(finished, measure) for measure in (PCI, RA)]
    names = {check.name for year in years for s in year.stages.values() for check in stage_suite(s, year.task)}
    of_volume = {"months_are_complete", "kinds_keep_pace"}  # The next test spoils the volume.
    assert names == {fault[2] for fault in FAULTS} | of_volume


@pytest.mark.parametrize(("share", "verdicts"), [(1, [True, True]), (0.5, [True, False]), (0, [False, True])])
def test_the_checks_of_volume_fail_on_a_short_december(finished, tmp_path, share, verdicts):
    year = year_of(finished, PCI)
    lines = dict.fromkeys(year.claims.about.months["carrier"], 5000)
    about = About(months={"carrier": lines, "outpatient": lines | {"2025-12": int(5000 * share)}})
    with year.inspect("triggers") as con:
        assert [
            run_check(con, "triggers", c, tmp_path).passed for c in volume(replace(year.task, about=about))
        ] == verdicts


def test_the_claims_checks_fail_on_their_faults(finished, tmp_path):
    year = year_of(finished, PCI)
    suspicious = year.claims.about.model_copy(
        update={"warnings": ["3 ids do not join."], "implausible": {"claim_lines": "Absurd."}}
    )
    with year.inspect("triggers") as con:
        assert all(run_check(con, "c", c, tmp_path).passed for c in claims_suite(CLAIM_LINES, year.claims.about))
        spoil(con, "claim_lines", "SELECT * REPLACE (1 AS tin) FROM t OFFSET 2")
        results = [run_check(con, "c", check, tmp_path) for check in claims_suite(CLAIM_LINES, suspicious)]
    assert [result.passed for result in results] == [False] * 4
    assert "by -2 rows" in results[1].message
    assert results[2].message == "3 ids do not join."


def test_a_saved_model_need_not_match_the_mean(finished, tmp_path):
    year = year_of(finished, PCI)
    (check,) = [c for c in stage_suite(year.stages["expected_costs"], replace(year.task, model=1)) if "means" in c.name]
    with year.inspect("scores") as con:
        spoil(con, "expected_costs", "SELECT * REPLACE (expected_cost * 2 AS expected_cost) FROM t")
        assert run_check(con, "expected_costs", check, tmp_path).passed
