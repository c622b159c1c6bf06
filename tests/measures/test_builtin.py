"""The starter lists name real codes, and cover what CMS's documents name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from string import ascii_uppercase, digits

import pytest

from episode_pipeline.measure_folders.load import builtin_ids, load_measure
from episode_pipeline.measures.drg import drg_rows, families
from episode_pipeline.measures.measure import ServiceRule
from episode_pipeline.measures.patterns import Pattern, select

load = cache(load_measure)

PCI = ("pci_2018", "pci_2025")
MEASURES = (*PCI, "ra_2025")
each_measure = pytest.mark.parametrize("measure_id", MEASURES)
each_pci = pytest.mark.parametrize("measure_id", PCI)

# Billable in some year since 2016, and since split into longer codes.
RETIRED_DIAGNOSES = {"I9762", "N141", "T8132XA", "T8132XD", "T814XXA", "T814XXD"}
SPECIALTIES = sorted(first + second for first in digits + ascii_uppercase for second in digits)

PCI_THEMES = {
    "Complications",
    "Myocardial Infarction or Coronary Revascularization",
    "Non-Invasive Cardiac Testing",
    "Other Cardiovascular Admissions / ED Visits",
    "Services Related to Bleeding",
}
THEMES = {
    "pci_2018": PCI_THEMES | {"Trigger Services"},  # its document names no themes
    "pci_2025": PCI_THEMES,
    "ra_2025": {
        "Physician and Practitioner Care",
        "Physician Care Musculoskeletal, including Surgery",
        "Outpatient Therapy (PT/OT)",
        "Other Outpatient Care",
        "Lab",
        "Imaging",
        "Physician Administered Medications",
        "Part D Medication",
        "Emergency Room Care",
        "Hospital Admissions Infection",
        "Hospital Admissions Musculoskeletal",
        "Behavioral Health",
        "Post-Acute Care",
        "DME and Orthotics",
    },
}
SHARED_CATEGORIES = {"emergency", "outpatient", "inpatient_medical", "inpatient_surgical", "dme", "home_health"}
CATEGORIES = {
    "pci_2018": SHARED_CATEGORIES | {"irf", "ltch_medical", "ltch_surgical"},
    "pci_2025": SHARED_CATEGORIES | {"irf"},
    "ra_2025": SHARED_CATEGORIES | {"drug"},
}
EXCLUSIONS = {
    "pci_2018": {"new_cardiac_device", "intracranial_hemorrhage_or_cerebral_infarction"},
    "pci_2025": {
        "new_cardiac_device",
        "intracranial_hemorrhage_or_cerebral_infarction",
        "recent_stemi_hospitalization",
    },
    "ra_2025": set(),
}
ADJUSTORS = {
    "pci_2018": {"anemia"},
    "pci_2025": {"anemia", "recent_cardiac_arrest", "prior_pci", "pulmonary_hypertension", "valve_disease"},
    "ra_2025": {
        "cognitive_status_dementia",
        "depression",
        "fractures",
        "frailty",
        "interstitial_lung_disease",
        "rheumatoid_factor",
        "rheumatoid_arthritis_severity",
        "smoking",
        "vasculitis",
    },
}


@cache
def billable_diagnoses() -> list[str]:
    import simple_icd_10_cm as icd  # It takes seconds to load, which every test process would spend at its start.

    return sorted({code for code in icd.get_all_codes(with_dots=False) if icd.is_leaf(code)} | RETIRED_DIAGNOSES)


@cache
def drg_types() -> dict[str, set[str]]:
    types = defaultdict(set)
    for row in drg_rows():
        types[row["drg"]].add(row["type"])
    return dict(types)


def expand(patterns: Iterable[Pattern]) -> set[str]:
    """Every code that the patterns spell out, whether it exists or not."""
    codes = set()
    for pattern in patterns:
        assert not pattern.is_prefix
        if not pattern.last:
            codes.add(pattern.first)
            continue
        letter = pattern.first.rstrip(digits)
        low, high = pattern.first.removeprefix(letter), pattern.last.removeprefix(letter)
        codes |= {letter + str(number).zfill(len(low)) for number in range(int(low), int(high) + 1)}
    return codes


def rules(measure_id: str, *categories: str) -> list[ServiceRule]:
    return [rule for rule in load(measure_id).service_rules if rule.category in categories]


def rules_naming(measure_id: str, hcpcs: str) -> list[ServiceRule]:
    return [rule for rule in rules(measure_id, "outpatient") if select(rule.detail_code, [hcpcs])]


def stay_rules(measure_id: str) -> list[ServiceRule]:
    return rules(measure_id, "inpatient_medical", "inpatient_surgical", "ltch_medical", "ltch_surgical")


def test_every_builtin_measure_is_tested_here() -> None:
    assert builtin_ids() == sorted(MEASURES)


@each_measure
def test_the_folder_says_that_its_lists_are_not_those_of_cms(measure_id: str) -> None:
    measure = load(measure_id)
    assert (measure.id, measure.settings.code_lists) == (measure_id, "starter")
    for name in ("measure.toml", "README.md"):
        text = " ".join((measure.folder / name).read_text(encoding="utf-8").split())
        assert "model-labelled" in text
        assert "are not CMS's" in text


@each_measure
def test_it_covers_exactly_what_its_document_names(measure_id: str) -> None:
    measure = load(measure_id)
    assigning = [rule for rule in measure.service_rules if rule.action == "assign"]
    assert {rule.theme for rule in assigning} == THEMES[measure_id]
    assert {rule.category for rule in assigning} == CATEGORIES[measure_id]
    assert {condition.name for condition in measure.conditions_for("exclusion")} == EXCLUSIONS[measure_id]
    assert {condition.name for condition in measure.conditions_for("adjustor")} == ADJUSTORS[measure_id]


@each_measure
def test_rules_have_their_own_ids_and_need_no_ccs_file(measure_id: str) -> None:
    ids = Counter(rule.rule_id for rule in load(measure_id).service_rules)
    assert [rule_id for rule_id, count in ids.items() if count > 1] == []
    assert [rule.rule_id for rule in rules(measure_id, "outpatient") if rule.service_code] == []


@each_measure
def test_rule_diagnoses_are_categories_or_billable_codes(measure_id: str) -> None:
    entries = {entry for rule in load(measure_id).service_rules for entry in rule.diagnosis}
    assert entries
    assert entries - set(billable_diagnoses()) - {code[:3] for code in billable_diagnoses()} == set()


@each_measure
def test_diagnosis_patterns_match_billable_codes(measure_id: str) -> None:
    measure = load(measure_id)
    patterns = [*measure.codes["trigger_diagnosis"], *(p for row in measure.conditions for p in row.diagnosis)]
    assert patterns
    assert [str(pattern) for pattern in patterns if not pattern.select(billable_diagnoses())] == []


def test_the_retired_diagnoses_were_split_into_current_ones() -> None:
    import simple_icd_10_cm as icd

    for code in RETIRED_DIAGNOSES:
        assert not (icd.is_valid_item(code) and icd.is_leaf(code)), code
        assert icd.get_children(re.sub(r"X+[AD]$", "", code)), code


@each_measure
def test_drgs_exist(measure_id: str) -> None:
    named = expand(pattern for rule in stay_rules(measure_id) for pattern in rule.service_code)
    named |= expand(pattern for row in load(measure_id).conditions for pattern in row.drg)
    assert named
    assert named - set(drg_types()) == set()


@each_measure
def test_drgs_have_the_type_of_their_category(measure_id: str) -> None:
    wrong = [
        (rule.rule_id, drg)
        for rule in stay_rules(measure_id)
        for drg in expand(rule.service_code)
        if ("S" if rule.category.endswith("surgical") else "M") not in drg_types()[drg]
    ]
    assert wrong == []


@each_measure
def test_a_drg_that_changed_type_has_a_rule_under_both(measure_id: str) -> None:
    changed = {drg for drg, types in drg_types().items() if len(types) > 1}
    medical, surgical = (
        changed & expand(pattern for rule in rules(measure_id, category) for pattern in rule.service_code)
        for category in ("inpatient_medical", "inpatient_surgical")
    )
    assert "870" in medical
    assert medical == surgical


@each_pci
def test_pci_has_the_19_trigger_codes_and_their_two_successors(measure_id: str) -> None:
    cpt = {"92920", "92921", "92928", "92929", "92933", "92934", "92937", "92938", "92943", "92944"}
    assert expand(load(measure_id).codes["trigger"]) == cpt | {"92930", "92945"} | {
        f"C960{digit}" for digit in range(9)
    }


@each_pci
def test_pci_readmissions_count_under_old_and_new_drgs(measure_id: str) -> None:
    always = [rule for rule in rules(measure_id, "inpatient_surgical") if not rule.diagnosis]
    assert expand(p for rule in always for p in rule.service_code) >= {"246", "249", "321", "325", "359"}


@each_pci
def test_pci_does_not_assign_device_implants(measure_id: str) -> None:
    for hcpcs in ("33208", "33249", "33274"):
        assert [(rule.action, rule.diagnosis) for rule in rules_naming(measure_id, hcpcs)] == [("skip", ())]
    named = expand(pattern for rule in stay_rules(measure_id) for pattern in rule.service_code)
    assert named.isdisjoint(drg for base in ("222", "224", "226", "242", "275", "276") for drg in families()[base])


def test_pci_2018_assigns_the_facility_fee_of_the_trigger_day() -> None:
    for hcpcs in expand(load("pci_2018").codes["trigger"]):
        rule = rules_naming("pci_2018", hcpcs)[0]
        assert (rule.action, rule.theme, rule.diagnosis) == ("assign", "Trigger Services", ())
        assert (rule.first_day, rule.last_day) == (0, 0)


def test_pci_2018_follows_its_appendix_b() -> None:
    conditions = {row.name: row for row in load("pci_2018").conditions}
    stroke, device = conditions["intracranial_hemorrhage_or_cerebral_infarction"], conditions["new_cardiac_device"]
    assert (stroke.first_day, stroke.last_day) == (-89, -1)
    assert (device.first_day, device.last_day) == (-120, -1)
    assert expand(conditions["anemia"].diagnosis) == {"D649"}


def test_fewer_specialties_were_eligible_in_2018() -> None:
    old, new, ra = (select(load(measure_id).codes["eligible_specialty"], SPECIALTIES) for measure_id in MEASURES)
    assert {"06", "C3", "66", "50", "97"} <= old < new == ra
    assert new - old == {"15", "42", "64", "65", "67", "68", "71", "80"}
    assert new.isdisjoint({"49", "59", "69"})  # surgical centers, ambulances, laboratories


def test_ra_does_not_assign_knee_arthroplasty() -> None:
    assert [(rule.action, rule.diagnosis) for rule in rules_naming("ra_2025", "27447")] == [("skip", ())]
    joint_stays = [rule for rule in stay_rules("ra_2025") if select(rule.service_code, ["466", "469", "470"])]
    assert [[str(pattern) for pattern in rule.detail_code] for rule in joint_stays] == [["0SRF*", "0SRG*"]]  # ankles


def test_ra_rules_use_only_the_forms_that_its_document_lists() -> None:
    for rule in load("ra_2025").service_rules:
        assert (rule.only_if_new, rule.first_day, rule.last_day) == (None, None, None), rule.rule_id
        assert all(len(entry) == 3 for entry in rule.diagnosis), rule.rule_id


def test_ra_drugs_are_product_prefixes_of_one_ingredient_each() -> None:
    products = [str(pattern) for rule in rules("ra_2025", "drug") for pattern in rule.service_code]
    assert len(products) == len(set(products)) > 2000
    assert all(re.fullmatch(r"\d{9}\*", product) for product in products)


def test_ra_prescribers_are_known_by_disease_modifying_drugs() -> None:
    listed = set(load("ra_2025").codes["condition_drug"])
    drugs = {rule.rule_id: set(rule.service_code) for rule in rules("ra_2025", "drug")}
    assert listed <= set().union(*drugs.values())
    assert drugs["D_methotrexate"] | drugs["D_adalimumab"] | drugs["D_upadacitinib"] <= listed
    assert listed.isdisjoint(drugs["D_prednisone"] | drugs["D_ibuprofen"])


def test_a_specialty_belongs_to_one_ra_group() -> None:
    groups = {name: select(patterns, SPECIALTIES) for name, patterns in load("ra_2025").specialty_groups.items()}
    counts = Counter(specialty for members in groups.values() for specialty in members)
    assert [specialty for specialty, count in counts.items() if count > 1] == []
    assert groups["rheumatology"] == {"66"}
