"""Dagster's storage on a real PostgreSQL, set up as the manual says. `.ci/run` starts one."""

import os
import re
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa
import yaml

from tests.support import assert_same_tables, command, instance_of, tables_in

PAGE = Path(__file__).parents[2] / "docs/how-to/use-a-cluster.md"


@pytest.fixture
def database():
    if not (address := os.environ.get("TEST_POSTGRES_URL")):
        assert not os.environ.get("CI"), "CI must start PostgreSQL"
        pytest.skip("no PostgreSQL: `.ci/with-postgres make test` starts one for the test of Dagster's storage")
    url, name = sa.make_url(address).set(drivername="postgresql+psycopg2"), f"test_{uuid.uuid4().hex}"
    with sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect() as con:
        con.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name)
        con.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def test_the_history_moves_to_postgresql_and_results_stay(database, out, monkeypatch, capsys):
    (block,) = re.findall(r"```yaml\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    storage, home = yaml.safe_load(block), out / "_dagster/dagster.yaml"
    server = {"hostname": database.host, "port": database.port, "username": database.username}
    storage["storage"]["postgres"]["postgres_db"] |= server | {"db_name": database.database}
    home.write_text(yaml.safe_dump(yaml.safe_load(home.read_text()) | storage))
    run = ("run", "--out", out, "--measure", "pci_2025", "--year", 2025, "--force")
    before = tables_in(out / "pci_2025/2025")

    assert command(*run) == 2
    assert "environment variables are set" in capsys.readouterr().err

    monkeypatch.setenv("DAGSTER_PG_PASSWORD", database.password)
    assert command(*run) == 0
    assert_same_tables(tables_in(out / "pci_2025/2025"), before)
    with sa.create_engine(database, poolclass=sa.NullPool).connect() as con:
        runs = con.exec_driver_sql("SELECT pipeline_name, status FROM runs ORDER BY id").all()
        checks = con.exec_driver_sql("SELECT count(*) FROM asset_check_executions WHERE partition = '2025'").scalar()
    assert runs == [("load_claims", "SUCCESS"), ("compute_pci_2025", "SUCCESS")]
    assert checks > 20
    with instance_of(out) as instance:
        assert len(instance.get_runs()) == 2
