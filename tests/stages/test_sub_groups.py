"""Sub-groups, and conditions on the triggering line, on modifiers and on places."""

import pytest

from episode_pipeline.base.engine import connect
from episode_pipeline.engine.runner import open_tables
from episode_pipeline.errors import InputError
from episode_pipeline.expectations.blocking import risk_adjustors
from episode_pipeline.expectations.judge import run_check
from episode_pipeline.measure_folders.load import load_measure
from tests.stages.folders import CHRONIC, write_measure
from tests.stages.study import Study

CONDITIONS = """
    name  | use       | sources   | diagnosis | hcpcs | modifier | place | first_day | last_day
    left  | sub_group | trigger   |           | 92928 | LD       | 22    | -9        | -5
    other | sub_group | trigger   |           |       |          | 11
    other | sub_group | carrier   | I50*      |       |          |       | -30       | 0
    two   | exclusion | trigger   |           |       | 82
    er    | adjustor  | carrier   |           |       |          | 23
"""
LINES = """
    bene_id | hcpcs | modifiers | place_of_service | diagnoses | service_date | amount
    both    | 92928 | XU LD     | 22               | I5023
    office  | 92928 | LD        | 11
    earlier | 92928
    earlier | 99999 |           | 23               | Z00 I509  | -30
    cheaper | 92928
    cheaper | 92928 | LD 82     |                  |           |              | 1
    two     | 92928 | 82        | 11
"""


def study_of(tmp_path, names, **more):
    people = [{"bene_id": name} for name in ("both", "office", "earlier", "cheaper", "two")]
    measure = {"top": {"sub_groups": names}, "conditions": CONDITIONS, **more}
    return Study(tmp_path, measure, claim_lines=LINES, beneficiaries=people, enrollment=people)


def test_an_episode_is_in_the_first_sub_group_that_fits(tmp_path):
    study = study_of(tmp_path, ["left", "other"])
    wanted = ["both left", "cheaper", "earlier other", "office other", "two other"]
    assert study.values("episodes", "bene_id", "sub_group") == wanted
    assert study.by_patient("exclusions", "reason") == {"cheaper": {"no_sub_group"}, "two": {"two"}}
    assert study.by_patient("risk_adjustors", "adjustors") == {"earlier": {"condition:er", "hcc:85"}}
    assert study_of(tmp_path, ["other", "left"]).values("episodes", "bene_id", "sub_group")[0] == "both other"


def test_the_last_may_take_the_rest_and_each_is_a_stratum(tmp_path):
    study = study_of(tmp_path, ["left", "other", "rest"], risk={"by_part_d": True})
    assert study.by_patient("risk_adjustors", "stratum")["cheaper"] == {"rest/no_part_d"}
    (check,) = (check for check in risk_adjustors(study.task) if check.name == "in_one_sub_group")
    with connect(tmp_path) as con:
        open_tables(con, study.folders, ["episodes", "risk_adjustors"])
        assert run_check(con, "risk_adjustors", check, tmp_path).passed
        con.execute(
            "ALTER VIEW episodes RENAME TO e; CREATE VIEW episodes AS SELECT episode_id, 'left' sub_group FROM e"
        )
        assert run_check(con, "risk_adjustors", check, tmp_path).rows == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"top": {"sub_groups": ["rest", "left", "other"]}}, "list it last"),
        ({"top": {"sub_groups": ["left"]}}, "not among the sub_groups"),
        ({"top": {"sub_groups": ["left", "other", "a/b"]}}, "without a /"),
        ({"top": {"sub_groups": ["left", "other"]}, "base": CHRONIC}, "no single triggering line"),
    ],
)
def test_mistakes_are_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        load_measure(write_measure(tmp_path, conditions=CONDITIONS, **changes))
