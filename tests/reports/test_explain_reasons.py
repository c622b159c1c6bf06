"""The words for each outcome, on a few claims of one patient."""

import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.engine.parameters import set_task
from episode_pipeline.engine.runner import open_tables
from episode_pipeline.explain.build import explain_patient
from episode_pipeline.explain.case import Case
from episode_pipeline.explain.exclusions import in_words
from episode_pipeline.explain.show import as_page, as_text
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.measures.measure_toml import StandardExclusion
from episode_pipeline.method.labels import EXCLUSIONS
from episode_pipeline.method.services.names import Billed, ServiceLabels
from episode_pipeline.risk.model import read_model
from episode_pipeline.store.notices import Notices
from episode_pipeline.tables.claims import CLAIMS_TABLES
from tests.reports.pages import DESKTOP, HOSTILE, PHONE, opened
from tests.stages.folders import CHRONIC, rows
from tests.stages.study import Study, each, with_episodes

KNOWN = {"beneficiaries": [{}], "enrollment": [{}]}


def explained(study):
    study["expected_costs"]
    with connect(study.scratch, threads=1) as con:
        open_tables(con, study.folders, {*CLAIMS_TABLES, *(path.stem for path in study.scratch.glob("*.parquet"))})
        set_task(con, study.task)
        return explain_patient(Case(study.scratch, con, study.task, read_model(study.scratch / "model.json")), "P")


def assert_words(study, explanations):
    """Each given row's `expect` is part of what is said about it."""
    said = {
        (row.get("Claim") or row["Record"]).split("/")[0]: list(row.values())[-1]
        for explanation in explanations
        for section in reversed(explanation.sections)
        for row in section.rows
        if "Claim" in row or "Record" in row
    }
    wanted = {r.get("claim_id") or r["stay_id"]: r["expect"] for t in study.given.values() for r in t if "expect" in r}
    assert wanted
    assert {key: said[key] for key, words in wanted.items() if words not in said[key]} == {}


def test_why_no_procedure_triggered(tmp_path):
    lines = """
        service_date | claim_type | amount | specialty | modifiers | place_of_service | expect
        1            | outpatient |        |           |           |    | not on a clinician's (carrier) claim
        2            |            | 0      |           |           |    | qualify: not paid.
        3            |            |        | 49        |           |    | a facility's fee, not a clinician's.
        4            |            |        |           | 55        |    | post-operative care
        5            |            |        |           |           | 11 | place of service 11 cannot trigger
        6            |            | 900    | 99        |           |    | specialty 99 is not eligible
        6            |            |        |           |           |    | not eligible, so nothing triggers
        2025-12-02   |            |        |           |           |    | belongs to 2026
        2024-12-01   |            |        |           |           |    | belongs to 2024
    """
    measure = {"episode": {"highest_cost_among": "all"}, "codes": {"trigger_place": "22"}}
    study = Study(tmp_path, measure, claim_lines=each(lines, hcpcs="92928"), **KNOWN)
    (none,) = explained(study)
    assert_words(study, [none])
    assert "2024, 2026, not 2025" in none.answer[0]


def test_why_no_chronic_episode(tmp_path):
    lines = """
        tin | service_date | hcpcs | diagnoses | amount | expect
        A   | 0            |       |           |        | came 181 days later, and the limit is 180
        A   | 181          |       |           |        | no later qualifying claim up to 2025-12-31
        A   | 2026-01-02
        B   | 0            | 86140 |           |        | no trigger to confirm
        B   | 1            |       | I10       | 0      | not paid; no trigger diagnosis.
        -   | 2            |       |           |        | no TIN
        C   | 2025-12-01   |       |           |        | Triggered
        C   | 2025-12-01   | 86140 |           |        | too early to confirm
        C   | 2025-12-05   |       |           |        | Confirmed
        C   | 2025-12-09   |       |           |        | Reaffirmed
        D   | 2023-03-01   |       |           |        | Triggered
        D   | 2023-04-01   |       |           |        | Confirmed
    """
    study = Study(tmp_path, {"base": CHRONIC}, claim_lines=each(lines, hcpcs="99213", diagnoses="M0579"), **KNOWN)
    (none,) = explained(study)
    assert_words(study, [none])
    answer = " ".join(none.answer)
    for words in ("belongs to 2024", "31 days so far", "2 trigger lines had no confirming", "leaves out 1 line"):
        assert words in answer


@pytest.mark.parametrize("measure", [{}, {"base": CHRONIC}])
def test_a_patient_with_no_candidate_line(tmp_path, measure):
    (none,) = explained(Study(tmp_path, measure, claim_lines=[{"hcpcs": "93000"}], **KNOWN))
    assert none.answer[0].startswith("No claim line")


def test_who_missed_which_test(tmp_path):
    lines = "npi | modifiers | specialty \n A \n B | 80 \n C | GY \n D | | 99"
    measure = {"costs": {"also_assign": ["trigger_claims"]}}
    (episode,) = explained(Study(tmp_path, measure, claim_lines=each(lines, hcpcs="92928"), **KNOWN))
    assert [row["Outcome"] for row in episode.sections[1].rows] == [
        "Attributed, as the main clinician.",
        "Attributed, as an assistant.",
        "Not attributed: every line has an exclusion modifier.",
        "Not attributed: no eligible specialty.",
    ]


def test_who_missed_which_chronic_test(tmp_path):
    lines = """
        npi | service_date | specialty
        N   | 2024-03-01
        N   | 2024-04-01
        N   | 2024-05-01
        B   | 2024-06-01   | 99
    """
    study = Study(
        tmp_path,
        {"base": CHRONIC, "costs": {"also_assign": ["trigger_claims"]}},
        claim_lines=each(lines, hcpcs="99213", diagnoses="M0579"),
        drug_fills=[{"bene_id": f"x{day}", "fill_date": day} for day in (1, 2)],
        **KNOWN,
    )
    (episode,) = explained(study)
    _, passed, missed = episode.sections[1].rows
    assert (passed["Lines"], passed["Outcome"]) == ("3 of 4", "Attributed: passed all four tests.")
    for words in ("under 30%", "has not prescribed", "no eligible specialty", "first day or in the year before"):
        assert words in missed["Outcome"]
    assert episode.sections[3].rows[1] == {
        "Step": "Scaled from 457 days to 365",
        "Effect": "\u00d7 0.7987",
        "Running total": "$319.47",
    }


def test_each_reason_for_a_service(tmp_path):
    rules = """
        rule_id | category          | service_code | detail_code | action | only_if_new
        HF      | inpatient_medical | 291
        no      |                   |              | 93797       | skip
        new     |                   |              | 93306 93350 |        | service
    """
    lines = """
        hcpcs | service_date | amount | expect
        93797 | 1            |        | Rule no skips it
        93000 | 1            |        | No rule matches
        93306 | -5
        93306 | 2            |        | Not new: rule new
        93350 | 2            |        | Rule new: the service is new
        93350 | 3            | 0      | Unpaid
        99232 | 6            |        | visit during an assigned inpatient stay
    """
    stays = """
        stay_type | admission_date | discharge_date | drg | qualifying_date | expect
        inpatient | 5              | 8              | 291 |                 | Rule HF
        snf       | 27             | 36             |     | 8               | Prorated to 40.0%
        snf       | 1              | 2              |     |                 | Does not follow
        irf       | 9              | 12             |     |                 | within 7 days of an assigned
        irf       | 20             | 22             |     |                 | Nor did it begin
    """
    measure = {"rules": rules, "costs": {"also_assign": ["inpatient_em", "snf", "irf_ltch"]}}
    study = with_episodes(tmp_path, measure, claim_lines=lines, stays=stays)
    assert_words(study, explanations := explained(study))
    (stay,) = (row for section in explanations[0].sections for row in section.rows if row.get("Code") == "291")
    assert (
        ServiceLabels().service(Billed("inpatient_medical", "291", "HF", "rule"))[0]
        == f"{stay['Service']} (DRG 291 family)"
    )
    assert stay["Service"].lower() == "heart failure and shock"


def test_a_capped_stay(tmp_path):
    stays = [{"bene_id": str(n), "stay_id": f"s{n}", "amount": n * 100} for n in range(1, 10)]
    stays += rows("stay_id | amount | expect \n big | 2000 | count up to $1,450.00")
    measure = {"rules": "category \n irf", "costs": {"also_assign": ["irf_ltch"]}}
    study = with_episodes(tmp_path, measure, stays=each(stays, stay_type="irf"))
    assert_words(study, explained(study))


def test_every_exclusion_has_words():
    assert set(EXCLUSIONS) == {*StandardExclusion.__args__, "no_sub_group", "no_facility_claim", "claims_incomplete"}
    assert in_words(load_measure("ra_2025"), "died") == "Died before the episode ended."
    assert "$100.00" in in_words(load_measure("ra_2025"), "low_cost")
    assert "day -120 to day -1" in in_words(load_measure("pci_2025"), "intracranial_hemorrhage_or_cerebral_infarction")


def test_hostile_text_stays_text(tmp_path, browser):
    lines = [{"hcpcs": "92928", "tin": HOSTILE, "claim_id": "a\x1b[2J\r\n\x9b\u202e"}, {"hcpcs": "93000"}]
    measure = {"rules": [{"detail_code": "92928", "theme": HOSTILE}]}
    explanations = explained(Study(tmp_path, measure, claim_lines=lines, **KNOWN))
    text = as_text("P\x07", explanations, Notices((), ()), 80)
    assert text.replace("\n", "").isprintable()
    assert r"a\x1b[2J\r\n\x9b\u202e" in text

    path = tmp_path / "page.html"
    path.write_text(as_page(HOSTILE, explanations, Notices((), ())), encoding="utf-8")
    for width in (DESKTOP, PHONE):
        with opened(browser, path, width) as page:
            assert f"Patient {HOSTILE}" in page.inner_text("header")
            assert f"TIN {HOSTILE}" in page.inner_text("article")
            assert page.locator("img").count() == 0
            assert page.locator(".track .assigned").count() == page.locator(".track .unassigned").count() == 1
            assert "No rule matches" not in page.inner_text("article")
            page.click("summary")
            assert "No rule matches" in page.inner_text("article")


def test_the_claim_behind_an_exclusion_and_an_adjustor_is_named(tmp_path):
    lines = "claim_id | diagnoses | service_date \n far | E1122 | -90 \n near | Z00 E1122 | -9"
    (scored,) = explained(with_episodes(tmp_path, {"rules": [{"detail_code": "92928"}]}, claim_lines=lines))
    steps = [row["Step"] for section in scored.sections for row in section.rows if "Step" in row]
    assert any(
        "HCC 18" in step and "[E1122 on claim near/1 of 2025-05-23, and 1 more record]" in step for step in steps
    )
    measure = {"conditions": [{"name": "sick", "use": "exclusion", "sources": "inpatient", "drg": "291"}]}
    stays = [{"stay_id": "S7", "drg": "291", "admission_date": -20, "discharge_date": -15}]
    (excluded,) = explained(with_episodes(tmp_path, measure, stays=stays))
    assert "291 on stay S7 of 2025-05-12" in next(s for s in excluded.sections if s.heading == "Exclusions").notes[0]
