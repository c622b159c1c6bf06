"""BCDA's files: their forms, their limits and their damage."""

import gzip
import json

import pytest

from episode_pipeline.claims.sources.bcda import intake
from episode_pipeline.claims.sources.bcda import ndjson as reader
from tests.claims.converting import problems, save
from tests.claims.fhir import carrier, coverage, dropped, export, line, ndjson, patient, read, said

GOOD = ndjson(carrier("good"))


def test_downloads_are_read_however_they_were_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK", 700)  # Each line then spans blocks.
    monkeypatch.setattr(intake, "_AT_ONCE", 5000)
    forms = {
        "zipped.ndjson.gz": lambda text: gzip.compress(text.encode()),
        "zipped-unmarked.ndjson": lambda text: gzip.compress(text.encode()),
        "job/no-extension": str,
        "windows.ndjson": lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        "powershell.json": lambda text: text.encode("utf-16"),
        "latin.jsonl": lambda text: text.replace('"use"', '"name": "Zoë \\" [[{", "use"').encode("latin-1"),
        "unended.ndjson": str.rstrip,
    }
    files = {name: form(ndjson(carrier(f"{name}1", 10), carrier(f"{name}2", 20))) for name, form in forms.items()}
    result = read(tmp_path, files=files)
    assert result.rows("claim_lines", "amount") == ["1.00"] + ["10.00"] * 7 + ["20.00"] * 7
    assert "files" not in said(result)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (GOOD + GOOD[:200], "line 2 is not a whole resource"),
        (json.dumps(patient(), indent=2), "line 1 is not a whole resource"),
        (GOOD + "<html>Unauthorized</html>\n", "line 2: not a FHIR resource"),
        (GOOD.rstrip() + GOOD, "line 1: not a FHIR resource"),
        (ndjson({"resourceType": "Bundle", "entry": []}), "line 1: a Bundle"),
        (GOOD + "[" * 65 + "]" * 65, "line 2 is nested more than 64 deep"),
        (GOOD + " " * (2**24 + 1), "line 2 is longer than 16 MiB"),
        (gzip.compress(GOOD.encode())[:-20], "damaged"),
        (ndjson(patient(birthDate="02/03/1950")), "line 1: birthDate is not a date"),
        (ndjson(carrier("1", "12,50")), "line 1: Line Item Allowed Charge Amount is not an amount"),
        (ndjson(carrier("1", item=[line(1, 5), line(1, 6)])), "line 1: the claim's lines do not each have"),
        (ndjson(carrier("1", patient=None)), "line 1: the resource names no patient"),
        (ndjson(coverage(end="2001-01-01")), "line 1: the Coverage ends before it starts"),
        (ndjson(carrier("carrier-123")), "Export again from v3"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and value[0].isalpha() else "",
)
def test_bad_files_are_refused_with_their_place(tmp_path, content, expected):
    (problem,) = problems(export(tmp_path, files={"bad.ndjson": content}))
    assert problem.startswith("bad.ndjson") and expected in problem
    assert not any(value in problem for value in ("1950", "12,50", "99214", "2001"))


def test_a_gzip_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "ALWAYS_EXPANDS_TO", 10_000)
    (problem,) = problems(export(tmp_path, files={"bomb.ndjson.gz": gzip.compress(b"\n" * 2**20)}))
    assert "expands to more than 500 times" in problem


def test_an_older_api_is_known_by_its_urls(tmp_path):
    older = patient(extension=[{"url": "https://bluebutton.cms.gov/resources/variables/race"}])
    assert "BCDA v1 or v2" in problems(save(tmp_path / "in", {"a.ndjson": ndjson(older)}))[0]


def test_missing_resource_types_are_named(tmp_path):
    assert "no Patient and no Coverage" in problems(save(tmp_path / "in", {"a.ndjson": GOOD}))[0]


def test_outcomes_are_counted_and_never_quoted(tmp_path):
    outcome = {"resourceType": "OperationOutcome", "issue": [{"diagnostics": "No data for MBI 1AA0AA0AA00"}]}
    result = read(tmp_path, {"resourceType": "Claim", "id": "1"}, files={"a-error.ndjson": ndjson(outcome)})
    assert dropped(result, "other resources") == {
        "an OperationOutcome": (1, 0),
        "a resourceType that is not read": (1, 0),
    }
    assert "1 OperationOutcomes" in said(result) and "1AA0" not in result.about.model_dump_json()


def test_a_download_that_is_not_whole_is_warned_of(tmp_path):
    listed = {"base": 3, "short": 2, "lost": None}
    manifest = {"output": [{"url": f"https://example.org/1/{name}.ndjson", "count": n} for name, n in listed.items()]}
    files = {
        "job.json": json.dumps(manifest, indent=1),
        "short.ndjson.gz": gzip.compress(GOOD.encode()),
        "empty.ndjson": "",
        "notes.txt": "From the June job.",
    }
    assert [warning for warning in read(tmp_path, files=files).about.warnings if " files " in warning] == [
        "1 files that job.json lists are missing. Download them, unless you renamed them: lost.ndjson.",
        "1 files have fewer resources than job.json states. Download them again: short.ndjson.",
        "1 files are empty. Their download may have failed: empty.ndjson.",
    ]
