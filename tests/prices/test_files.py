"""CMS's price files, in the shapes in which CMS publishes them. The numbers are invented."""

import zipfile
from datetime import date

import pytest

from episode_pipeline.claims.prices.price_folder import national_prices
from episode_pipeline.errors import InputError
from tests.claims.converting import save


def relative_values(month="January", factor=30, indicator=9):
    return f""",,2027 National Physician Fee Schedule Relative Value File {month} Release,,,,,,,,
,,RELEASED 12/29/2026,,,,,,,,
,,,STATUS,WORK,NON-FACILITY,FACILITY,MULT,PRIC,CONV,NEW
HCPCS,MOD,DESCRIPTION,CODE,RVU,TOTAL,TOTAL,PROC,IND,FACTOR,FLAG
99213,,"Visit, low",A,1.00,3.00,2.00,0,{indicator},{factor},0
93306,26,,A,1.00,2.00,2.00,0,{indicator},{factor},0
G0463,,,X,0.00,1.00,1.00,0,{indicator},{factor},0
\x1a,,,,,,,,,,
"""


ADDENDUM_B = """\tAddendum B.-- OPPS Payment by HCPCS Code for CY 2027\t\t\t\t
\tCopyright.\xa0 All rights reserved.\t\t\t\t
HCPCS Code\tShort Descriptor\t SI\t APC \tPayment Rate\tNational Unadjusted Copayment
92928\t\tJ1\t5193\t"$12,000.50"\t"$1,736.00"
93458\t\tJ1\t5191\t"$3,000.00"\t$863.75
71046\t\tS\t5521\t$90.00\t.
77078\t\tS\t5521\t$90.00\t$0.00
J1745\t\tK\t7043\t$30.125\t.
0001F\t\tE1
""".replace("\n", "\r\n").encode("latin-1")
ADDENDUM_AA = """"Addendum AA -- ASC Covered Surgical Procedures for CY 2027
(Including Packaged Ones)",,,
HCPCS Code,,Short Descriptor,April 2027 Payment Rate
92928,,,"$7,500.00 "
92929,,,
"""


def of_2027(folder):
    prices, unused = national_prices(folder)
    return {(p.schedule, p.code, p.start.month): p for p in prices if p.start.year == 2027}, unused


def test_each_kind_of_file_gives_its_prices_and_the_others_are_named(tmp_path):
    files = {"a/rvu.csv": relative_values(), "a/qpp.csv": relative_values(factor=31, indicator=1), "b.txt": ADDENDUM_B}
    save(tmp_path, files | {"gpci.csv": "State,GPCI\nAL,1\n", "notes.pdf": b"%PDF", "z/again.csv": relative_values()})
    with zipfile.ZipFile(tmp_path / "asc.zip", "w") as archive:
        archive.writestr("508/aa.csv", ADDENDUM_AA)
    prices, unused = of_2027(tmp_path)
    assert {
        key[:2]: (price.price, price.copayment)
        for key, price in prices.items()
        if key[1] in "99213 92928 93458 5521 77078 93306 G0463 J1745 92929"
    } == {
        ("physician_office", "99213"): (90, None),
        ("physician_facility", "99213"): (60, None),
        ("surgical_center", "92928"): (7500, None),
        ("outpatient", "92928"): (12_000.50, None),
        ("outpatient", "93458"): (3000, 863.75),
        ("outpatient", "5521"): (90, None),
        ("outpatient", "77078"): (90, 0),
    }
    assert [line.split()[0] for line in unused] == ["a/qpp.csv", "gpci.csv", "notes.pdf", "z/again.csv"]
    assert "nonQPP" in unused[0]


def test_a_release_holds_until_the_next(tmp_path):
    prices, _ = of_2027(save(tmp_path, {"b.csv": relative_values("April"), "d.csv": relative_values("October", 40)}))
    first, second = (prices["physician_office", "99213", month] for month in (1, 10))
    assert (first.price, first.end, second.price, second.end) == (90, date(2027, 9, 30), 120, date(2027, 12, 31))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            relative_values().replace("3.00", "three"),
            r"rvu.csv: row 5 has a price or a relative value that is no number",
        ),
        (relative_values().replace("CONV", "OTHER"), "rvu.csv: the header has no column like conv_factor"),
        (relative_values().split("2.00,0")[0], "rvu.csv: row 5 is cut short"),
        (
            relative_values().split("\n", 2)[2],
            "no file of prices that we can use(?s:.*)its title, which gives the year",
        ),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        national_prices(save(tmp_path, {"rvu.csv": text}))
