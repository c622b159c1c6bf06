import pytest

from episode_pipeline.measures import patterns as p


@pytest.mark.parametrize(
    ("system", "cell", "matched", "unmatched"),
    [
        (p.HCPCS, "92928 c9600", "92928 C9600", "92929"),
        (p.HCPCS, "92928, 92920; 92921", "92920 92921 92928", "92929"),
        (p.HCPCS, "99202-99215", "99202 99210 99215", "99201 99216 9921 992100 9920F"),
        (p.HCPCS, "C9600\u2013C9608", "C9600 C9608", "C9609 D9601"),
        (p.HCPCS, "1402", "01402", "1402"),
        (p.DIAGNOSIS, "M05*", "M05 M0579 M05A", "M06 M0"),
        (p.DIAGNOSIS, "m05.79", "M0579", "M057 M05791"),
        (p.DIAGNOSIS, "I21.0-I21.4", "I210 I214", "I2101 I219 I21A"),
        (p.DRG, "64 65.0 291-293", "064 065 292", "640"),
        (p.NDC, "0054-4550-25", "00054455025", "00544550250"),
        (p.NDC, "0054-4550*", "00054455015 00054455025", "00054455125"),
        (p.NDC, "00054455015-00054455025", "00054455020", "00054455026"),
        (p.CCS, "003 193", "3 193", "30"),
        (p.CCS, "1-5", "1 3 5", "6 10 193"),
    ],
)
def test_what_a_cell_matches(system, cell, matched, unmatched):
    codes = sorted(f"{matched} {unmatched}".split())
    assert p.select(p.parse_patterns(cell, system), codes) == set(matched.split())


@pytest.mark.parametrize(
    ("system", "cell", "cure"),
    [
        (p.HCPCS, "92,920", "Write it like"),
        (p.HCPCS, "99215-99202", "lower one comes first"),
        (p.HCPCS, "C9600-G9608", "same leading letter"),
        (p.HCPCS, "*", "first characters"),
        (p.DIAGNOSIS, "M05-M06*", "first characters"),
        (p.DIAGNOSIS, "M05-M069", "Use prefixes"),
        (p.DIAGNOSIS, "M05.-", "Use prefixes"),
        (p.NDC, "5.4455E+10", "Format the column as text"),
        (p.NDC, "00054-4550", "Add the package"),
        (p.NDC, "0054-4550", "Add the package"),
        (p.NDC, "00000000000-00000100000", "Use a prefix"),
        (p.CCS, "01-12", "Split it"),
    ],
)
def test_what_would_silently_match_the_wrong_codes_is_refused(system, cell, cure):
    with pytest.raises(ValueError, match=cure):
        p.parse_patterns(cell, system)
