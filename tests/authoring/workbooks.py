"""Workbooks built to the public description of CMS's. Their contents are our starter lists and made-up codes."""

from itertools import count, islice

import openpyxl

from episode_pipeline.authoring.diff import deciders, spelled_out

CATEGORIES = {
    "emergency": "Emergency Department (ED)",
    "outpatient": "Outpatient (OP) Facility and Clinician Services",
    "dme": "DME",
    "home_health": "Home Health (HH)",
    "inpatient_medical": "IP - Medical",
    "inpatient_surgical": "IP \u2013 Surgical",
    "ltch_medical": "LTCH - Medical",
    "ltch_surgical": "LTCH - Surgical",
    "irf": "IRF - Medical",
    "drug": "Part D",
}
SOURCES = {"carrier": "PB", "outpatient": "OP", "inpatient": "IP", "dme": "DME", "home_health": "HH"}
TYPES = {"diagnosis": "ICD-10 DGN", "hcpcs": "CPT/HCPCS", "drg": "MS-DRG", "procedure": "ICD-10-PCS"}
LISTS = ["Code\xa0Type", "Code", "Code Lable", "Code Use"]
RULES = [
    "Service Catgory",
    "High-Level Service Code",
    "More Specific Service Code",
    "ICD\u201110 CM Diagnosis Code",
    "Service Asignment\nDecision",
    "Window",
    "Clinical Theme",
]
DETAILS = ["Variable Name", "Claim Type(s) Checked", "Code Type", "Code", "Window", "Logic Notes"]


def save(path, tabs):
    """`tabs` maps a name to its header and rows."""
    book = openpyxl.Workbook(write_only=True)
    book.create_sheet("Overview").append(["Made up for a test"])
    for name, (header, *rows) in tabs.items():
        sheet = book.create_sheet(name)
        top = [[name], ["A title"], [], [], ["Initial Sort Order", *header], ["This is a filter cell"] * len(header)]
        for row in (*top, *([n, *row] for n, row in enumerate(rows, 1)), ["End of Worksheet"]):
            sheet.append(row)
    book.save(path)
    return path


def _as_excel(code):
    return int(code) if code.isdigit() and len(code) <= 5 else code


def _listed(measure, *lists):
    return [
        [kind, _as_excel(c), "", use] for name, kind, use in lists for c in sorted(spelled_out(measure.codes[name]))
    ]


def _rule(rule, service, detail, diagnosis):
    new = (
        (rule.only_if_new or "").replace("_", " ").replace("diagnosis3", "3-digit DGN").replace("diagnosis", "full DGN")
    )
    decision = (
        f"Assign if the {new} is newly occurring" if new else {"assign": "Assign", "skip": "Do not assign"}[rule.action]
    )
    timed = (rule.first_day, rule.last_day) != (None, None)
    window = f"{rule.first_day or 0} to {9999 if rule.last_day is None else rule.last_day}" if timed else ""
    return [CATEGORIES[rule.category], service or "All", detail, diagnosis, decision, window, rule.theme]


def _rules(measure, drugs):
    """A row for each service code, as CMS has it."""
    rows, taken = [], deciders(measure)
    for rule in measure.service_rules:
        if (rule.category == "drug") == drugs:
            for service in sorted(spelled_out(rule.service_code)) or [""]:
                if not drugs or rule in taken["drug", service, "", ""]:
                    detail = " ".join(map(str, rule.detail_code))
                    rows.append(_rule(rule, _as_excel(service), detail, " ".join(rule.diagnosis)))
    return rows


def _details(measure, use):
    return [
        [
            c.name.replace("_", " ").title(),
            ", ".join(map(SOURCES.get, c.sources)),
            label,
            str(code),
            f"{c.first_day} to {c.last_day}",
        ]
        for c in measure.conditions_for(use)
        for kind, label in TYPES.items()
        for code in getattr(c, kind)
    ]


def tabs_of(measure, padded=False):
    """With `padded`, rows that match no claim bring each tab up to the size of CMS's, but for that of Part D.

    `test_real_size.py` has a Part D tab of full size.
    """

    def pad(rows, size, filler):
        return rows + [filler(n) for n in islice(count(), max(size - len(rows), 0) if padded else 0)]

    def conditions(use, size, names):
        rows = _details(measure, use)
        summary = [[name] for name in dict.fromkeys(row[0] for row in rows)]
        standard = "HCC85: Congestive Heart Failure" if use == "adjustor" else "Death in the episode"
        return (
            [["Variable Name"], *pad(summary, names, lambda n: [standard])],
            [DETAILS, *pad(rows, size, lambda n: [rows[0][0], "IP", "ICD-10 DGN", f"U9{n:04}"])],
        )

    chronic = measure.settings.kind == "chronic"
    attribution = _listed(
        measure,
        ("eligible_specialty", "HCFA Specialty", ""),
        ("assistant_modifier", "Assistant Modifier", ""),
        ("exclusion_modifier", "Modifier", "Exclusion"),
        ("condition_drug", "NDC", ""),
    )
    services = pad(_rules(measure, False), 1676 if chronic else 2122, lambda n: ["DME", f"Z{n:04}", "", "", "Assign"])
    triggers = _listed(
        measure, ("trigger", "CPT/HCPCS", "Trigger" * chronic), ("confirming", "CPT/HCPCS", "Confirming")
    )
    tabs = {"Triggers_HCPCS" if chronic else "Triggers": [LISTS, *triggers]}
    tabs["Attribution"] = [LISTS, *pad(attribution, 110, lambda n: attribution[0])]
    tabs["Service_Assignment_AB" if chronic else "Service_Assignment"] = [RULES, *services]
    tabs["RA"], tabs["RA_Details"] = conditions("adjustor", *((74, 121) if chronic else (304, 112)))
    if not chronic:
        tabs["Exclusions"], tabs["Exclusions_Details"] = conditions("exclusion", 231, 6)
        return tabs
    diagnoses = _listed(measure, ("trigger_diagnosis", "ICD-10 DGN", ""))
    tabs["Triggers_DGN"] = [LISTS, *pad(diagnoses, 309, lambda n: ["ICD-10 DGN", f"U8{n:04}"])]
    drugs = pad(_rules(measure, True), 2000, lambda n: ["", 99999000000 + n, "", "", "Assign"])
    tabs["Service_Assignment_D"] = [RULES, *drugs]
    return tabs
