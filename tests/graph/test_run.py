"""`episode-pipeline run` and the Python API, from files to scores."""

import json
import re

import dagster as dg
import pandas as pd
import pyarrow.parquet as pq
import pytest

import episode_pipeline
from episode_pipeline import read_results
from episode_pipeline.method.graph import stages_of_kind
from tests.support import (
    assert_same_tables,
    command,
    instance_of,
    quick_run,
    rewrite,
    tables_in,
    without_dagster,
)

PCI_2025 = ("--measure", "pci_2025", "--year", 2025)


def test_every_stage_is_an_asset_with_checks_for_its_year(finished):
    with instance_of(finished) as instance:
        (run,) = instance.get_runs(dg.RunsFilter(job_name="compute_ra_2025"))
        events = [entry.dagster_event for entry in instance.all_logs(run.run_id) if entry.dagster_event]
    built = {e.asset_key.path[-1] for e in events if e.is_step_materialization and e.partition == "2025"}
    checks = [e.event_specific_data for e in events if e.event_type == dg.DagsterEventType.ASSET_CHECK_EVALUATION]
    assert built >= {*stages_of_kind("chronic"), "manifest", "report"}
    assert {check.asset_key.path[-1] for check in checks} == set(stages_of_kind("chronic"))
    assert {check.partition for check in checks} == {"2025"}


def test_the_summary_gives_counts_caveats_and_the_folder(out, capsys):
    assert command("run", "--out", out, *PCI_2025) == 0
    said = capsys.readouterr().out
    folder = out / "pci_2025" / "2025"
    reason, count = next(iter(pd.read_parquet(folder / "exclusions.parquet").reason.value_counts().items()))
    assert f"episodes    {len(pd.read_parquet(folder / 'episodes.parquet'))}:" in said
    for words in (
        f"{reason} {count}",
        "starter lists, model-labelled",
        "synthetic",
        "fit         shrunken",
        str(folder),
    ):
        assert words in said


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("'99213' AS hcpcs", "has a trigger code"),
        (
            "NULL::VARCHAR AS specialty",
            "have no specialty. Supply them with --providers FILE, or use --assume-eligible",
        ),
    ],
)
def test_no_episodes_is_a_result_with_its_reason(own_claims, tmp_path, capsys, change, reason):
    rewrite(own_claims / "claim_lines.parquet", f"SELECT * REPLACE ({change}) FROM t")
    assert quick_run(own_claims, "--out", tmp_path / "out", *PCI_2025) == 0
    assert reason in capsys.readouterr().out
    for table in (table for stage in stages_of_kind("procedural").values() for table in stage.tables):
        written = pq.read_table(tmp_path / "out" / "pci_2025" / "2025" / f"{table.name}.parquet")
        assert (written.num_rows, written.schema.types[: len(table.columns)]) == (0, table.arrow_schema().types)


def test_bad_input_ends_with_status_2_and_loses_nothing(out, own_claims, claims, capsys):
    before = tables_in(out / "pci_2025" / "2025")
    rewrite(own_claims / "stays.parquet", "FROM t UNION ALL (FROM t LIMIT 2)")
    assert command("run", own_claims, "--out", out, *PCI_2025) == 2
    said = capsys.readouterr().err
    assert "stays.parquet" in said
    assert "stay_id" in said
    assert_same_tables(tables_in(out / "pci_2025" / "2025"), before)
    assert json.dumps(str(claims)) in (out / "episode-pipeline.toml").read_text()


def test_a_chronic_measure_needs_fills(own_claims, tmp_path, capsys):
    (own_claims / "drug_fills.parquet").unlink()
    assert command("run", own_claims, "--out", tmp_path / "out", "--measure", "ra_2025", "--year", 2025) == 2
    assert "needs Part D fills" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--year", 2015), "no performance year"),
        (("--year", "2025-2024"), "no performance year"),
        (("--year", 2025, "--measure", "pci"), "pci_2018, pci_2025, ra_2025"),
        (("--year", 2025, "--memory-limit", "much"), "such as 2GB"),
    ],
)
def test_unusable_arguments_end_with_status_2(claims, tmp_path, capsys, arguments, words):
    assert command("run", claims, "--out", tmp_path / "out", *arguments) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_api_returns_dataframes(claims, finished):
    with without_dagster():
        results = episode_pipeline.run(claims, "pci_2025", 2025)
    pd.testing.assert_frame_equal(
        results["scores"], episode_pipeline.read_results(finished / "pci_2025/2025")["scores"]
    )
    assert results["risk_model"].coefficient.gt(0).any()
    assert any("starter" in caveat for caveat in results.caveats)
    with pytest.raises(episode_pipeline.InputError, match="does not exist"):
        episode_pipeline.run(claims / "missing", "pci_2025", 2025)


def test_storage_that_cannot_be_opened_is_refused_by_name(out, capsys):
    with (out / "_dagster/dagster.yaml").open("a") as file:
        file.write("storage:\n  custom:\n    module: absent\n    class: Storage\n    config: {password: hunter2}\n")
    assert command("run", "--out", out, "--measure", "pci_2025", "--year", 2024) == 2
    said = capsys.readouterr().err
    assert "dagster.yaml: its storage cannot be opened" in said
    assert "hunter2" not in said


def test_a_run_ends_with_the_scores_each_notice_once_and_the_next_command(out, capsys):
    assert quick_run("--out", out, "--year", 2025, "--through", "2025-09") == 0
    said = capsys.readouterr()
    group = read_results(out / "pci_2025/2025")["scores"].nlargest(1, "episodes").iloc[0]
    assert re.search(rf"{group.tin} +{group.episodes} +\${group.score:,.0f}", said.out)
    assert said.out.count("This is a preview") == 1 and "Likewise in pci_2025 2025" in said.out
    assert said.out.endswith(f"episode-pipeline report --all --out {out}\n") and " rows in " not in said.err
