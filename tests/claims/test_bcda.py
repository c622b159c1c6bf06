"""What BCDA's resources mean."""

import pytest

from tests.claims.converting import problems
from tests.claims.fhir import (
    CPT,
    HIPPS,
    JULY,
    NDC,
    NPI,
    amounts,
    carrier,
    coded,
    coverage,
    dropped,
    export,
    facility,
    fill,
    line,
    link,
    ndjson,
    patient,
    prior,
    read,
    revenue,
    said,
)


def diagnosis(sequence, code, kind):
    return {"sequence": sequence, "type": [coded(kind)], "diagnosisCodeableConcept": coded(code)}


def member(sequence, role, npi):
    return {"sequence": sequence, "role": coded(role), "provider": {"identifier": {"system": NPI, "value": npi}}}


def days(start, end=None):
    return {"start": f"2025-{start}", "end": end and f"2025-{end}"}


def admitted(start, end=None):
    return {"admissionperiod": {"timingPeriod": days(start, end)}}


def test_each_carrier_line_has_its_own_clinician_and_amount(tmp_path):
    first = line(1, 80.25, modifier=[coded("LD", "59")], locationCodeableConcept=coded("22"))
    team = [member(2, "rendering", "2" * 10), member(3, "referring", "3" * 10), member(1, "rendering", "1" * 10)]
    codes = [diagnosis(2, "I10", "secondary"), diagnosis(1, "M05.79", "principal")]
    result = read(tmp_path, carrier("7", item=[first, line(2, 19), line(3, 5, "N")], careTeam=team, diagnosis=codes))
    columns = "claim_id line_number service_date amount hcpcs modifiers place_of_service diagnoses tin npi specialty"
    assert result.rows("claim_lines", columns)[:2] == [
        "7,1,2025-03-04,80.25,99214,LD 59,22,M0579 I10,012345678,1111111111,66",
        "7,2,2025-03-04,19.00,99214,-,-,M0579 I10,012345678,2222222222,66",
    ]
    assert dropped(result, "carrier") == {"line denied": (1, 5)}
    assert result.about.source_format == "bcda"
    assert "substance use" in result.about.caveats["no_substance_use"]


def test_facility_amounts_add_the_cost_sharing_of_their_type(tmp_path):
    sharing = {
        "adjudication": amounts(CLM_MDCR_IP_BENE_DDCTBL_AMT=300, CLM_BLOOD_LBLTY_AMT=4, CLM_FINL_STDZD_PYMT_AMT=9),
        "total": amounts(CLM_MDCR_DDCTBL_AMT=100, CLM_MDCR_COINSRNC_AMT=20),
    }
    both = {"coding": coded("05193", system=HIPPS)["coding"] + coded("92928", system=CPT)["coding"]}
    outpatient = [revenue(1, "0481", 750, productOrService=both), revenue(2, "0300", 250), revenue(3, "0001", 1000)]
    visits = [revenue(1, "0023", 1000), revenue(2, "0551"), revenue(3, "0421")]
    result = read(
        tmp_path,
        facility("ip", "60", **sharing),
        facility("op", "40", item=outpatient, **sharing),
        facility("hh", "10", item=visits, **sharing),
    )
    assert result.rows("stays", "stay_id amount") == ["ip,1324.00"]
    assert result.rows("claim_lines", "claim_id line_number hcpcs amount")[1:] == [
        "hh,1,-,0.00",
        "hh,2,-,500.00",
        "hh,3,-,500.00",
        "op,1,92928,843.00",
        "op,2,-,281.00",
    ]
    assert "withheld_payments" not in result.about.caveats
    assert set(result.rows("stays", "amount_basis")) == {"allowed"}


def test_amounts_that_are_not_whole_are_caveats(tmp_path):
    result = read(
        tmp_path,
        facility("ip", "60", total=amounts(RENAMED_AMT=20)),
        facility("op", "40", codes={"CLM_NGACO_PBPMT_SW": "Y"}),
        facility("op2", "40", codes={"CLM_NGACO_PBPMT_SW": "N"}),
    )
    assert result.rows("stays", "amount_basis") == ["paid"]
    assert result.about.caveats["withheld_payments"].startswith("1 facility claims")


def test_stays(tmp_path):
    codes = [diagnosis(1, "R07.9", "admitting"), diagnosis(2, "E11.9", "other"), diagnosis(3, "I21.4", "principal")]
    rehabilitation = [revenue(1, "0024", productOrService=coded("A0110", system=HIPPS))]
    nursing = admitted("04-01", "05-10") | {"CLM_QLFY_STAY_THRU_DT": {"timingDate": "2025-03-09"}}
    result = read(
        tmp_path,
        facility("a1", "60", codes=admitted("03-03") | {"drg": "64"}),
        facility(
            "a2",
            "60",
            ccn=None,
            billablePeriod=days("03-08", "03-09"),
            diagnosis=codes,
            codes=admitted("03-03", "03-09") | {"drg": "65"},
        ),
        facility("irf", "60", ccn="36T001", billablePeriod=days("03-10", "03-20"), item=rehabilitation),
        facility("s1", "20", billablePeriod=days("04-01", "04-30"), codes=nursing),
        facility("s2", "20", billablePeriod=days("05-01", "05-10"), codes=nursing),
        facility("t1", "60", ccn=None, npi="1", billablePeriod=days("06-01", "06-01")),
        facility("t2", "60", ccn=None, npi="2", billablePeriod=days("06-01", "06-04")),
    )
    columns = "stay_id stay_type admission_date discharge_date amount drg ric diagnoses stay_start qualifying_date"
    assert result.rows("stays", columns) == [
        "a1,inpatient,2025-03-03,2025-03-09,2000.00,065,-,I214 E119,-,-",
        "irf,irf,2025-03-10,2025-03-20,1000.00,-,01,-,-,-",
        "s1,snf,2025-04-01,2025-04-30,1000.00,-,-,-,2025-04-01,2025-03-09",
        "s2,snf,2025-05-01,2025-05-10,1000.00,-,-,-,2025-04-01,2025-03-09",
        "t1,inpatient,2025-06-01,2025-06-01,1000.00,-,-,-,-,-",
        "t2,inpatient,2025-06-01,2025-06-04,1000.00,-,-,-,-,-",
    ]
    assert "2 inpatient claims have no Provider Number" in said(result)


def test_fills_count_their_whole_cost_once(tmp_path):
    compound = {"detail": [{"productOrService": coded("00000333344", system=NDC)}]}
    result = read(tmp_path, fill("f1", 412.5), fill("f2", 0, product=compound), fill("f3", 7, kind="3"))
    assert result.rows("drug_fills") == [
        "f1,1,2025-03-05,00000111122,1111111111,412.50",
        "f2,1,2025-03-05,00000333344,1111111111,0.00",
    ]
    assert dropped(result, "part_d") == {"deleted fill": (1, 7)}


@pytest.mark.parametrize("order", [1, -1])
def test_only_final_claims_count_in_any_order(tmp_path, order):
    may = {"created": "2025-05-01T00:00:00+00:00"}
    claims = [
        *(carrier("twice", 2), carrier("twice", 2)),
        *(carrier("revised", 3), carrier("revised", 4, updated=JULY)),
        *(carrier("old", 10, control="A"), carrier("new", 11, control="A", adjustment="2", **may)),
        *(carrier("first", 20, control="B"), carrier("second", 21, related=prior("B"))),
        *(carrier("voided", 30, control="C"), carrier("void", 31, control="C", adjustment="1")),
        *(carrier("real", 40, control="D"), carrier("twin", 41, control="D", source="SharedSystem", **may)),
        carrier("another person's", 45, control="A", who="2"),
        carrier("interim", 50, final="NotFinalAction"),
        carrier("denied", 60, denial="00"),
        carrier("asked", 70, use="preauthorization"),
        *(facility("advantage", "64"), facility("unpaid", "60", 5, codes={"CLM_MDCR_NPMT_RSN_CD": "N"})),
        facility("hospice", "50"),
    ]
    result = read(tmp_path, *claims[::order])
    assert result.rows("claim_lines", "claim_id amount") == [
        "another person's,45.00",
        "base,1.00",
        "new,11.00",
        "real,40.00",
        "revised,4.00",
        "second,21.00",
        "twice,2.00",
    ]
    assert dropped(result, "carrier") == {
        "exported twice": (1, 2),
        "a later version was exported": (1, 3),
        "replaced or voided by a later claim": (3, 60),
        "void": (1, 31),
        "partially adjudicated (SharedSystem)": (1, 41),
        "not final action": (1, 50),
        "claim denied": (1, 60),
        "a prior authorization, not a claim": (1, 70),
    }
    assert dropped(result, "inpatient") == {"a Medicare Advantage stay": (1, 1000), "claim denied": (1, 5)}
    assert dropped(result, "hospice") == {"hospice is in no service category": (1, 1000)}
    assert "share a Claim Control Number" not in said(result)


def test_claims_that_nothing_orders_are_warned_of(tmp_path):
    tied = [carrier(id, control="A") for id in "ab"] + [carrier(id, related=prior("B")) for id in "cd"]
    assert "4 final claims share a Claim Control Number" in said(read(tmp_path, *tied))


@pytest.mark.parametrize(
    "pair",
    [
        (carrier("1", 5), carrier("1", 6)),
        (patient(), patient(birthDate="1951-01-01")),
        (coverage(), coverage(end="2020-01-31")),
    ],
)
def test_differing_copies_of_one_version_are_refused(tmp_path, pair):
    (problem,) = problems(export(tmp_path, *pair))
    assert problem.startswith("a.ndjson: 2 lines (lines 1, 2): ") and "same meta.lastUpdated" in problem


def test_a_drop_for_an_unknown_value_is_a_warning_that_names_the_field(tmp_path):
    unknown = {
        "use": carrier("1", use="other"),
        "status": carrier("2", status="entered-in-error"),
        "Claim Source ID": carrier("3", source="Elsewhere"),
        "Final-Action tag": carrier("4", final=None),
        "Claim Adjustment Type Code": carrier("5", adjustment="9"),
        "Claim Type Code": carrier("6", kind="99"),
        "Claim Payment Denial Code": carrier("7", denial="ZZ"),
        "Processing Indicator Code": carrier("8", item=[line(1, 5, "ZZ")]),
        "Line Item Allowed Charge Amount": carrier("9", None),
        "Total drug cost": fill("10", None),
        "Payment Amount": facility("11", "60", None),
        "Coverage Part": coverage("Part E"),
        "period.start": coverage(start=None),
        "Beneficiary Dual Status Code": coverage("Dual Medicare/Medicaid", BENE_DUAL_STUS_CD="77"),
    }
    result = read(tmp_path, *unknown.values())
    assert [name for name in unknown if f"unknown or blank {name}." not in said(result)] == []
    assert result.rows("claim_lines", "claim_id") == ["base"]


def test_coverage_and_blanks_that_erase_nothing(tmp_path):
    result = read(
        tmp_path,
        patient(deceasedDateTime="2025-06-02"),
        patient(updated=JULY, birthDate=None, gender="unknown"),
        coverage(BENE_ESRD_STUS_ID="Y", BENE_MDCR_ENTLMT_RSN_CD="1"),
        coverage(updated=JULY, end="2025-06-30"),
        coverage("Part C", start="2025-05-01"),
        coverage("Dual Medicare/Medicaid", start="2024-01-01", BENE_DUAL_STUS_CD="02"),
    )
    assert result.rows("beneficiaries")[1] == "1,1950-02-03,2025-06-02,F,disability"
    assert result.rows("enrollment", "bene_id start_date end_date part_a part_c dual esrd")[1:] == [
        "1,2015-02-01,2025-06-30,True,False,False,True",
        "1,2024-01-01,-,False,False,True,False",
        "1,2025-05-01,-,False,True,False,False",
    ]


def test_another_payer_shows_on_final_claims_even_if_denied(tmp_path):
    result = read(
        tmp_path,
        carrier("1", who="line", denial="00", item=[line(1, 0, payer="A")]),
        facility("2", "40", who="claim", codes={"CLM_NCH_PRMRY_PYR_CD": "W", "CLM_MDCR_NPMT_RSN_CD": "N"}),
        carrier("3", who="medicare", item=[line(1, 9, payer="M")]),
        carrier("4", who="void", adjustment="1", item=[line(1, 9, payer="A")]),
    )
    assert result.rows("enrollment", "bene_id start_date end_date other_payer")[1:] == [
        "claim,2025-03-03,2025-03-07,True",
        "line,2025-03-03,2025-03-07,True",
    ]


def test_links_lead_to_the_current_patient(tmp_path):
    stub = {"resourceType": "Patient", "id": "2", "link": link("replaced-by", "3")}
    old = patient("1", birthDate="1940-01-01", link=link("replaced-by", "2"))
    result = read(tmp_path, old, stub, patient("3"), coverage(who="1"), carrier("c", who="1"))
    assert result.rows("beneficiaries", "bene_id birth_date") == ["0,1950-02-03", "3,1950-02-03"]
    assert result.rows("claim_lines", "bene_id") == result.rows("enrollment", "bene_id") == ["0", "3"]
    assert "1 links join people with different birth dates" in said(result)


def test_links_in_a_circle_are_refused(tmp_path):
    circle = patient("1", link=link("replaces", "2")), patient("2", link=link("replaces", "1"))
    assert "no single current Patient" in problems(export(tmp_path, *circle))[0]


@pytest.mark.parametrize(
    ("later", "ends"),
    [
        ([patient("0"), patient("1")], ["0,-", "1,-", "2,2025-06-30"]),
        ([patient("0", JULY), patient("1", JULY)], ["0,-", "1,-", "2,-"]),
        ([], ["0,-", "1,-", "2,-"]),
    ],
    ids=["a full export", "only those who changed", "only claims"],
)
def test_enrollment_ends_for_people_missing_from_a_later_full_export(tmp_path, later, ends):
    files = {"july/a.ndjson": ndjson(*later, carrier("late", updated=JULY))}
    result = read(tmp_path, patient("1"), patient("2"), coverage(who="1"), coverage(who="2"), files=files)
    assert result.rows("enrollment", "bene_id end_date") == ends
    assert ("1 people are missing from a later full export" in said(result)) == (ends[2] != "2,-")
