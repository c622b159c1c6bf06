"""The tabs of the two workbooks, as rows that no vocabulary has worded yet."""

from pathlib import Path

from .codes import complete, drgs, listed, procedures, spell, table, title
from .services import drug_rows, service_rows
from .vocabularies import Vocabulary
from .writer import Row, Tab, Truth, write

HEART_FAILURE = {"triggers": 161, "services": 2861, "drugs": 38843}
SUB_GROUPS = {
    "Complex Lesion PCI": "Atherectomy, or PCI of a bypass graft, a total occlusion or the left main artery",
    "Hospital-Based Stent with Angina": "Stent placed in a hospital outpatient department for disease with angina",
    "All Other PCI": "All others",
}
MODIFIERS = {
    "80": "Assistant surgeon",
    "81": "Minimum assistant surgeon",
    "82": "Assistant surgeon when no qualified resident is available",
    "AS": "Non-physician practitioner services for assistant at surgery",
    "55": "Postoperative management only",
    "56": "Preoperative management only",
    "GY": "Item or service statutorily excluded",
    "GZ": "Item or service expected to be denied",
}
HCCS = (
    "1 2 6 8 9 10 11 12 17 18 19 21 22 23 27 28 29 33 34 35 39 40 46 47 48 51 52 54 55 56 57 58 59 60 70 71 72 73 74 "
    "75 76 77 78 79 80 82 83 84 85 86 87 88 96 99 100 103 104 106 107 108 110 111 112 114 115 122 124 134 135 136 137 "
    "138 157 158 159 161 162 166 167 169 170 173 176 186 188 189"
)
STENT = ("hcpcs", "92928", "Coronary stent, single vessel")
Code = tuple[str, str, str]


def _detail(name: str, designation: str, timing: str, claims: str, note: str, *codes: Code) -> Row:
    row = {"name": name, "designation": designation, "timing": timing, "claims": claims, "note": note}
    for number, (kind, code, label) in enumerate(codes, start=1):
        row |= {f"type{number}": kind, f"code{number}": code, f"label{number}": label}
    return row


def _conditions(measure: str, use: str) -> list[Row]:
    rows = []
    for condition in table(f"builtin/{measure}/conditions.csv"):
        if condition["use"] != use:
            continue
        name = title(condition["name"])
        codes = [("hcpcs", code, f"{name} service") for code in spell(condition["hcpcs"], thin=True)]
        codes += [("drg", code, drgs()[code]["title"]) for code in spell(condition["drg"]) if code in drgs()]
        codes += [("pcs", code, f"{name} procedure") for e in condition["procedure"].split() for code in procedures(e)]
        for entry in condition["diagnosis"].split():
            if len(entry) == 4 and entry.endswith("*"):
                codes.append(("dx3", entry[:3], f"{name} diagnosis"))
            else:
                codes += [("dx", code, f"{name} diagnosis") for code in complete(entry, "1", "9")]
        timing = "through_start" if condition["last_day"] == "0" else "lookback"
        for code in dict.fromkeys(codes):
            note = "any_position" if code[0] in ("dx", "dx3") else ""
            rows.append(_detail(name, use, timing, condition["sources"], note, code))
    return rows


def _joint_exclusions() -> list[Row]:
    failure, infarction = "Recent Emergency Visit For Heart Failure", "Recent Inpatient Care For NSTEMI"
    acute, nstemi = ("dx", "I5023", "Acute on chronic systolic heart failure"), ("dx", "I214", "NSTEMI")
    visits = [("hcpcs", code, "Emergency department visit") for code in ("99284", "99285")]
    stays = [("drg", code, drgs()[code]["title"]) for code in ("321", "322")]
    catheter = ("hcpcs", "93458", "Left heart catheterization"), nstemi, ("place", "21", "Inpatient hospital")
    return [
        *(_detail(failure, "exclusion_joint", "30", "carrier outpatient", "same_claim", v, acute) for v in visits),
        *(_detail(infarction, "exclusion_joint", "90", "inpatient", "principal", stay, nstemi) for stay in stays),
        _detail(infarction, "exclusion_joint", "90", "carrier", "same_claim", *catheter),
    ]


def _trigger_details() -> list[Row]:
    disease = ("dx3", "I25", "Chronic ischemic heart disease")
    angioplasty, occlusion = ("hcpcs", "92920", "Coronary angioplasty"), ("hcpcs", "92943", "PCI of total occlusion")
    stopped = ("modifier", "53", "Discontinued procedure")
    return [
        _detail(
            "Angioplasty for Chronic Disease", "required", "trigger", "carrier", "same_claim", angioplasty, disease
        ),
        _detail("Chronic Total Occlusion", "required", "trigger", "carrier", "same_claim", occlusion, disease),
        _detail("Discontinued Stent", "barred", "trigger", "carrier", "same_line", STENT, stopped),
    ]


def _sub_group_details(rest_has_row: bool) -> list[Row]:
    complex_lesion, angina, rest = SUB_GROUPS
    rows = [
        _detail(complex_lesion, "sub_group", "trigger", "carrier", "", ("hcpcs", code, "PCI of a complex lesion"))
        for code in spell("92933 92934 92937 92938 92943 92944")
    ]
    left_main = ("modifier", "LM", "Left main coronary artery")
    rows.append(_detail(complex_lesion, "sub_group_joint", "trigger", "carrier", "same_line", STENT, left_main))
    for code in ("I25110", "I25118", "I25119"):
        for place, campus in (("19", "Off"), ("22", "On")):
            codes = ("dx", code, "Coronary disease with angina"), ("place", place, f"{campus} campus hospital")
            rows.append(_detail(angina, "sub_group_joint", "trigger", "carrier", "same_claim", STENT, *codes))
    return [*rows, _detail(rest, "rest", "trigger", "carrier", "rest")] if rest_has_row else rows


def _variables(details: list[Row], kind: str) -> list[Row]:
    return [
        {"author": "workgroup", "kind": kind, "name": name, "description": f"Patient has a history of: {name}"}
        for name in dict.fromkeys(row["name"] for row in details)
    ]


def _standard(kind: str, name: str, description: str) -> Row:
    return {"author": "standard", "kind": kind, "name": name, "description": description}


def _risk_tabs(measure: str) -> list[Tab]:
    ages = ("0-34", "35-44", "45-54", "55-59", "60-64", "65-69", "70-74", "75-79", "80-84", "85-89", "90-94", "95+")
    pairs = [row["name"] for row in table("reference/hcc_interactions.csv") if row["model"] == "V24"]
    details = _conditions(measure, "adjustor")
    variables = [
        *(_standard("hcc", f"HCC{number}", f"Hierarchical Condition Category {number}") for number in HCCS.split()),
        *(_standard("interaction", name, "Both groups of conditions are present") for name in pairs),
        *(_standard("age", f"Age {band}", "Age on the episode's first day") for band in ages),
        _standard("status", "Originally Disabled", "First entitled to Medicare through disability"),
        _standard("status", "ESRD", "Has end-stage renal disease"),
        _standard("status", "Long-Term Care", "Recently lived in a long-term care institution"),
        *_variables(details, "clinical"),
    ]
    return [Tab("RA", "variables", variables), Tab("RA_Details", "details", details)]


def _coded(kind: str, labels: dict[str, str], **more: str) -> list[Row]:
    return [{"type": kind, "code": code, "label": label, **more} for code, label in labels.items()]


def _specialties(measure: str) -> list[Row]:
    groups = table("builtin/ra_2025/specialty_groups.csv")
    names = {code: title(row["group"]) for row in groups for code in spell(row["specialties"])}
    codes = sorted(listed(measure, "eligible_specialty"))
    return _coded("specialty", {code: names.get(code, "Other Eligible Specialty") for code in codes})


def procedural(path: Path, vocabulary: Vocabulary, most: int | None = None) -> Truth:
    """Write a PCI measure with three invented sub-groups, and at most `most` services for each of its rules."""
    triggers = dict.fromkeys(listed("pci_2025", "trigger"), "Percutaneous coronary intervention")
    exclusions = _conditions("pci_2025", "exclusion") + _joint_exclusions()
    tabs = [
        Tab("Triggers", "codes", _coded("hcpcs", triggers)),
        Tab("Triggers_Details", "joint", _trigger_details()),
        Tab("Sub_Groups", "sub_groups", [{"name": name, "description": text} for name, text in SUB_GROUPS.items()]),
        Tab("Sub_Groups_Details", "joint", _sub_group_details(vocabulary.rest_has_row)),
        Tab("Attribution", "codes", _coded("modifier", MODIFIERS) + _specialties("pci_2025")),
        Tab("Service_Assignment", "services", service_rows("pci_2025", vocabulary.parents, most=most)),
        Tab("Exclusions", "exclusions", _variables(exclusions, "clinical")),
        Tab("Exclusions_Details", "joint", exclusions),
        *_risk_tabs("pci_2025"),
    ]
    uses = ("assistant_modifier", "exclusion_modifier", "postop_modifier", "eligible_specialty")
    return Truth(
        rows={tab.name: len(tab.rows) for tab in tabs},
        triggers=tuple(triggers),
        sub_groups=tuple(SUB_GROUPS),
        columns=write(path, "Elective Outpatient PCI with Sub-Groups", tabs, vocabulary),
        lists={use: tuple(listed("pci_2025", use)) for use in uses},
    )


def chronic(path: Path, vocabulary: Vocabulary, full_size: bool = False) -> Truth:
    """Write a rheumatoid arthritis measure. With `full_size`, invented rows pad it to Heart Failure's size."""
    sizes = HEART_FAILURE if full_size else dict.fromkeys(HEART_FAILURE, 0)
    triggers, confirming = listed("ra_2025", "trigger"), listed("ra_2025", "confirming")
    spare = sizes["triggers"] - len(triggers) - len(confirming)
    triggers |= {f"G{9800 + number}": "invented visit" for number in range(spare)}
    services = _coded("hcpcs", triggers, use="both") + _coded("hcpcs", confirming, use="confirming")
    diagnoses = [code for entry in listed("ra_2025", "trigger_diagnosis") for code in complete(entry, "11", "12", "9")]
    tabs = [
        Tab(vocabulary.chronic_tabs[0], "uses", services),
        Tab(vocabulary.chronic_tabs[1], "codes", _coded("dx", dict.fromkeys(diagnoses, "Rheumatoid arthritis"))),
        Tab("Attribution", "codes", _specialties("ra_2025")),
        Tab("Service_Assignment_AB", "services", service_rows("ra_2025", vocabulary.parents, sizes["services"])),
        Tab("Service_Assignment_D", "drugs", drug_rows(sizes["drugs"])),
        *_risk_tabs("ra_2025"),
    ]
    return Truth(
        rows={tab.name: len(tab.rows) for tab in tabs},
        triggers=tuple(triggers),
        sub_groups=(),
        columns=write(path, "Rheumatoid Arthritis", tabs, vocabulary),
        lists={
            "confirming": tuple(confirming),
            "trigger_diagnosis": tuple(diagnoses),
            "eligible_specialty": tuple(listed("ra_2025", "eligible_specialty")),
        },
    )
