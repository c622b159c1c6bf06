"""From observed costs to scores: PCI 2025 sections 4.5 and 4.6; PCI 2018 steps 6 and 7; RA sections 4.7 and 4.8."""

import math

import pytest
from pytest import approx

from tests.stages.folders import CHRONIC, LOG_LINEAR
from tests.stages.study import Study, each


def cohort(tmp_path, table, measure=None, attributions=()):
    """A row stands for `n` episodes, numbered from 0."""
    rows = each(table, n=1, adjustors="", age=67, stratum="all", assigned_days=31)
    episodes = [row for row in rows for _ in range(int(row["n"]))]

    def columns(*names):
        return [{"episode_id": f"{i:04}"} | {name: row[name] for name in names} for i, row in enumerate(episodes)]

    return Study(
        tmp_path,
        measure,
        episodes=columns("assigned_days"),
        risk_adjustors=columns("stratum", "age", "adjustors"),
        observed_costs=columns("observed_cost"),
        assigned_costs=(),
        exclusions=(),
        gaps=(),
        attributions=attributions,
    )


def terms(study):
    return {row["adjustor"]: row["dropped"] or row["coefficient"] for row in study["risk_model"]}


def column(study, name):
    return [row[name] for row in study["expected_costs"]]


def test_an_adjustor_needs_15_episodes_and_a_small_age_band_joins(tmp_path):
    table = """
        n  | adjustors | age | observed_cost
        20 |           | 65  | 100
        15 | common    | 69  | 150
        14 | rare      | 64  | 100
        15 |           | 70  | 130
    """
    assert terms(cohort(tmp_path, table)) == approx({"intercept": 100, "common": 50, "age:70+": 30, "rare": "rare"})


def test_strata_are_fitted_apart_but_share_their_age_bands(tmp_path):
    table = """
        n  | stratum   | adjustors | age | observed_cost
        20 | part_d    |           | 65  | 100
        15 | part_d    | x         | 65  | 150
        8  | part_d    |           | 70  | 300
        14 | no_part_d |           | 65  | 10
        14 | no_part_d | x         | 65  | 20
        7  | no_part_d |           | 70  | 40
    """
    assert column(cohort(tmp_path, table), "predicted_cost") == approx(
        [100] * 20 + [150] * 15 + [300] * 8 + [15] * 28 + [40] * 7
    )


def test_low_fitted_values_are_raised_and_the_mean_is_kept(tmp_path):
    # Of 200 values, the 0.5th percentile is midway between the lowest two: 100 and 400.
    table = """
        n   | adjustors | observed_cost
        1   | a b       | 100
        20  | a         | 400
        20  | b         | 400
        159 |           | 700
    """
    total = 100 + 40 * 400 + 159 * 700
    expected = [cost * total / (total + 150) for cost in [250] + [400] * 40 + [700] * 159]
    assert column(cohort(tmp_path, table), "predicted_cost") == approx(expected)


def test_outliers_leave_and_the_rest_are_renormalized(tmp_path):
    study = cohort(tmp_path, "n | observed_cost \n 1 | 1 \n 49 | 90 \n 49 | 110 \n 1 | 5000", attributions=ALL_TO_ONE)
    assert column(study, "outlier") == [True] + [False] * 98 + [True]
    assert column(study, "expected_cost") == [None, *[approx(100)] * 98, None]
    assert [(row["episodes"], row["national_average"], row["score"]) for row in study["scores"]] == [
        approx((98, 100, 100))
    ]


ALL_TO_ONE = [{"episode_id": f"{i:04}", "tin": "T"} for i in range(100)]


def test_a_residual_on_the_percentile_is_no_outlier(tmp_path):
    assert not any(column(cohort(tmp_path, "n | observed_cost \n 2 | 1 \n 96 | 100 \n 2 | 5000"), "outlier"))


def test_log_linear_winsorizes_and_smears(tmp_path):
    # Of 50 values, the 98th percentile is midway between the highest two.
    study = cohort(tmp_path, "n | observed_cost \n 49 | 100 \n 1 | 900", LOG_LINEAR)
    assert column(study, "observed_cost") == [100] * 49 + [500]
    assert terms(study) == approx({"intercept": (49 * math.log(100) + math.log(500)) / 50})
    assert column(study, "predicted_cost") == approx([108] * 50)


@pytest.mark.parametrize(
    ("cost", "expected"),
    [(200, {"intercept": math.log(100), "dual": math.log(2)}), (25, {"intercept": math.log(50), "dual": "negative"})],
)
def test_dual_stays_only_if_it_raises_the_cost(tmp_path, cost, expected):
    table = f"n | adjustors | observed_cost \n 20 | | 100 \n 20 | dual | {cost}"
    assert terms(cohort(tmp_path, table, LOG_LINEAR)) == approx(expected)


# Every expected cost is 200, so the ratios are 0.5, 1 and 1.5.
ATTRIBUTIONS = """
    episode_id | tin | npi | role
    0000       | T
    0000       | T   | A   | main
    0001       | U
    0002       | T
    0002       | T   | A   | main
    0002       | T   | B   | assistant
    0002       | U
    0002       | U   | C   | main
"""


def scores(study):
    return {row["npi"] or row["tin"]: row["score"] for row in study["scores"]}


def test_procedural_scores_use_the_average_over_attributed_pairs(tmp_path):
    study = cohort(tmp_path, "observed_cost \n 100 \n 200 \n 300", attributions=ATTRIBUTIONS)
    groups, clinicians = (100 + 200 + 300 + 300) / 4, (100 + 300 + 300 + 300) / 4
    assert scores(study) == approx(
        {"T": groups, "U": 1.25 * groups, "A": clinicians, "B": 1.5 * clinicians, "C": 1.5 * clinicians}
    )
    assert {row["npi"] or row["tin"] for row in study["scores"] if row["meets_case_minimum"]} == {"T", "U", "A"}


def test_chronic_scores_are_weighted_by_assigned_days_and_the_average_is_not(tmp_path):
    table = "observed_cost | assigned_days \n 100 | 100 \n 200 | 400 \n 300 | 400"
    study = cohort(tmp_path, table, {"base": CHRONIC}, ATTRIBUTIONS)
    weighted = (0.5 * 100 + 1.5 * 400) / 500 * 200
    assert scores(study) == approx({"T": weighted, "U": 250, "A": weighted, "B": 300, "C": 300})
