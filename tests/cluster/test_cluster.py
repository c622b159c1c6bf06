import signal
import subprocess
import sys
from functools import partial

import pandas as pd
import pytest
import trustme

from episode_pipeline.base.engine import connect
from episode_pipeline.cluster import client, shards, split
from episode_pipeline.cluster.client import open_cluster
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.expectations.judge import check_stage
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.settings import settings_of
from episode_pipeline.settings.cluster import ClusterSettings
from episode_pipeline.settings.run_options import RunOptions
from episode_pipeline.store.year import YearStore
from tests.cluster import jobs
from tests.cluster.dask_processes import dask_cluster
from tests.servers import free_port, wait_for
from tests.support import add_settings, assert_same_tables, command, copy_measure, quick_run, tables_in

pytestmark = pytest.mark.extended


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=1) as running:
        yield running


def test_results_are_the_embedded_ones_though_a_worker_is_killed(out, finished, tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "RunShard", jobs.KilledOnce)
    monkeypatch.setattr(split, "PIECE_ROWS", 10_000)
    add_settings(out, "[cluster]\nshards = 3")
    with dask_cluster(tmp_path, workers=2) as dask:
        assert quick_run("--out", out, "--year", 2025, "--force", "--cluster", dask.address) == 0
        assert {worker.exitcode for worker in dask.workers} == {None, -signal.SIGKILL}
    for measure in ("pci_2025", "ra_2025"):
        assert_same_tables(tables_in(out / measure / "2025"), tables_in(finished / measure / "2025"))
    assert [path for path in (out / "_work/_shards").rglob("*") if path.stat().st_mode & 0o077] == []
    assert not list(out.rglob("shard-*"))
    assert settings_of(out).cluster_in_force() is None
    assert settings_of(out).cluster.shards == 3


def test_sub_groups_on_shards(dask, out, tmp_path):
    folder = copy_measure("pci_2025", tmp_path)
    toml = folder / "measure.toml"
    toml.write_text(toml.read_text().replace("case_minimum", 'sub_groups = ["stent", "rest"]\ncase_minimum'))
    with (folder / "conditions.csv").open("a") as file:
        file.write("stent,sub_group,trigger,,92928\n")
    add_settings(out, "[cluster]\nshards = 2")
    found = []
    for cluster in ("none", dask.address):
        store = YearStore(settings_of(out).for_run(RunOptions(cluster=cluster)), load_measure(folder), 2025)
        store.build("triggers")
        check_stage(store, store.stages["triggers"])
        store.build("episodes")
        found.append(tables_in(store.folders.results)["episodes.parquet"])
    assert set(found[0].sub_group) == {"stent", "rest"}
    assert found[0].equals(found[1])


def test_the_settings_file_names_a_cluster_with_tls(out, tmp_path):
    def issue(folder):
        authority = trustme.CA()
        certificate = authority.issue_cert("127.0.0.1")
        authority.cert_pem.write_to_path(folder / "ca.pem")
        certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
        certificate.private_key_pem.write_to_path(folder / "key.pem")

    issue(out)
    options = ["--tls-ca-file", out / "ca.pem", "--tls-cert", out / "cert.pem", "--tls-key", out / "key.pem"]
    with dask_cluster(tmp_path, 1, "tls", options) as dask:
        files = 'ca_file = "ca.pem"\ncert_file = "cert.pem"\nkey_file = "key.pem"'
        add_settings(out, f'[cluster]\naddress = "{dask.address}"\nshards = 2\n{files}')
        store = YearStore(settings_of(out), load_measure("pci_2025"), 2025)
        store.build("triggers")
        assert list(out.glob("_work/_shards/*/index.json"))
        built, embedded = store.folders.file("triggers"), store.published / "triggers.parquet"
        pd.testing.assert_frame_equal(pd.read_parquet(built), pd.read_parquet(embedded))

        issue(tmp_path)
        stranger = {"cert_file": tmp_path / "cert.pem", "key_file": tmp_path / "key.pem", "wait_seconds": 1}
        for change, message in (
            (stranger, "refused us"),
            ({"key_file": tmp_path / "key.pem"}, "TLS cannot use these"),
            ({"ca_file": tmp_path / "absent.pem"}, "Correct ca_file"),
        ):
            assert message in refusal(store.settings.cluster.model_copy(update=change), tmp_path)


def test_a_split_is_kept_until_it_is_damaged_or_the_shards_change(dask, out, tmp_path):
    def files(count):
        settings = ClusterSettings(address=dask.address, shards=count)
        with open_cluster(settings, tmp_path) as cluster, connect(tmp_path) as con:
            split.split_claims(con, cluster, out / "_claims", out / "_work/_shards")
        return set(out.glob("_work/_shards/*/claim_lines-*/*/*.parquet"))

    first = files(2)
    assert len(first) == 2
    assert files(2) == first
    min(first).unlink()
    assert len(files(2) - first) == 2
    patients = [set(pd.read_parquet(path).bene_id) for path in files(3)]
    assert len(patients) == 3
    assert sum(map(len, patients)) == pd.read_parquet(out / "_claims/claim_lines.parquet").bene_id.nunique()


def refusal(settings, scratch, job=jobs.limits):
    with pytest.raises(InputError) as refused, open_cluster(settings, scratch) as cluster:
        cluster.map(job, 1)
    return str(refused.value)


def test_a_job_gets_its_share_of_the_worker(dask, tmp_path):
    with open_cluster(ClusterSettings(address=dask.address), tmp_path) as cluster:
        assert cluster.map(jobs.limits, 1) == [(1, "572.2 MiB")]  # 60% of 2 GB, between 2 threads


def test_no_value_leaves_a_worker_in_an_error(dask, tmp_path):
    with (
        pytest.raises(PipelineError) as error,
        open_cluster(ClusterSettings(address=dask.address), tmp_path) as cluster,
    ):
        cluster.map(jobs.quote_a_patient, 1)
    wait_for(lambda: "Unexpected ConversionException" in dask.log.read_text(), "the worker's log", seconds=30)
    assert "PATIENT" not in f"{error.value} {error.value.__context__} {error.value.__cause__} {dask.log.read_text()}"


def test_an_unfit_worker_is_refused(dask, tmp_path, monkeypatch):
    settings = ClusterSettings(address=dask.address)
    assert "cannot see or write to" in refusal(settings, tmp_path / "elsewhere")
    for name in ("DuckDB", "episode-pipeline"):
        monkeypatch.setattr(client, "VERSIONS", {name: "0.0"})
        assert f"has {name} " in refusal(settings, tmp_path)
    monkeypatch.setattr(client.Cluster, "check_workers", lambda self: None)  # as if it joined later
    assert "this machine has 0.0" in refusal(settings, tmp_path)


def test_a_cluster_that_falls_apart_does_not_hang_the_run(tmp_path):
    with dask_cluster(tmp_path, workers=1) as dask:
        patient, brief = (ClusterSettings(address=dask.address, wait_seconds=seconds) for seconds in (60, 2))
        with open_cluster(patient, tmp_path):
            assert "no worker for 2 s" in refusal(brief, tmp_path, jobs.die)
        assert "no worker for 2 s" in refusal(brief, tmp_path)
        dask.add_worker()
        with open_cluster(patient, tmp_path):
            pass
        assert "was lost" in refusal(brief, tmp_path, partial(jobs.kill_scheduler, dask.scheduler.pid))


def test_no_scheduler_and_no_dask_are_refused(tmp_path, monkeypatch):
    settings = ClusterSettings(address=f"tcp://127.0.0.1:{free_port()}", wait_seconds=0.5)
    assert "No Dask scheduler answered" in refusal(settings, tmp_path)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "`cluster` extra" in refusal(settings, tmp_path)


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("", "HOST:PORT"),
        ("127.0.0.1", "HOST:PORT"),
        ("tcp://127.0.0.1:99999", "HOST:PORT"),
        ("tls://[::1]:1", "ca_file"),
    ],
)
def test_a_malformed_address_is_refused_at_once(address, message, tmp_path, capsys):
    assert command("run", "--out", tmp_path, "--year", 2025, "--cluster", address) == 2
    assert message in capsys.readouterr().err


def test_dask_is_not_imported_unless_a_cluster_is_named():
    code = "import sys, episode_pipeline.api; sys.exit('dask' in sys.modules or 'distributed' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
