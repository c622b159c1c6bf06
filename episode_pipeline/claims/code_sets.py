"""CMS's codes that mean the same in every format, as SQL. Any query of a reader may use these `$names`."""

from episode_pipeline.claims.prices.national import COMPREHENSIVE_APCS, USUAL_APCS

# Each state, its FIPS code, and its SSA codes. A CCN begins with one of the last.
_STATES = """
    AL 1 1; AK 2 2; AZ 4 3; AR 5 4; CA 6 5 55 75; CO 8 6; CT 9 7; DE 10 8; DC 11 9; FL 12 10 68 69; GA 13 11; HI 15 12;
    ID 16 13; IL 17 14; IN 18 15; IA 19 16 76; KS 20 17 70; KY 21 18; LA 22 19 71; ME 23 20; MD 24 21 80; MA 25 22;
    MI 26 23; MN 27 24 77; MS 28 25; MO 29 26; MT 30 27; NE 31 28; NV 32 29; NH 33 30; NJ 34 31; NM 35 32; NY 36 33;
    NC 37 34; ND 38 35; OH 39 36 72; OK 40 37; OR 41 38; PA 42 39 73; PR 72 40; RI 44 41; SC 45 42; SD 46 43; TN 47 44;
    TX 48 45 67 74; UT 49 46; VT 50 47; VI 78 48; VA 51 49; WA 53 50; WV 54 51; WI 55 52; WY 56 53; AS 60 64; GU 66 65;
    MP 69 66"""


def _states(codes: slice) -> str:
    """An SQL list that has each state at the place of its code."""
    states = {int(code): words[0] for words in map(str.split, _STATES.split(";")) for code in words[codes]}
    return "[" + ", ".join(f"'{states[code]}'" if code in states else "NULL" for code in range(1, 100)) + "]"


CODE_SETS = {
    "dual_statuses": "('01', '02', '03', '04', '05', '06', '08')",
    "esrd_statuses": "('11', '21', '31')",
    "other_payers": "('A', 'B', 'D', 'E', 'F', 'G', 'H', 'I', 'L', 'W')",
    "entitlements": "MAP {'0': 'age', '1': 'disability', '2': 'esrd', '3': 'disability_esrd'}",
    "fips_states": _states(slice(1, 2)),
    "ssa_states": _states(slice(2, None)),
    # Home health revenue centers that are visits: therapies, nursing, social services, aides, others.
    "visits": "('042', '043', '044', '055', '056', '057', '058', '059')",
    "comprehensive_apcs": f"MAP { {code: apc for code, apc in USUAL_APCS.items() if apc in COMPREHENSIVE_APCS} }",
    # The patterns below are of HCPCS codes, and are ours. Pathology (881xx, 883xx) is paid as a physician's service.
    "tests": r"'8[0-79]\d{3}|88[27]\d\d|\d{4}[MU]|36415|G04[7-9]\d|P9\d{3}|U000\d'",
    "drugs": r"'[JQ]\d{4}|A9[56]\d\d|C9[0-4]\d\d|90[2-36-7]\d\d|905[89]\d|913\d\d'",
    # Surgery, cardiac procedures and emergency visits. A hospital's payment for one includes its tests and drugs.
    "procedures_with_packaging": r"'[1-24-6]\d{4}|3[0-57-9]\d{3}|36[0-25-9]\d\d|929\d\d|93[4-6]\d\d|C9[67]\d\d|9928\d'",
}
