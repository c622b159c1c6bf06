"""Tuva's columns and habits that change what a row means."""

import csv

import pytest

from episode_pipeline.claims.sources.tuva.accounts import REPEATED_TOTAL
from episode_pipeline.errors import InputError
from tests.claims.converting import converted
from tests.claims.test_tuva import ELIGIBILITY, MEDICAL, PCI, PHARMACY, facility, tuva


def layer(folder, medical=(PCI,), eligibility=({},), pharmacy=(), step=1):
    """A column that only some rows name is blank in the others."""
    folder.mkdir(exist_ok=True)
    for name, usual, rows in (("m", MEDICAL, medical), ("e", ELIGIBILITY, eligibility), ("p", PHARMACY, pharmacy)):
        if rows := [{**usual, **row} for row in rows[::step]]:
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, sorted({column for row in rows for column in row}))
                writer.writeheader()
                writer.writerows(rows)
    return folder


def amounts(table, key="claim_id"):
    return table.sort_values([key, *({"line_number"} & set(table))]).groupby(key).amount.apply(list).to_dict()


def dropped(about, name):
    (account,) = (account for account in about.reconciliation if account.name == name)
    return {reason: tally.dollars for reason, tally in account.dropped.items()}


def outpatient(claim, source, *paid, **columns):
    lines = (("0300", amount, 100) for amount in paid)
    return facility("131", *lines, claim_id=claim, data_source=source, **columns)


def test_each_source_has_its_own_habit_with_totals(tmp_path):
    medical = [
        *outpatient("a", "repeats", 90, 90, 90, deductible_amount=30),
        *outpatient("a", "lines", 90, 90),
        *outpatient("b", "lines", 10, 20),
        *outpatient("c", "lines", 50, 0),
        *outpatient("d", "first", 50, 0),
        *(
            {"claim_id": f"p{n}", "claim_line_number": i, "hcpcs_code": code, "allowed_amount": 80}
            for n in range(3)
            for i, code in enumerate(("99213", "36415"), 1)
        ),
    ]
    about, tables = converted(layer(tmp_path, medical))
    assert amounts(tables["claim_lines"]) == {
        "repeats:a": [40, 40, 40],
        "lines:a": [90, 90],
        "b": [10, 20],
        "c": [50, 0],
        "d": [25, 25],
        **{f"p{n}": [40, 40] for n in range(3)},
    }
    assert [account.read.dollars for account in about.reconciliation[:2]] == [480, 580]
    assert dropped(about, "outpatient") == {REPEATED_TOTAL: 180}
    assert {change.reason: change.dollars for change in about.restatements} == {
        "cost sharing added to paid amounts": 30,
        "$50.00 of totals on line 1, shared among the lines": 0,
    }


def test_cost_sharing_is_added_only_where_no_amount_is_allowed(tmp_path):
    sharing = {"coinsurance_amount": 15, "copayment_amount": 5}
    medical = [
        {**PCI, **sharing},
        {"claim_id": "c2", "paid_amount": 80, "allowed_amount": 0, **sharing},
        *facility("111", ("0120", 9000, 1), ("0250", "", 1), deductible_amount=1676),
    ]
    _, tables = converted(layer(tmp_path, medical, pharmacy=[{"allowed_amount": "", **sharing}]))
    assert amounts(tables["claim_lines"]) == {"c1": [600], "c2": [100]}
    assert (list(tables["stays"].amount), list(tables["drug_fills"].amount)) == ([10676], [28])
    assert "paid" not in {*tables["claim_lines"].amount_basis, *tables["stays"].amount_basis}


def test_a_reversal_goes_with_what_it_reverses(tmp_path):
    undo = {**PCI, "allowed_amount": -600, "paid_amount": -480}
    medical = [
        {**PCI, "rendering_npi": "1000000002"},
        {**PCI, "claim_id": "c2"},
        {**undo, "claim_id": "c3"},
        {**undo, "claim_id": "alone", "claim_start_date": "2024-07-01"},
        {**PCI, "claim_id": "same", "claim_start_date": "2024-08-01", "paid_date": "2024-08-10"},
        {**undo, "claim_id": "same", "claim_start_date": "2024-08-01", "paid_date": "2024-08-20"},
        {**PCI, "claim_id": "same", "claim_start_date": "2024-08-01", "paid_date": "2024-08-30", "allowed_amount": 700},
        *facility("111", ("0120", 9000, 1), ("0250", 0, 1)),
        *facility("117", ("0120", -9000, 1)),
        *facility("211", ("0022", 300, 1)),
        *facility("218", ("0022", 300, 1)),
    ]
    fills = [{}, {"claim_id": "p2", "allowed_amount": -10, "paid_amount": -8}, {"claim_id": "p3"}]
    about, tables = converted(layer(tmp_path, medical, pharmacy=fills))
    assert amounts(tables["claim_lines"]) == {"c1": [600], "alone": [-600], "same": [700]}
    assert (len(tables["stays"]), list(tables["drug_fills"].amount)) == (0, [10])
    assert any(warning.startswith("1 claim rows have a negative amount") for warning in about.warnings)


def test_payers_plans_and_buy_in(tmp_path):
    spans = [
        {"payer": "CMS", "medicare_entitlement_buyin_indicator": "2.0"},
        {"payer": "Acme", "payer_type": "commercial"},
        {"patient_id": "8.0", "payer": "Acme Senior", "plan": "Gold PPO"},
        {"patient_id": "9", "payer": "Medicare", "plan": "Advantage Health ACO"},
    ]
    claims = [{"payer": "cms"}, {"claim_id": "x", "payer": "ACME"}, {"claim_id": "y", "payer": "State Medicaid"}]
    about, tables = converted(layer(tmp_path, [{**PCI, **claim} for claim in claims], spans, claims))
    flags = tables["enrollment"].groupby("bene_id")[["part_a", "part_b", "part_c"]].any()
    assert flags.T.to_dict("list") == {"007": [False, True, False], "8": [True] * 3, "9": [True, True, False]}
    assert (list(tables["claim_lines"].claim_id), list(tables["drug_fills"].fill_id)) == (["c1"], ["p1-1"])
    assert dropped(about, "part_d") == {"the payer is not Medicare": 20}


@pytest.mark.parametrize("step", [1, -1])
def test_the_later_delivery_holds_and_its_blanks_erase_nothing(tmp_path, step):
    old, new = {"file_date": "2024-07-01"}, {"file_date": "2024-08-01"}
    medical = [{**PCI, **old}, {**PCI, **new, "allowed_amount": 650, "rendering_npi": ""}]
    spans = [
        {**old, "dual_status_code": "02", "death_date": "2024-07-09"},
        {**new, "enrollment_end_date": "2024-06-30", "birth_date": "1949-01-02", "gender": ""},
    ]
    fills = [{"ingest_datetime": "2024-07-01 09:00:00"}, {"ingest_datetime": "2024-07-01 10:00", "allowed_amount": 12}]
    _, tables = converted(layer(tmp_path, medical, spans, [*fills, {"claim_id": "p2"}, {"claim_id": "p2"}], step))
    assert tables["claim_lines"][["amount", "npi"]].to_numpy().tolist() == [[650, "1000000001"]]
    assert amounts(tables["drug_fills"], "fill_id") == {"p1-1": [12], "p2-1": [10]}
    assert tables["enrollment"][["end_date", "dual"]].astype(str).to_numpy().tolist() == [["2024-06-30", "True"]]
    person = tables["beneficiaries"].astype(str).iloc[0]
    assert (person.birth_date, person.death_date, person.sex) == ("1949-01-02", "2024-07-09", "F")


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        ({"medical": [PCI, {**PCI, "allowed_amount": 1, "file_date": "2024-07-01"}]}, "allowed_amount"),
        ({"pharmacy": [{}, {"ndc_code": "1"}]}, "ndc_code"),
        ({"eligibility": [{}, {"birth_date": "1951-01-02"}]}, "birth_date"),
        ({"eligibility": [{}, {"medicare_status_code": "11"}]}, "medicare_status_code"),
    ],
)
def test_differing_rows_that_nothing_dates_are_refused(tmp_path, rows, column):
    with pytest.raises(InputError, match=f"{column}.*no date tells which is later"):
        converted(layer(tmp_path, **rows))


def test_a_claim_with_no_date_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"claim_start_date.*no other date"):
        converted(layer(tmp_path, [{**PCI, "claim_start_date": ""}]))


def test_stays_of_several_claims(tmp_path):
    def claim(bill_type, start, end, **columns):
        return facility(bill_type, ("0120", 100, 1), claim_start_date=start, claim_end_date=end, **columns)

    medical = [
        *claim("112", "2024-03-20", "2024-03-31", facility_npi="1000000012"),
        *claim("114.0", "2024-04-01", "2024-04-12"),
        *claim("212", "2024-04-12", "2024-04-30"),
        *claim("213", "2024-04-12", "2024-05-31"),
        *claim("214", "", "2024-06-10", admission_date="2024-04-12"),
    ]
    stays = converted(layer(tmp_path, medical))[1]["stays"].sort_values("admission_date")
    assert stays[["admission_date", "discharge_date", "amount"]].astype(str).to_numpy().tolist() == [
        ["2024-03-20", "2024-04-12", "200.00"],
        ["2024-04-12", "2024-04-30", "100.00"],
        ["2024-05-01", "2024-05-31", "100.00"],
        ["2024-06-01", "2024-06-10", "100.00"],
    ]


def test_kinds_of_lines_and_unknown_values(tmp_path):
    medical = [
        {"claim_id": "home", "hcpcs_code": "A4253", "place_of_service_code": "12.0", "claim_line_number": "1.0"},
        {"claim_id": "ride", "hcpcs_code": "A0428", "place_of_service_code": "12"},
        {"claim_id": "blank", "claim_type": ""},
        *facility("999", ("0300", 5, 1)),
        *(
            {**line, "bill_type_code": code}
            for line, code in zip(outpatient("o", "", 1, 2, 3), ("111", "131", "137"), strict=True)
        ),
    ]
    about, tables = converted(layer(tmp_path, medical))
    kinds = dict(tables["claim_lines"][["claim_id", "claim_type"]].to_numpy())
    assert kinds == {"home": "dme", "ride": "carrier", "o": "outpatient"}
    for column in ("claim_type", "bill_type_code"):
        assert any(f"unknown or blank {column}" in warning for warning in about.warnings)


def test_what_is_kept_in_doubt_is_warned_of(tmp_path):
    medical = [
        *({**PCI, "data_source": source} for source in "ab"),
        *outpatient("few", "a", 90, 90),
        *facility("111", ("0120", 9000, 1)),
        *facility("117", ("0120", 9500, 1)),
    ]
    spans = [
        {"gender": "femle", "dual_status_code": "yes", "medicare_status_code": "aged", "payer": "Acme"},
        {"patient_id": "8", "payer_type": "medicre", "medicare_entitlement_buyin_indicator": "X"},
        {"patient_id": "8", "birth_date": "1960-01-01", "enrollment_start_date": "2024-01-01"},
    ]
    warnings = "\n".join(converted(layer(tmp_path, medical, spans))[0].warnings)
    for words in (
        "2 claims have the same id",
        "2 claims share their patient",
        "1 claims have one amount on every line",
        "1 people have an unknown gender",
        "1 people have more than one birth_date",
        "1 eligibility spans have a payer that we do not know",
        "unknown or blank payer_type",
        "unknown dual_status_code",
        "unknown medicare_status_code",
        "unknown medicare_entitlement_buyin_indicator",
    ):
        assert words in warnings


def test_version_1_as_pandas_saves_it(tmp_path):
    medical = [{**PCI, "patient_id": "71.0", "claim_id": "5.0", "hcpcs_code": "92928.0", "billing_tin": "1234567.0"}]
    renamed = {"gender": "sex", "patient_id": "person_id"}
    about, tables = converted(tuva(tmp_path, medical, [{"patient_id": "71"}], renamed=renamed))
    line = tables["claim_lines"].iloc[0]
    assert (line.bene_id, line.claim_id, line.hcpcs, line.tin) == ("71", "5", "92928", "001234567")
    assert (list(tables["beneficiaries"].sex), about.warnings) == (["F"], [])


def test_a_line_reversed_within_a_facility_claim_takes_no_share_of_it(tmp_path):
    medical = [*outpatient("a", "", 900, 20, -900), {**PCI, "paid_amount": -480}]
    about, tables = converted(layer(tmp_path, medical))
    assert amounts(tables["claim_lines"]) == {"a": [20], "c1": [600]}
    assert any("negative paid_amount beside" in warning for warning in about.warnings)


def test_an_insurer_with_no_span_pays_for_part_d_but_not_for_parts_a_and_b(tmp_path):
    medical = [{**PCI, "payer": "Medicare"}, {**PCI, "claim_id": "c2", "payer": "Humana"}]
    _, tables = converted(layer(tmp_path, medical, [{"payer": "Medicare"}], [{"payer": "Humana"}]))
    assert (list(tables["claim_lines"].claim_id), list(tables["drug_fills"].amount)) == (["c1"], [10])


def test_a_claim_without_any_amount_is_warned_of(tmp_path):
    blank = {"claim_id": "c2", "allowed_amount": "", "paid_amount": "", "coinsurance_amount": "20"}
    about, tables = converted(layer(tmp_path, [PCI, PCI | blank]))
    assert amounts(tables["claim_lines"]) == {"c1": [600], "c2": [20]}
    assert any(warning.startswith("1 claims have no allowed_amount and no paid_amount") for warning in about.warnings)
