"""Points, and the cost category."""

import json
import shutil

import pandas as pd
import pytest

from episode_pipeline.errors import InputError
from episode_pipeline.method.scores.points import DEVIATIONS, Benchmark, own_benchmark
from episode_pipeline.reports.cutoffs import outside_benchmark
from tests.reports.made_up import year_folder
from tests.support import command, rewrite

HEADER = "family,year," + ",".join(f"points_{n}" for n in range(1, 11))


@pytest.mark.parametrize(("score", "points"), [(1104, 6.02), (969.72, 7.5), (9999, 1), (1, 10), (766.695, 10)])
def test_points_from_the_median_and_deviation(score, points):
    benchmark = Benchmark("", tuple(969.72 + k * 135.35 for k in DEVIATIONS))
    assert benchmark.points(score) == pytest.approx(points, abs=0.005)


def test_own_benchmarks():
    scores = list(range(1, 21))
    assert own_benchmark(scores[:19], 2025) is None
    assert own_benchmark(scores, 2024).points(10.5) == pytest.approx(7.5)
    assert [own_benchmark(scores, 2023).points(s) for s in (20, 18.5, 10.5, 9.5, 1)] == [1, 2, 6, 6.5, 10]
    assert own_benchmark([5] * 19 + [6], 2023).points(5) == 10


@pytest.mark.parametrize(("family", "year"), [("pci", 2024), ("pci", 2025), ("ra", 2025)])
def test_the_published_cutoffs_are_spaced_by_the_deviations(family, year):
    cutoffs = outside_benchmark(family, year).cutoffs
    deviation = (cutoffs[0] - cutoffs[-1]) / 4.25
    assert cutoffs == pytest.approx([cutoffs[-1] + (k + 1.5) * deviation for k in DEVIATIONS], abs=0.02)
    assert outside_benchmark(family, 2019) is None


@pytest.mark.parametrize(
    ("row", "words"), [("1,2,3,4,5,6,7,8,9,10", "must fall"), ("10,9,8,7,6,5,4,3,2,x", "no amount")]
)
def test_a_bad_file_of_cutoffs(tmp_path, row, words):
    (tmp_path / "c.csv").write_text(f"{HEADER}\npci,2025,{row}\n")
    with pytest.raises(InputError, match=rf"c\.csv, row 2.*{words}"):
        outside_benchmark("pci", 2025, tmp_path / "c.csv")


def test_the_cost_category_counts_pci_once_and_only_at_the_case_minimum(out, tmp_path, capsys):
    older = shutil.copytree(out / "pci_2025", out / "pci_2018") / "2025/manifest.json"
    older.write_text(json.dumps({**json.loads(older.read_text()), "measure": "pci_2018"}))
    for measure, rows in {
        "pci_2025": "('a', 700, true), ('b', 400, true)",
        "ra_2025": "('a', 250, true), ('b', 1, false)",
    }.items():
        columns = "'tin' AS level, tin, NULL::VARCHAR AS npi, score::DOUBLE AS score, meets_case_minimum"
        rewrite(
            out / measure / "2025/scores.parquet",
            f"SELECT {columns} FROM (VALUES {rows}) v(tin, score, meets_case_minimum)",
        )
    cutoffs = ",".join(str(n * 100) for n in range(10, 0, -1))
    (tmp_path / "c.csv").write_text(f"{HEADER}\npci,2025,{cutoffs}\nra,2025,{cutoffs}\n")

    assert command("points", "--out", out, "--against", tmp_path / "c.csv", "--to", tmp_path / "p.parquet") == 0
    table = pd.read_parquet(tmp_path / "p.parquet").set_index("tin")
    assert table.cost_category_percent.to_dict() == {"a": (4 + 8.5) / 20 * 100, "b": 70}
    assert "pci_2018 is left out" in capsys.readouterr().out


def test_points_against_cms_and_with_too_few_of_ones_own(finished, capsys):
    assert command("points", "--out", finished) == 0
    assert "a benchmark needs 20" in capsys.readouterr().out
    group = pd.read_parquet(finished / "pci_2025/2025/scores.parquet").query("meets_case_minimum").iloc[0]
    assert command("points", "--out", finished, "--against", "cms", "--tin", f"{group.tin[:2]}-{group.tin[2:]}") == 0
    said = capsys.readouterr().out
    assert f"{outside_benchmark('pci', 2025).points(group.score):.2f}" in said
    assert "an estimate" in said


@pytest.mark.filterwarnings("ignore:.*future.infer_string")
@pytest.mark.parametrize("infer_string", [True, False], ids=["text as in pandas 3", "text as in pandas 2"])
def test_a_group_has_no_npi(tmp_path, capsys, infer_string):
    group = {"level": "tin", "tin": "000000001", "points": 7.5}
    year_folder(tmp_path, scores=[group, {**group, "level": "tin_npi", "npi": "1000000004", "points": 5.0}])
    year_folder(tmp_path, "ra_2025", scores=[{**group, "points": 2.5}])
    with pd.option_context("future.infer_string", infer_string):
        assert command("points", "--out", tmp_path) == 0
        assert capsys.readouterr().out.splitlines()[-1].split() == ["000000001", "7.50", "2.50", "50.00"]
        assert command("points", "--out", tmp_path, "--tin", "000000001") == 0
        assert [line.split()[1] for line in capsys.readouterr().out.splitlines()[-2:]] == ["-", "1000000004"]


def test_a_measure_without_the_latest_year_is_named(tmp_path, capsys):
    year_folder(tmp_path, "pci_2025", 2025)
    year_folder(tmp_path, "ra_2025", 2024)
    assert command("points", "--out", tmp_path, "--measure", "pci_2025", "--measure", "ra_2025") == 0
    assert "ra_2025 is left out: it has no results for 2025." in capsys.readouterr().out
