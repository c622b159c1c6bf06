"""Points on which the built-in measures and reference tables must follow CMS's documents."""

import pytest

from episode_pipeline.measures.drg import families
from tests.stages.study import Study
from tests.support import compute


@pytest.mark.parametrize(("measure", "excluded"), [("pci_2025", {"89", "100", "120"}), ("pci_2018", {"89"})])
def test_how_far_back_a_stroke_excludes(tmp_path, measure, excluded):
    people = [{"bene_id": days} for days in ("89", "100", "120", "121")]
    strokes = [p | {"service_date": -int(p["bene_id"]), "hcpcs": "99213", "diagnoses": "I639"} for p in people]
    procedures = [p | {"hcpcs": "92928", "diagnoses": "I2510"} for p in people]
    claims = Study(tmp_path, beneficiaries=people, enrollment=people, claim_lines=strokes + procedures).scratch
    (claims / "claim_codes.parquet").unlink()
    tables = compute(claims, measure, 2025)
    found = tables["exclusions"].merge(tables["episodes"])
    assert set(found[found.reason.str.contains("cerebral")].bene_id) == excluded


def test_the_two_kinds_of_traumatic_coma_are_families_of_their_own():
    assert sorted(families()["082"]) == ["082", "083", "084"]
    assert sorted(families()["085"]) == ["085", "086", "087"]
