"""A later file corrects an earlier one, or must not."""

import gzip
import json

import pytest

from tests.claims.converting import Converted, problems, save
from tests.claims.fhir import JULY, JUNE, NPI, carrier, coded, coverage, export, line, ndjson, patient, read
from tests.claims.test_cclf import delivery, name
from tests.claims.test_cclf_deliveries import people, stacked

DUAL = "Dual Medicare/Medicaid"


def spans(result, who, flag):
    rows = (row.split(",") for row in result.rows("enrollment", f"bene_id {flag} start_date end_date"))
    return [f"{start} {end}" for bene_id, holds, start, end in rows if (bene_id, holds) == (who, "True")]


@pytest.mark.parametrize(("later_care", "death"), [("2024-06-01", "-"), ("2024-03-01", "2024-03-10")])
def test_cclf_withdraws_a_death_only_if_care_went_on(tmp_path, later_care, death):
    visit = {"start": later_care, "end": later_care, "CLM_LINE_FROM_DT": later_care}
    files = delivery(c8=[{"BENE_DEATH_DT": "2024-03-10"}]) | delivery("240715", c5=[visit], c8=[{}])
    assert Converted(save(tmp_path / "in", files)).rows("beneficiaries", "death_date") == [death]


def test_cclf_knows_a_weekly_snapshot_by_its_source_filename(tmp_path):
    rows = [(name(8, "240315"), row) for row in people("ANN", "BOB", "CY", "DI")]
    rows += [("P.A1234.ACO.ZC8WY24.D240405.T1030000", row) for row in people("ANN", "BOB", "CY")]
    result = Converted(save(tmp_path / "in", delivery(c5=[{}]) | {"p.csv": stacked(8, "source_filename", *rows)}))
    assert len({row.split()[1] for who in ("ANN", "DI") for row in spans(result, who, "part_a")}) == 1


def test_bcda_withdraws_a_death_that_a_later_version_denies(tmp_path):
    versions = (patient(deceasedDateTime="2025-05-01"), patient(updated=JULY, deceasedBoolean=False))
    assert "1,-" in read(tmp_path, *versions, coverage()).rows("beneficiaries", "bene_id death_date")


def test_bcda_has_the_specialty_in_the_care_team(tmp_path):
    who = {"identifier": {"system": NPI, "value": "1000000004"}}
    team = [{"sequence": 1, "role": coded("rendering"), "provider": who, "qualification": coded("06")}]
    claim = carrier("1", who="0", item=[line(1, 80, extension=line(1, 80)["extension"][:-1])], careTeam=team)
    assert "1,06" in read(tmp_path, claim).rows("claim_lines", "claim_id specialty")


def test_a_new_dual_span_leaves_the_older_one(tmp_path):
    older = coverage(DUAL, start="2024-01-01", end="2025-03-31", BENE_DUAL_STUS_CD="02")
    newer = coverage(DUAL, start="2025-07-01", updated=JULY, BENE_DUAL_STUS_CD="02")
    result = read(tmp_path, patient(), older, files={"july/a.ndjson": ndjson(newer)})
    assert spans(result, "1", "dual") == ["2024-01-01 2025-03-31", "2025-07-01 -"]


def test_a_coverage_may_change_while_its_time_does_not(tmp_path):
    later = ndjson(coverage(BENE_ESRD_STUS_ID="Y"), carrier("late", updated=JULY))
    result = read(tmp_path, patient(), coverage(BENE_ESRD_STUS_ID="N"), files={"july/a.ndjson": later})
    assert spans(result, "1", "part_a") == ["2015-02-01 -"] == spans(result, "1", "esrd")


def test_someone_with_paid_claims_and_no_coverage_was_enrolled(tmp_path):
    result = read(tmp_path, patient(deceasedDateTime="2025-05-01"), carrier("1"))
    assert [span[:10] for span in spans(result, "1", "part_b")] == ["2025-03-04"]
    assert "enrollment_from_claims" in result.about.caveats


@pytest.mark.parametrize(
    ("job", "file"),
    [("x/job.json", "x/a.ndjson"), ("x/job.json", "x/data/a.ndjson"), ("y/job.json", "y/runout.ndjson")],
)
def test_a_run_out_export_enrolls_nobody_in_the_new_year(tmp_path, job, file):
    manifest = json.dumps({"request": "https://example.org/api/v3/Group/runout/$export", "output": []})
    late = ndjson(patient(), coverage(), carrier("1", updated="2026-03-01T00:00:00+00:00"))
    regular = ndjson(patient("0"), carrier("2", who="0", updated="2026-03-02T00:00:00+00:00"))
    files = {job: manifest, file: late, "y/a.ndjson": regular}
    result = read(tmp_path, patient(updated=JUNE), coverage(), files=files)
    assert (spans(result, "1", "part_a"), spans(result, "0", "part_a")) == (["2015-02-01 2025-12-31"], ["2015-02-01 -"])


def test_a_download_of_blank_lines_is_refused_at_its_start(tmp_path):
    folder = export(tmp_path, files={"blank.ndjson.gz": gzip.compress(b"\n" * 2**22) + b"never reached"})
    assert "mostly blank lines" in problems(folder)[0]
