"""Arguments, seeds and the output folder."""

import argparse
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from episode_pipeline.cli import synth
from episode_pipeline.errors import InputError
from episode_pipeline.synthetic import generate as generator
from episode_pipeline.synthetic.generate import generate


def contents(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_seed_decides_the_data(tmp_path):
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        generate(tmp_path / name, patients=300, seed=seed)
    first, other = contents(tmp_path / "first"), contents(tmp_path / "other")
    assert contents(tmp_path / "again") == first
    assert [path.name for path in first if first[path] == other[path]] == ["about.json"]


@pytest.mark.parametrize(("share", "cohort"), [(0, "both"), (1, "both"), (1, "pci"), (1, "ra")])
def test_one_patient_is_enough_and_the_rows_are_reported(tmp_path, share, cohort):
    rows = generate(tmp_path, patients=1, episode_share=share, cohort=cohort)
    assert rows == {path.stem: pq.read_metadata(path).num_rows for path in tmp_path.glob("*.parquet")}
    assert (len(rows), rows["beneficiaries"]) == (6, 1)


def test_earlier_output_is_replaced(tmp_path):
    generate(tmp_path / "used", patients=40, seed=2)
    for name in ("used", "fresh"):
        generate(tmp_path / name, patients=20)
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh")


def test_an_interrupted_run_leaves_no_tables_and_can_be_repeated(tmp_path, monkeypatch):
    batches = generator._batches

    def interrupted(*arguments):
        yield from batches(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(generator, "_batches", interrupted)
        generate(tmp_path, patients=20)
    assert list(tmp_path.glob("*.parquet")) == []
    assert generate(tmp_path, patients=20)["beneficiaries"] == 20


@pytest.mark.parametrize(
    "name", ["notes.txt", "truth/notes.txt", "truth/efficiency.csv", "about.json", "stays.parquet"]
)
def test_a_folder_with_any_other_file_is_left_alone(tmp_path, name):
    generate(tmp_path, patients=20)
    if name.endswith(".parquet"):
        pq.write_table(pq.read_table(tmp_path / name).replace_schema_metadata(None), tmp_path / name)
    else:
        (tmp_path / name).write_text("{}")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=name):
        generate(tmp_path, patients=30)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("out", "message"), [("file", "is a file"), ("file/below", "Cannot write")])
def test_a_file_is_no_folder(tmp_path, out, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        generate(tmp_path / out, patients=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"patients": 0}, "number of patients"),
        ({"seed": -1}, "seed"),
        ({"episode_share": 1.5}, "episode share"),
        ({"episode_share": float("nan")}, "episode share"),
        ({"years": (2025, 2024)}, "years"),
        ({"years": (2015, 2016)}, "years"),
        ({"cohort": "knee"}, "cohort"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        generate(tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


def test_the_command_passes_on_every_option(tmp_path, capsys):
    parser = argparse.ArgumentParser()
    synth.add_parser(parser.add_subparsers())
    options = ["--patients", "30", "--seed", "5", "--episode-share", "0.9", "--cohort", "ra", "--years", "2020", "2021"]
    args = parser.parse_args(["synth", "--out", str(tmp_path / "command"), *options])
    assert args.handler(args) == 0
    assert "2018 to 2021" in capsys.readouterr().out
    generate(tmp_path / "function", 30, 5, 0.9, (2020, 2021), cohort="ra")
    assert contents(tmp_path / "command") == contents(tmp_path / "function")
