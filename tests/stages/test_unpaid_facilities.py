"""A procedure is set aside unless its cost holds the facility's payment. The clinician's fee is $100."""

from tests.stages.study import each, with_episodes


def test_the_payment_must_be_among_the_assigned_costs(tmp_path):
    lines = """
        bene_id | claim_id | line_number | service_date | hcpcs | amount | expect            | note
        a       | a        |             |              | 92928 | 9000
        b       | b        |             |              | C9600 | 9000   |                   | under another code
        c       | c        |             | -1           | 93458 | 3000   | no_facility_claim | before the window
        d       | d        |             | -1           | 92928 | 9000   | no_facility_claim
        e       | e        |             |              |       | 9000   | no_facility_claim | no rule takes it
        f       | f        |             |              |       | 9000   | no_facility_claim | nor most of this
        f       | f        | 2           |              | 93458 | 200
        g       | g        |             | 1            | 92928 | 9000
        h       | h        |             | -1           | 92928 | 9000   | no_facility_claim | a test is no payment
        h       | h        | 2           |              | 85025 | 8
        i       |          |             | 20           | 85025 | 8      |                   | an assigned stay
        j       |          |             | 20           | 85025 | 8      | no_facility_claim | an unrelated one
    """
    rules = "rule_id | category | service_code | detail_code"
    rules += "\n lines | outpatient | | 92928 C9600 93458 85025 \n stays | inpatient_surgical | 322"
    stays = each("bene_id | drg \n i | 322 \n j | 470", admission_date=2)
    study = with_episodes(
        tmp_path, {"rules": rules}, trust=False, claim_lines=each(lines, claim_type="outpatient"), stays=stays
    )
    assert study.by_patient("exclusions", "reason") == study.expected_by_patient()
