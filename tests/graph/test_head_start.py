"""Slow work begins in a copy of the command's process. Each test needs a new interpreter, which has no Dagster yet."""

import shutil
import signal
import subprocess
import sys
import textwrap

import pytest

from tests.support import assert_same_tables, logged_alerts, rewrite, tables_in

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux makes the copy")

PRELUDE = """
import multiprocessing, os, signal, sys, threading, time
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.orchestration.head_start import head_start

signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a background job
has_begun = multiprocessing.get_context("fork").Event()

def slow():
    try:
        has_begun.set()
        time.sleep(600)
    finally:
        print("cleared up", flush=True)
"""

# Runs a command, and says which process finished the file that the first argument names.
WATCHED = """
import os, sys
from episode_pipeline.cli import main

def audit(event, arguments, first=os.getpid()):
    if event == "os.chmod" and str(arguments[0]).endswith(sys.argv[1]):
        print("written in", "the command" if os.getpid() == first else "a copy", flush=True)

sys.addaudithook(audit)
sys.exit(main(sys.argv[2:]))
"""


def run(program, *arguments, prelude=PRELUDE):
    """Returns once every process that shares the output has ended, so a copy that lives on makes it time out."""
    command = [sys.executable, "-c", prelude + textwrap.dedent(program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, start_new_session=True, check=False)


def test_the_copy_gives_its_result_or_an_error_that_is_safe_to_show():
    done = run("""
        def refuse():
            raise InputError("first", "second")

        for work in (os.getppid, refuse, lambda: int("patient 12345"), lambda: os.kill(os.getpid(), 9)):
            with head_start(work) as result:
                try:
                    print(result() == result() == os.getpid())
                except PipelineError as error:
                    print(error.exit_status, *error.args)
    """)
    is_child, refused, unexpected, killed = done.stdout.splitlines()
    assert (is_child, refused, done.stderr) == ("True", "2 first second", "")
    assert unexpected.startswith("1 Unexpected ValueError")
    assert "12345" not in unexpected
    assert killed.startswith("1 ")
    assert "killed" in killed


@pytest.mark.parametrize(
    ("ending", "status", "printed"),
    [
        ("sys.exit(3)", 3, "cleared up\n"),
        ("os.killpg(0, signal.SIGINT); result()", 130, "cleared up\n"),
        ("os.kill(os.getpid(), 9)", -signal.SIGKILL, ""),
    ],
)
def test_the_copy_ends_with_the_command(ending, status, printed):
    done = run(f"""
        try:
            with head_start(slow) as result:
                has_begun.wait()
                {ending}
        except KeyboardInterrupt:
            sys.exit(130)
    """)
    assert (done.returncode, done.stdout, done.stderr) == (status, printed, "")


@pytest.mark.parametrize(
    "obstacle",
    [
        "threading.Thread(target=time.sleep, args=(600,), daemon=True).start()",
        "multiprocessing.current_process().daemon = True",
        "os.fork = lambda: os.close(-1)",
    ],
)
def test_no_copy_is_made_where_that_is_unsafe_or_impossible(obstacle):
    assert run(f"{obstacle}\nwith head_start(slow) as result: print(result)").stdout == "None\n"


@pytest.mark.extended
def test_a_command_loads_in_a_copy_and_alerts_when_that_refuses(own_claims, finished, tmp_path):
    out = tmp_path / "out"
    arguments = ("run", own_claims, "--out", out, "--measure", "pci_2025", "--year", 2025)
    done = run(WATCHED, "claim_codes.parquet", *arguments, prelude="")
    assert (done.returncode, done.stdout.count("written in")) == (0, 1)
    assert "written in a copy" in done.stdout
    assert_same_tables(tables_in(out / "pci_2025/2025"), tables_in(finished / "pci_2025/2025"))

    rewrite(own_claims / "stays.parquet", "FROM t UNION ALL FROM t")
    done = run(WATCHED, "claim_codes.parquet", *arguments, prelude="")
    assert done.returncode == 2
    assert "the key is repeated" in done.stderr
    assert logged_alerts(out)[-1]["kind"] == "run failed"


@pytest.mark.extended
def test_a_command_finds_qualifying_days_in_a_copy(out, finished):
    arguments = ("run", "--out", out, "--measure", "ra_2025", "--year", 2025)
    for folder in (out, out / "_work"):
        shutil.rmtree(folder / "ra_2025")
    done = run(WATCHED, "days_of_all_years.parquet", *arguments, prelude="")
    assert (done.returncode, done.stdout.count("written in")) == (0, 1)
    assert "written in a copy" in done.stdout
    assert_same_tables(tables_in(out / "ra_2025/2025"), tables_in(finished / "ra_2025/2025"))
