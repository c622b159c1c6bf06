"""No stage builds on a table that is unchecked, failed, changed, or made from other inputs."""

import dagster as dg

from tests.support import (
    assert_same_tables,
    assign_nothing,
    command,
    copy_measure,
    definitions_of,
    instance_of,
    quick_run,
    rewrite,
    tables_in,
)


def materialize(out, asset, checks=True):
    """In a run of its own, as the UI would. Returns why it failed, if it did."""
    job = definitions_of(out).resolve_job_def("compute_pci_2025")
    job = job.get_subset(
        asset_selection={dg.AssetKey(["pci_2025", asset])}, asset_check_selection=None if checks else set()
    )
    with instance_of(out) as instance:
        result = job.execute_in_process(instance=instance, partition_key="2025", raise_on_error=False)
    return "".join(event.step_failure_data.error.message for event in result.get_step_failure_events())


def test_checks_that_never_ran(out):
    (out / "_work/pci_2025/2025/episodes.parquet").unlink()
    assert materialize(out, "episodes", checks=False) == ""
    assert "episodes of pci_2025 2025: it has blocking checks that never ran" in materialize(out, "scores")
    assert materialize(out, "episodes") == ""
    assert materialize(out, "scores") == ""


def test_checks_that_failed_in_an_earlier_run(out, tmp_path, capsys):
    before, measure = tables_in(out / "pci_2025/2025"), copy_measure("pci_2025", tmp_path)
    assign_nothing(measure)
    assert command("run", "--out", out, "--measure", measure, "--year", 2025) == 1
    assert "expected_costs_are_positive" in capsys.readouterr().err
    for asset in ("scores", "manifest"):
        assert "failed its blocking check expected_costs_are_positive" in materialize(out, asset)
    assert_same_tables(tables_in(out / "pci_2025/2025"), before)


def test_a_mix_of_inputs(out, own_claims):
    rewrite(own_claims / "enrollment.parquet", "SELECT * REPLACE (NOT dual AS dual) FROM t")
    assert quick_run(own_claims, "--out", out, "--measure", "ra_2025", "--year", 2025) == 0
    assert "exclusions of pci_2025 2025: it was built from other claims" in materialize(out, "scores")
    assert materialize(out, "attributions") == ""


def test_a_table_that_changed_on_disk(out):
    rewrite(out / "_work/pci_2025/2025/episodes.parquet", "FROM t OFFSET 1")
    assert "changed on disk" in materialize(out, "scores")


def test_loaded_claims_that_changed_on_disk_are_loaded_again(out, finished):
    rewrite(out / "_claims/stays.parquet", "FROM t OFFSET 1")
    assert materialize(out, "scores") == ""
    assert tables_in(out / "_claims")["stays.parquet"].equals(tables_in(finished / "_claims")["stays.parquet"])
