"""Too little data must give typed tables, not an exception."""

import pytest

from tests.stages.folders import CHRONIC, LOG_LINEAR
from tests.stages.study import Study, with_episodes


@pytest.mark.parametrize(
    "measure", [{}, {"base": CHRONIC, **LOG_LINEAR, "costs": {"also_assign": ["snf", "irf_ltch"]}}]
)
def test_no_claims(tmp_path, measure):
    study = Study(tmp_path, measure)
    assert [name for name in study.stages if study[name]] == []


@pytest.mark.parametrize("measure", [{}, LOG_LINEAR])
def test_one_episode_scores_its_own_cost(tmp_path, measure):
    study = with_episodes(tmp_path, {**measure, "costs": {"also_assign": ["trigger_line"]}}, beneficiaries=[{}])
    assert [row["score"] for row in study["scores"]] == pytest.approx([100, 100])


def test_every_episode_excluded(tmp_path):
    study = with_episodes(tmp_path, beneficiaries=[{"birth_date": "-"}])
    assert (len(study["episodes"]), study["expected_costs"], study["scores"]) == (1, [], [])


def test_with_no_rules_expected_costs_are_zero_for_the_blocking_check_to_find(tmp_path):
    study = with_episodes(tmp_path, beneficiaries="bene_id \n a \n b")
    assert [(row["observed_cost"], row["predicted_cost"]) for row in study["expected_costs"]] == [(0, 0), (0, 0)]
