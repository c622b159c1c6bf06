"""The generated tables are valid native claims, and keep to what the RIF and CCLF layouts can hold."""

import duckdb
import pyarrow.parquet as pq
import pytest

from episode_pipeline.base.engine import connect, read_parquet, scalar
from episode_pipeline.claims.load.convert import convert
from episode_pipeline.claims.source import Source
from episode_pipeline.synthetic.patients import CONDITIONS
from episode_pipeline.tables.claims import CLAIMS_TABLES

# What must not be, as the rows that show it.
FAULTS = {
    "a patient id that is not up to 11 digits": r"beneficiaries WHERE NOT bene_id ~ '\d{1,11}'",
    "a record id that is not up to 13 digits": r"record_ids WHERE NOT id ~ '\d{1,13}'",
    "an id of two records": "record_ids GROUP BY id HAVING count(*) > 1",
    "a malformed TIN or NPI": r"claim_lines WHERE NOT tin ~ '\d{9}' OR NOT npi ~ '\d{10}'",
    "an NPI in two groups": "claim_lines GROUP BY npi HAVING count(DISTINCT tin) > 1",
    "a claim whose lines disagree": """
        claim_lines GROUP BY claim_id HAVING count(DISTINCT (bene_id, claim_type, diagnoses)) > 1""",
    "a gap in line numbers": "claim_lines GROUP BY claim_id HAVING max(line_number) <> count(*)",
    "over 12 diagnoses, or one twice": """
        (SELECT split(diagnoses, ' ') AS codes
         FROM (SELECT diagnoses FROM claim_lines UNION SELECT diagnoses FROM stays))
        WHERE codes IS NULL OR len(codes) > 12 OR len(list_distinct(codes)) < len(codes)""",
    "over 2 modifiers": r"claim_lines WHERE NOT modifiers ~ '\w\w( \w\w)?'",
    "a facility line with a clinician or no revenue center": """
        claim_lines WHERE claim_type IN ('outpatient', 'home_health')
        AND (revenue_center IS NULL OR coalesce(tin, npi, specialty, place_of_service) IS NOT NULL)""",
    "a carrier line with no clinician": """
        claim_lines WHERE claim_type = 'carrier' AND (tin || npi || specialty || place_of_service) IS NULL""",
    "unequal home health visits": """
        claim_lines WHERE claim_type = 'home_health' GROUP BY claim_id HAVING min(amount) <> max(amount)""",
    "overlapping stays": """
        stays a JOIN stays b ON a.bene_id = b.bene_id AND a.stay_id < b.stay_id
        WHERE b.admission_date < a.discharge_date OR b.admission_date = a.admission_date""",
    "an SNF stay with no qualifying stay": """
        stays s ANTI JOIN stays i ON i.bene_id = s.bene_id AND i.stay_type = 'inpatient'
        AND s.qualifying_date BETWEEN i.admission_date AND i.discharge_date WHERE s.stay_type = 'snf'""",
    "enrollment for part of a month": "enrollment WHERE day(start_date) <> 1 OR end_date <> last_day(end_date)",
    "part of a year abroad": """
        enrollment JOIN beneficiaries USING (bene_id) WHERE outside_us AND death_date IS NULL
        GROUP BY bene_id HAVING dayofyear(min(start_date)) <> 1 OR dayofyear(max(end_date) + 1) <> 1""",
    "another payer that no claim shows": """
        (SELECT bene_id, unnest([min(start_date), max(end_date)]) AS service_date FROM enrollment
         WHERE other_payer GROUP BY bene_id)
        ANTI JOIN (FROM claim_lines WHERE claim_type = 'carrier') USING (bene_id, service_date)""",
    "a service after death": "claim_lines JOIN beneficiaries USING (bene_id) WHERE service_date > death_date",
    "a service outside fee-for-service coverage": """
        claim_lines l ANTI JOIN enrollment e
        ON e.bene_id = l.bene_id AND service_date BETWEEN start_date AND end_date AND part_b AND NOT part_c""",
    "a fill outside Part D": """
        drug_fills f ANTI JOIN enrollment e
        ON e.bene_id = f.bene_id AND fill_date BETWEEN start_date AND end_date AND part_d""",
}


@pytest.fixture(scope="module")
def con(population):
    with duckdb.connect() as con:
        for name in CLAIMS_TABLES:
            con.execute(f"CREATE VIEW {name} AS FROM {read_parquet(population / f'{name}.parquet')}")
        con.execute("""
            CREATE VIEW record_ids AS SELECT claim_id AS id FROM claim_lines WHERE line_number = 1
            UNION ALL SELECT stay_id FROM stays UNION ALL SELECT fill_id FROM drug_fills""")
        yield con


@pytest.mark.parametrize("name", CLAIMS_TABLES)
def test_tables_have_their_declared_types(population, name):
    assert pq.read_schema(population / f"{name}.parquet") == CLAIMS_TABLES[name].arrow_schema()


@pytest.mark.parametrize("fault", FAULTS)
def test_there_is_never(con, fault):
    assert scalar(con, f"SELECT count(*) FROM (SELECT 1 FROM {FAULTS[fault]})") == 0


def test_conversion_warns_of_nothing_and_changes_nothing(population, con, tmp_path):
    target = tmp_path / "converted"
    target.mkdir()
    with connect(tmp_path) as converter:
        about = convert(Source(population), target, converter)
    assert about.warnings == []
    assert "synthetic" in about.caveats
    for name in CLAIMS_TABLES:
        digest = "SELECT sum(hash(t)) FROM {} t"
        converted = read_parquet(target / f"{name}.parquet")
        assert scalar(con, digest.format(converted)) == scalar(con, digest.format(name)), name


def test_claims_span_the_measured_years_and_the_two_before(con):
    span = con.sql("SELECT min(service_date)::TEXT, max(service_date)::TEXT FROM claim_lines").fetchall()
    assert span == [("2022-01-01", "2025-12-31")]


def test_codes_have_a_long_tail(con):
    assert scalar(con, "SELECT count(DISTINCT hcpcs) FROM claim_lines") > 5000
    assert scalar(con, "SELECT count(DISTINCT split_part(diagnoses, ' ', 1)) FROM claim_lines") > 5000


def test_every_kind_of_record_occurs(con):
    assert scalar(con, "SELECT count(DISTINCT claim_type) FROM claim_lines") == 4
    assert scalar(con, "SELECT count(DISTINCT stay_type) FROM stays") == 4
    assert scalar(con, "SELECT count(DISTINCT original_entitlement) FROM beneficiaries") == 4
    assert scalar(con, "SELECT count(*) FROM claim_lines WHERE tin LIKE '0%'") > 0


def test_the_diagnoses_of_conditions_and_stays_are_real(con):
    import simple_icd_10_cm as icd  # It takes seconds to load, which every test process would spend at its start.

    principal = con.sql("SELECT DISTINCT split_part(diagnoses, ' ', 1) FROM stays").fetchall()
    codes = [code for (code,) in principal] + " ".join(c.diagnoses for c in CONDITIONS.values()).split()
    assert [code for code in codes if not (icd.is_valid_item(code) and icd.is_leaf(code))] == []
