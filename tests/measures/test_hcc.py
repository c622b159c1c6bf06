"""The HCC tables, as the stage applies them, against `hccinfhir`'s own calculation."""

import random

import pytest
from hccinfhir import calculate_raf, defaults

from episode_pipeline.measures.hcc import hcc_model
from tests.stages.study import with_episodes

EDITED = ["D66", "D67", "J449", "J410", "F3481"]


def hccs(tmp_path, version, patients):
    """For patients given as (age, sex, diagnoses)."""
    people, lines = [], []
    for number, (age, sex, diagnoses) in enumerate(patients):
        people.append({"bene_id": str(number), "birth_date": f"{2025 - age}-01-01", "sex": sex})
        lines.append({"bene_id": str(number), "service_date": -1, "diagnoses": " ".join(diagnoses)})
    study = with_episodes(tmp_path, {"risk": {"hcc_model": version}}, beneficiaries=people, claim_lines=lines)
    found = study.by_patient("risk_adjustors", "adjustors")
    return [{a.removeprefix("hcc:") for a in found.get(p["bene_id"], ()) if a.startswith("hcc:")} for p in people]


@pytest.mark.parametrize("version", ["V22", "V24"])
def test_edits_and_hierarchies_agree_with_hccinfhir(tmp_path, version):
    model = f"CMS-HCC Model {version}"
    mapped = sorted((code, min(ccs)) for (code, name), ccs in defaults.dx_to_cc_default.items() if name == model)
    one_per_category = list({category: code for code, category in mapped}.values())
    draw = random.Random(0)
    patients = [(70, draw.choice("MF"), draw.sample(one_per_category, 15)) for _ in range(150)]
    patients += [(age, sex, [code]) for age in (5, 6, 17, 18, 19, 70) for sex in "MF" for code in EDITED]
    expected = [set(calculate_raf(codes, model, age=age, sex=sex).hcc_list) for age, sex, codes in patients]
    assert hccs(tmp_path, version, patients) == expected


def test_retired_codes_map_and_obey_the_hierarchy(tmp_path):
    patients = [(70, "F", codes) for codes in (["N183"], ["I482"], ["G20"], ["N183", "N184"])]
    assert hccs(tmp_path, "V24", patients) == [{"138"}, {"96"}, {"78"}, {"137"}]


def test_a_code_newer_than_the_tables_maps_as_its_parent_did():
    for version in ("V22", "V24"):
        found = hcc_model(version).mappings_of(["I420", "I4200", "I4209", "I109"])
        assert {mapping.category: codes for mapping, codes in found.items()} == {"85": {"I420", "I4200", "I4209"}}
