"""What a user of Dagster meets: the lineage, the resource, the schedule, and our definitions in a project of theirs."""

import json
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pytest

import episode_pipeline
from episode_pipeline.resources import dagster_internals
from tests.support import definitions_of, instance_of, logged_alerts, rewrite, tables_in


def key(path):
    return dg.AssetKey.from_user_string(path)


def test_no_edge_repeats_a_path_and_every_stage_links_to_its_rules(finished):
    graph = definitions_of(finished).resolve_asset_graph()
    assert graph.get(key("pci_2025/measure/settings")).child_keys == {key("pci_2025/triggers")}
    assert graph.get(key("pci_2025/scores")).parent_keys == {key("pci_2025/expected_costs")}
    assert len(graph.get(key("ra_2025/manifest")).parent_keys) == 4
    stages = [node for node in graph.asset_nodes if "reads" in node.metadata]
    links = [node.metadata["dagster/code_references"].code_references[0].file_path for node in stages]
    assert len(links) == 28
    assert all(Path(link).is_file() for link in links)


def test_the_schedule_is_off_and_asks_for_two_years(finished):
    definitions = definitions_of(finished)
    schedule = definitions.resolve_schedule_def("monthly_refresh")
    when = datetime(2025, 3, 20, 6, tzinfo=UTC)
    context = dg.build_schedule_context(scheduled_execution_time=when, repository_def=definitions.get_repository_def())
    assert schedule.default_status == dg.DefaultScheduleStatus.STOPPED
    assert [request.partition_key for request in schedule.evaluate_tick(context).run_requests] == ["2024", "2025"]


def test_a_measure_loads_changed_claims_first_and_once(out, own_claims):
    """The claims are changed in the resource's configuration, as the launchpad would."""
    rewrite(own_claims / "claim_lines.parquet", "FROM t WHERE hcpcs IS DISTINCT FROM '92928'")
    before, job = tables_in(out / "pci_2025/2025"), definitions_of(out).resolve_job_def("compute_pci_2025")
    config = {"resources": {"episode_store": {"config": {"claims": str(own_claims)}}}}
    with instance_of(out) as instance:
        for year in ("2025", "2024"):
            job.execute_in_process(config, instance, year, asset_selection=[key("pci_2025/triggers")])
        assert [run.job_name for run in instance.get_runs()[:3]] == ["compute_pci_2025"] * 2 + ["compute_ra_2025"]
        loads = instance.fetch_materializations(key("claims/stays"), limit=9).records
        assert [load.run_id for load in loads[:-1]] == [instance.get_runs()[1].run_id]
        assert 0 < len(tables_in(out / "_work/pci_2025/2025")["triggers.parquet"]) < len(before["triggers.parquet"])

        (own_claims / "stays.parquet").write_text("cut short")
        result = job.execute_in_process(config, instance, "2025", raise_on_error=False)
    assert "stays.parquet" in result.get_step_failure_events()[0].step_failure_data.error.message


def test_checks_with_no_year_recheck_the_built_ones(out):
    job, before = definitions_of(out).resolve_job_def("compute_pci_2025"), logged_alerts(out)
    checks = {
        check for check in job.asset_layer.asset_graph.asset_check_keys if check.asset_key.path[-1] == "risk_model"
    }
    with instance_of(out) as instance:
        result = job.get_subset(asset_selection=set(), asset_check_selection=checks).execute_in_process(
            instance=instance
        )
    verdicts = {e.partition: e for e in result.get_asset_check_evaluations() if e.check_name == "beats_a_flat_mean"}
    assert {year: verdict.passed for year, verdict in verdicts.items()} == {"2025": True, None: True}
    (fit,) = tables_in(out / "pci_2025/2025")["model_fit.parquet"].itertuples()
    assert verdicts["2025"].metadata["error ratio"].value == pytest.approx(fit.cv_error / fit.flat_error)
    assert logged_alerts(out) == before, "an unchanged warning alerts once"


def test_a_hosts_project_keeps_its_own_and_hears_only_of_ours(out, tmp_path):
    @dg.asset(required_resource_keys={"store"})
    def claims(context):
        raise ValueError(context.resources.store)

    theirs = dg.Definitions(
        assets=[claims], jobs=[dg.define_asset_job("theirs", [claims])], resources={"store": "their store"}
    )
    ours = episode_pipeline.dagster_definitions(out / "episode-pipeline.toml")
    merged = dg.Definitions.merge(theirs, ours, dg.Definitions(executor=dg.multiprocess_executor))
    dg.Definitions.validate_loadable(merged)
    assert merged.resolve_job_def("theirs").executor_def.name == "multiprocess"
    assert merged.resolve_job_def("compute_ra_2025").executor_def.name == "in_process"

    before, instance = logged_alerts(out), dg.DagsterInstance.ephemeral()
    everything = merged.resolve_implicit_global_asset_job_def()
    failed = merged.resolve_job_def("theirs").execute_in_process(instance=instance, raise_on_error=False)
    assert "their store" in failed.get_step_failure_events()[0].step_failure_data.error.cause.message
    # The first fails in their step alone. The second fails in ours, because 2024 has no triggers yet.
    for ours_too in ("triggers", "scores"):
        selection = [claims.key, key(f"pci_2025/{ours_too}")]
        year = "2025" if ours_too == "triggers" else "2024"
        everything.execute_in_process(None, instance, year, raise_on_error=False, asset_selection=selection)
    merged.resolve_sensor_def("alerts").evaluate_tick(dg.build_sensor_context(instance=instance, definitions=merged))
    assert [(alert["year"], alert["asset"]) for alert in logged_alerts(out)[len(before) :]] == [(2024, "scores")]


def test_a_year_keeps_its_suites_and_results_in_the_librarys_formats(finished):
    import great_expectations as gx
    from great_expectations.core.expectation_validation_result import ExpectationSuiteValidationResultSchema

    kept = finished / "pci_2025/2025/_checks"
    suite = gx.ExpectationSuite(**json.loads((kept / "expectations/episodes/window_lengths.json").read_text()))
    assert suite.expectations[0].max_value == 31
    results = {path.stem: json.loads(path.read_text()) for path in kept.glob("validations/*/*.json")}
    few = ExpectationSuiteValidationResultSchema().load(results["ranks_are_given"])
    assert not few.success
    assert [result.result["observed_value"] > 4 for result in few.results if "observed_value" in result.result] == [
        True
    ]
    assert {"reconciles", "keys"} <= set(results)
    assert not [
        name for outcome in results.values() for r in outcome["results"] for name in r["result"] if "list" in name
    ]


def test_a_changed_dagster_leaves_us_the_stock_event_log(out, monkeypatch):
    monkeypatch.setattr(dagster_internals, "_StockEventLog", object)
    with instance_of(out) as instance:
        assert type(instance.event_log_storage).__name__ != "OpenEventLog"
        assert instance.get_latest_materialization_event(key("pci_2025/scores"))


@pytest.mark.parametrize("own_folder", [True, False])
def test_git_finds_no_patient_data(out, tmp_path, own_folder):
    from tests.support import command

    if not own_folder:  # The settings file then lies in the checkout itself.
        (out / ".gitignore").write_text("mine\n")
    assert command("export", "--out", out, "--table", "episodes", "--format", "csv", "--to", tmp_path / "exports") == 0
    assert command("convert", out / "_claims", "--out", tmp_path / "converted") == 0
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    listing = ["git", "-C", tmp_path, "ls-files", "--others", "--exclude-standard"]
    found = {Path(line).name for line in subprocess.check_output(listing, text=True).splitlines()} - {".export.lock"}
    assert found == (set() if own_folder else {".gitignore", "_format.json", "alerts.log", "episode-pipeline.toml"})
    assert own_folder or (out / ".gitignore").read_text() == "mine\n"
