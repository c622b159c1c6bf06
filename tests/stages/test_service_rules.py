"""Which rule decides a record: PCI 2025 section 4.3; PCI 2018 step 3; RA section 4.5."""

from tests.stages.study import each, with_episodes

CCS = "ccs | codes \n 193 | 93306 93307 \n 3 | 63030"


def test_only_paid_records_of_the_window_count(tmp_path):
    lines = """
        service_date | amount | expect
        -1
        0            |        | R
        30           | 0.01   | R
        31
        5            | 0
        5            | -20
    """
    stays = """
        admission_date | discharge_date | expect | note
        -1             | 5              |        | a stay occurs on its first day
        30             | 60             | S      | and counts whole
    """
    rules = "rule_id | category | detail_code \n R | outpatient | 93306 \n S | inpatient_medical"
    study = with_episodes(tmp_path, {"rules": rules}, claim_lines=each(lines, hcpcs="93306"), stays=stays)
    assert study.assigned() == study.expected_assigned()
    assert study.values("observed_costs", "observed_cost") == ["1100.01"]


def test_a_visit_on_any_day_makes_its_claim_an_emergency(tmp_path):
    rules = """
        rule_id | category   | service_code | detail_code
        lab     | outpatient |              | 80053
        ed      | emergency  | 99284
    """
    lines = """
        claim_id | line_number | hcpcs | service_date | expect | note
        a        | 1           | 80053 | 30           | ed
        a        | 2           | 99284 | 31           |        | after the window
        b        | 1           | 80053 | 0            | ed
        b        | 2           | 99284 | -400         |        | before the lookback
        c        | 1           | 80053 | 5            | ed
        c        | 2           | 99284 | 400          |        | after the year
        d        | 1           | 80053 | 5            | lab
    """
    study = with_episodes(tmp_path, {"rules": rules}, claim_lines=each(lines, claim_type="outpatient"))
    assert study.assigned() == study.expected_assigned()


def test_categories_of_lines_and_fills(tmp_path):
    rules = """
        rule_id | category    | service_code | detail_code
        ccs     | outpatient  | 193
        spine   | outpatient  | 1-5
        hcpcs   | outpatient  |              | 80053
        ed4     | emergency   | 99284
        ed5     | emergency   | 99285
        dme     | dme         | E0100
        home    | home_health | 042
        drug    | drug        | 00054*
    """
    lines = """
        claim_id | line_number | claim_type  | hcpcs | revenue_center | amount | expect | note
        a        | 1           | carrier     | 93307 |                |        | ccs
        b        | 1           | outpatient  | 80053 |                |        | hcpcs
        c        | 1           | carrier     | 99284 |                |        | ed4
        c        | 2           | carrier     | 80053 |                |        | hcpcs  | only outpatient claims spread
        d        | 1           | outpatient  | 80053 |                |        | ed5    | the first E/M line's code
        d        | 2           | outpatient  | 99285 |                | 0      |        | though that is unpaid
        d        | 3           | outpatient  | 99284 |                |        | ed4    | its own code
        d        | 4           | outpatient  |       |                |        | ed5
        e        | 1           | dme         | E0100 |                |        | dme
        f        | 1           | carrier     | E0100
        g        | 1           | home_health |       | 0421           |        | home
        h        | 1           | home_health |       | 0431
        i        | 1           | carrier     | 63030 |                |        | spine
    """
    fills = "ndc | expect \n 00054455025 | drug \n 11111111111 \n -"
    study = with_episodes(tmp_path, {"rules": rules, "ccs": CCS}, claim_lines=lines, drug_fills=fills)
    assert study.assigned() == study.expected_assigned()


def test_categories_of_stays(tmp_path):
    rules = """
        rule_id  | category           | service_code | detail_code
        failure  | inpatient_medical  | 293
        medical  | inpatient_medical
        surgical | inpatient_surgical
        stent    | inpatient_surgical | 321          | 027*
        ltch     | ltch_medical       | 291
        irf      | irf                | 14
    """
    stays = """
        stay_type | drg | procedures      | ric | expect   | note
        inpatient | 291 |                 |     | failure  | 291 to 293 are one family
        inpatient | 280 |                 |     | medical
        inpatient | 322 | 4A023N7 027034Z |     | stent    | any procedure
        inpatient | 322 | 4A023N7         |     | surgical
        inpatient | 247 |                 |     | surgical | retired: its nearest year
        inpatient | 000 |                 |     | medical  | unknown
        inpatient |     |                 |     | medical
        ltch      | 292 |                 |     | ltch
        ltch      | 322
        irf       |     |                 | 14  | irf
        irf       |     |                 | 01
        snf       | 291
    """
    study = with_episodes(tmp_path, {"rules": rules}, stays=stays)
    assert study.assigned() == study.expected_assigned()


def test_a_drg_has_its_type_of_the_fiscal_year_of_discharge(tmp_path):
    stays = """
        drg | admission_date | discharge_date | expect
        014 | 2020-09-25     | 2020-09-30     | S
        014 | 2020-09-25     | 2020-10-01     | M
    """
    rules = "rule_id | category \n S | inpatient_surgical \n M | inpatient_medical"
    study = with_episodes(tmp_path, {"rules": rules, "episode": {"days_before": 2000}}, stays=stays)
    assert study.assigned() == study.expected_assigned()


def test_the_most_specific_rule_decides(tmp_path):
    rules = """
        rule_id | service_code | detail_code | diagnosis | action | first_day | last_day
        any     |              |             |           |        | 1
        service | 193
        second  | 193
        stem    |              |             | I21 I50
        mixed   |              |             | I21 I509
        whole   |              |             | I214
        skip    |              |             | I219      | skip
        early   |              | 93307       |           |        | 2         | 7
    """
    lines = """
        hcpcs | diagnoses | service_date | expect  | note
        80053 |           | 1            | any
        -     |           | 1            | any     | empty cells match a missing code
        93306 |           |              | service | a service code, then the earliest
        93306 | I211      |              | stem    | a diagnosis beats a service code
        93306 | I10 I211  |              | service | only the first diagnosis counts
        93306 | I214      |              | whole
        93306 | I2141     |              | stem    | a long entry is no prefix
        93306 | I509      |              | mixed   | by the entry that matched
        93306 | I219      |              |         | no falling back from a skip
        93307 | I219      | 2            | early   | a detail code beats all
        93307 |           | 7            | early
        93307 |           | 1            | service
        93307 |           | 8            | service
    """
    study = with_episodes(tmp_path, {"rules": rules, "ccs": CCS}, claim_lines=lines)
    assert study.assigned() == study.expected_assigned()


def test_the_earliest_rule_decides_each_day_where_days_overlap(tmp_path):
    rules = """
        rule_id | detail_code | action | first_day | last_day
        inner   | 93306       |        | 5         | 5
        gap     | 93306       | skip   | 8         | 9
        middle  | 93306       |        | 3         | 12
        late    | 93306       |        | 11
    """
    lines = """
        service_date | expect
        2
        3            | middle
        5            | inner
        6            | middle
        8
        9
        10           | middle
        12           | middle
        13           | late
        30           | late
    """
    study = with_episodes(tmp_path, {"rules": rules}, claim_lines=each(lines, hcpcs="93306"))
    assert study.assigned() == study.expected_assigned()


def test_each_kind_of_newly_occurring(tmp_path):
    # E0001 and I214 are in the lookback. Each rule has its own day.
    services = ["E0001 I214", "E0001 I219", "E0001 J189", "E0002 I214", "E0002 I219", "E0002 J189", "- -"]
    assigned = {
        "service": "...xxx.",
        "diagnosis3": "..x..x.",
        "diagnosis": ".xx.xx.",
        "service_and_diagnosis3": ".....x.",
        "service_and_diagnosis": "....xx.",
        "service_or_diagnosis3": "..xxxx.",
        "service_or_diagnosis": ".xxxxx.",
    }
    rules = []
    lines = each("claim_type | hcpcs | diagnoses \n dme | E0001 \n carrier | | I214", service_date=-5)
    for day, (kind, marks) in enumerate(assigned.items()):
        rules.append({"rule_id": kind, "category": "dme", "only_if_new": kind, "first_day": day, "last_day": day})
        for service, mark in zip(services, marks, strict=True):
            line = dict(zip(("hcpcs", "diagnoses"), service.split(), strict=True), claim_type="dme", service_date=day)
            lines.append(line | ({"expect": kind} if mark == "x" else {}))
    study = with_episodes(tmp_path, {"rules": rules}, claim_lines=lines)
    assert study.assigned() == study.expected_assigned()


def test_what_makes_a_diagnosis_old(tmp_path):
    lines = """
        bene_id | service_date | claim_type | amount | diagnoses
        old1    | -120         | carrier    |        | I10 I214
        old2    | -1           | outpatient | 0      | I214
        new1    | -121         | carrier    |        | I214
        new2    | 0            | carrier    |        | I214
        new3    | -5           | dme        |        | I214
        new4    | -5           | carrier    |        | I2141
    """
    stays = """
        bene_id | stay_type | admission_date | discharge_date | diagnoses
        old3    | inpatient | -130           | -120           | I10 I214
        new5    | inpatient | -130           | -121           | I214
        new6    | snf       | -20            | -10            | I214
    """
    patients = [row["bene_id"] for row in each(lines) + each(stays)]
    tested = each([{"bene_id": p} for p in patients], hcpcs="93306", diagnoses="I214", service_date=9)
    rules = "detail_code | only_if_new \n 93306 | diagnosis"
    study = with_episodes(tmp_path, {"rules": rules}, claim_lines=each(lines) + tested, stays=stays)
    assert set(study.by_patient("assigned_costs", "reason")) == {p for p in patients if p.startswith("new")}


def test_what_makes_a_service_old(tmp_path):
    rules = """
        rule_id | category          | service_code | detail_code | diagnosis | only_if_new
        by_ccs  | outpatient        | 193          |             |           | service
        by_code | outpatient        |              | 93306       | I10       | service
        no_ccs  | outpatient        |              |             | J18       | service
        stay    | inpatient_medical |              |             |           | service
    """
    lines = """
        service_date | hcpcs | diagnoses | expect  | note
        -9           | 93307
        -9           | 80053
        9            | 93306 |           |         | its CCS category was seen
        9            | 93306 | I10       | by_code | its own code was not
        9            | 80053 | J189
        9            | 80048 | J189      | no_ccs
    """
    stays = """
        admission_date | discharge_date | drg | expect
        -9             | -5             | 291
        5              | 8              | 293
        5              | 8              | 280 | stay
    """
    study = with_episodes(tmp_path, {"rules": rules, "ccs": CCS}, claim_lines=lines, stays=stays)
    assert study.assigned() == study.expected_assigned()
