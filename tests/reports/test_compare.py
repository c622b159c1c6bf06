import pytest

from episode_pipeline.reports.compare.comparison import PARTS, compare
from tests.reports.made_up import year_folder
from tests.reports.pages import DESKTOP, HOSTILE, PHONE, opened
from tests.support import command

pytestmark = pytest.mark.usefixtures("charts")
ESCAPE = "\x1b[2J"


def side(out, statuses, records, scores, **more):
    """A status is `scored`, `outlier` or a reason to exclude."""
    kept = ("scored", "outlier")
    names = ("tin", "npi", "score", "score_low", "score_high", "rank")
    return year_folder(
        out,
        episodes=[{"episode_id": f"episode-{e}"} for e in statuses],
        expected_costs=[
            {"episode_id": f"episode-{e}", "outlier": s == "outlier"} for e, s in statuses.items() if s in kept
        ],
        exclusions=[{"episode_id": f"episode-{e}", "reason": s} for e, s in statuses.items() if s not in kept],
        assigned_costs=[
            {"episode_id": f"episode-{e}", "record_id": record, "category": "inpatient", "amount": amount}
            | {"reason": "rule" if rule else "snf", "rule_id": rule, "theme": HOSTILE if rule == "X" else "Other"}
            for e, record, rule, amount in records
        ],
        scores=[
            dict(zip(names, row, strict=True))
            | {"level": "tin_npi" if row[1] else "tin", "episodes": 10, "meets_case_minimum": bool(row[5])}
            for row in scores
        ],
        **more,
    )


@pytest.fixture
def a(tmp_path):
    return side(
        tmp_path / "a",
        {1: "scored", 2: "scored", 3: "died", 4: "outlier", 5: "scored", 6: "scored"},
        [(1, "kept", "X", 100), (1, "gone", "X", 20), (1, "moves", "X", 300), (2, "s", None, 50), (6, "r", "Y", 7)],
        [
            ("01", None, 100, 90, 110, 1),
            (HOSTILE, None, 200, 190, 210, 2),
            ("03", None, 10, None, None, None),
            ("04", None, 5, 1, 9, None),
            ("01", ESCAPE, 100, 90, 110, 1),
        ],
        manifest={"caveats": {"s": "Starter.", "x": "Synthetic."}, "measure_fingerprints": {"codes": "1"}},
    )


def second(out, year, first):
    statuses = ("scored", "esrd", "scored", "scored", "outlier", None, "scored")
    records = [(0, "kept", "X", 100), (0, "new", "Y", 4), (0, "moves", "Y", 310), (1, "s", None, 100 / 3)]
    return side(
        out,
        {first + i: status for i, status in enumerate(statuses) if status},
        [(first + i, *rest) for i, *rest in (*records, (6, "r", "X", 1000))],
        [
            ("01", None, 115, 105, 125, 2),
            (HOSTILE, None, 100, 90, 110, 1),
            ("03", None, 900, None, None, None),
            ("05", None, 5, 1, 9, None),
            ("01", ESCAPE, 101, 90, 110, 1),
        ],
        year=year,
        manifest={"caveats": {"s": "Starter.", "u": "Unstandardized."}, "measure_fingerprints": {"codes": "2"}},
    )


@pytest.fixture
def b(tmp_path):
    return second(tmp_path / "b", 2025, 1)


def test_episodes_by_status_and_reason(a, b):
    c = compare(a, b)
    assert c.episodes == dict.fromkeys(c.episodes, 1) | {"shared": 5}
    assert [tuple(row.values()) for row in c.exclusions] == [("died", 1, 0, 0, 1), ("esrd", 0, 1, 1, 0)]
    assert {notice.text for notice in c.notices.ranked} == {"Starter.", "a: Synthetic.", "b: Unstandardized."}
    assert c.differences == ["Parts of the measure: codes"]


def test_dollars_by_rule_add_up_exactly(a, b):
    c = compare(a, b)
    assert {row["label"]: [float(row[key]) for key in ("a", *PARTS, "b")] for row in c.rules} == {
        # A, added, removed, moved, repriced, gained, lost, B
        "X": [420, 0, -20, -300, 0, 1000, 0, 1100],
        "Y": [7, 4, 0, 300, 10, 0, -7, 314],
        "(skilled nursing)": [50, 0, 0, 0, -16.67, 0, 0, 33.33],
    }
    assert str(c.dollars["change"]) == str(sum(c.dollars[part] for part in PARTS)) == "970.33"


def test_two_years_are_compared_per_scored_episode(a, tmp_path):
    c = compare(a, second(tmp_path / "b", 2026, 11))
    assert (c.rules, c.episodes["shared"], c.episodes["newly excluded"]) == ([], 0, 0)
    assert [(r["label"], r["a"], r["b"]) for r in c.per_episode_themes] == [(HOSTILE, 105, 275), ("Other", 14.25, 78.5)]
    assert [row["change"] for row in c.per_episode_rules] == [170, 76.75, -12.5]


def test_scores_and_ranks(a, b):
    groups, clinicians = compare(a, b).scores
    assert [(r["tin"], r["change"], r["rank_a"], r["rank_b"], r["overlap"]) for r in groups.changed] == [
        (HOSTILE, -100, 2, 1, False),
        ("01", 15, 1, 2, True),
        ("03", 890, None, None, None),
    ]
    assert [row["tin"] for row in groups.appeared + groups.vanished] == ["05", "04"]
    assert [row["change"] for row in clinicians.both] == [1]


def test_a_result_does_not_differ_from_itself(a):
    c = compare(a, a)
    assert (c.differences, c.moved_rules, c.scores[0].changed, c.episodes["shared"]) == ([], [], [], 6)


def test_the_terminal_has_caveats_first_and_no_episode_or_escape(a, b, capsys):
    assert command("compare", a, b) == 0
    said = capsys.readouterr().out
    assert said.index("b: Unstandardized.") < said.index("+$970.33")
    assert "episode-1" not in said
    assert ESCAPE not in said


def test_exclusions_are_worded_as_in_the_reports(a, b, tmp_path, capsys):
    assert command("compare", a, b, "--html", tmp_path / "page.html") == 0
    assert "died before the episode ended" in capsys.readouterr().out
    assert "<td>died before the episode ended</td>" in (tmp_path / "page.html").read_text()


def test_refusals(a, tmp_path, capsys):
    assert command("compare", a, year_folder(tmp_path, "ra_2025")) == 2
    assert "two results of one kind" in capsys.readouterr().err
    assert command("compare", a, tmp_path) == 2
    assert command("compare", a, a, "--html", a / "manifest.json") == 2


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_page_shows_hostile_text_as_text(a, b, tmp_path, browser, width):
    path = tmp_path / "page.html"
    assert command("compare", a, b, "--html", path) == 0
    assert path.stat().st_mode & 0o077 == 0
    assert "episode-1" not in path.read_text()
    with opened(browser, path, width) as page:
        assert page.locator("td").all_text_contents().count(HOSTILE) == 2  # the theme and the TIN
        assert page.locator("img").count() == page.locator("figure").count() == 3
        assert "$1,447.33" in page.inner_text("#bridge tfoot")


@pytest.mark.parametrize("episodes", [0, 1])
def test_the_page_with_next_to_no_episodes(tmp_path, browser, episodes):
    empty, path = year_folder(tmp_path / "a"), tmp_path / "page.html"
    other = side(tmp_path / "b", dict.fromkeys(range(episodes), "scored"), [], [("1", None, 5, None, None, None)])
    assert command("compare", empty, other, "--html", path) == 0
    with opened(browser, path) as page:
        assert f"{episodes}\nepisodes gained" in page.inner_text(".tiles")


@pytest.mark.parametrize(("second", "listed"), [("one", False), ("another", True)])
def test_saved_models_are_a_difference_only_if_they_differ(tmp_path, second, listed):
    folders = [year_folder(tmp_path / name, manifest={"saved_model": True}) for name in "ab"]
    for folder, model in zip(folders, ("one", second), strict=True):
        (folder / "model.json").write_text(model)
    assert any(line.startswith("Risk model") for line in compare(*folders).differences) == listed


def test_another_basis_of_prices_is_a_difference(tmp_path):
    national = year_folder(tmp_path / "a")
    found = compare(national, year_folder(tmp_path / "b", manifest={"pricing": {"basis": "local"}}))
    assert found.differences == ["Dollars: at national prices → allowed amounts at local prices"]
    assert any("not on one scale" in notice.text for notice in found.notices.ranked)
