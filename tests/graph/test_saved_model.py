"""`run --model`."""

import json

import pandas as pd
import pytest

from episode_pipeline import read_results
from tests.support import copy_measure, quick_run, rewrite


def with_model(claims, out, measure, model):
    return quick_run(claims, "--out", out, "--measure", measure, "--year", 2025, "--model", model)


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_on_its_own_claims_it_reproduces_the_scores(claims, finished, out, measure):
    model = finished / measure / "2025/model.json"
    assert with_model(claims, out, measure, model) == 0
    found, wanted = (read_results(folder / measure / "2025") for folder in (out, finished))
    for name in wanted.tables:
        pd.testing.assert_frame_equal(found[name], wanted[name], check_exact=True, obj=name)
    assert any("saved model" in caveat for caveat in found.caveats)
    assert (out / measure / "2025/model.json").read_text() == model.read_text()


@pytest.mark.parametrize("measure", ["pci_2025", "ra_2025"])
def test_one_tins_patients_get_the_same_expected_costs(own_claims, finished, tmp_path, measure):
    whole = read_results(finished / measure / "2025")
    group = whole["scores"].query("level == 'tin'").sort_values("episodes").iloc[0]
    episodes = whole["episodes"].merge(whole["attributions"].query("tin == @group.tin")[["episode_id"]])
    for table in own_claims.glob("*.parquet"):
        rewrite(table, f"FROM t WHERE bene_id IN {sorted(set(episodes.bene_id))}")
    assert with_model(own_claims, tmp_path / "out", measure, finished / measure / "2025/model.json") == 0

    part = read_results(tmp_path / "out" / measure / "2025")
    found, wanted = (r["expected_costs"].merge(episodes[["episode_id"]].drop_duplicates()) for r in (part, whole))
    assert group.episodes <= len(found) < len(whole["expected_costs"])
    pd.testing.assert_frame_equal(found, wanted, check_exact=True)
    assert part["scores"].query("level == 'tin' and tin == @group.tin").score.item() == group.score


def test_it_holds_no_patient_data(claims, finished):
    text = (finished / "ra_2025/2025/model.json").read_text()
    ids = [
        *pd.read_parquet(claims / "beneficiaries.parquet").bene_id,
        *read_results(finished / "ra_2025/2025")["episodes"].episode_id,
    ]
    assert [name for name in ids if f'"{name}"' in text] == []
    assert json.loads(text)["format_version"] == 1


@pytest.mark.parametrize(
    ("file", "addition", "words"),
    [
        ("conditions.csv", "hypertension,adjustor,carrier,I10,,,,,,", "the adjustors in conditions.csv"),
        ("service_rules.csv", "X,dme,E0100,,,assign,,,,,", "service_rules.csv"),
    ],
)
def test_a_model_of_other_lists_is_refused(claims, finished, tmp_path, capsys, file, addition, words):
    measure = copy_measure("pci_2025", tmp_path)
    (measure / file).write_text((measure / file).read_text() + addition + "\n")
    assert with_model(claims, tmp_path / "out", measure, finished / "pci_2025/2025/model.json") == 2
    assert f"they differ in {words}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "words"), [({"format_version": 2}, "Upgrade"), ({"age_groups": []}, "must rise"), (None, "not JSON")]
)
def test_a_damaged_or_newer_model_is_refused(claims, finished, tmp_path, capsys, change, words):
    model = json.loads((finished / "pci_2025/2025/model.json").read_text())
    (tmp_path / "m.json").write_text(json.dumps(model | change) if change else "{")
    assert with_model(claims, tmp_path / "out", "pci_2025", tmp_path / "m.json") == 2
    assert words in capsys.readouterr().err
